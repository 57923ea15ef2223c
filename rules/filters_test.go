package rules_test

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/archbot/archbot/rules"
	"github.com/archbot/archbot/rules/internal/source"
)

// A test on raw bytes may only skip work, and so may making types by name. Without either, each case reads the same.
func TestFiltersDecideNoFinding(t *testing.T) {
	for _, c := range allCases(t) {
		if strings.Contains(c.name, "/meta03") {
			continue // an audit refuses their configuration
		}
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			unfiltered, err := rules.Check(t.Context(), source.WithoutFilters(c.after.fs()), c.opts)
			if err != nil {
				t.Fatal(err)
			}
			if diff := cmp.Diff(unfiltered.Findings, c.audit(t).Findings); diff != "" {
				t.Errorf("findings (-unfiltered +filtered):\n%s", diff)
			}
		})
	}
}
