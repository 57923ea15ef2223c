package rules_test

import (
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/archbot/archbot/rules"
)

// FuzzEngine replaces a Go file of a case with anything. No input may make the engine fail or point outside a file.
func FuzzEngine(f *testing.F) {
	type target struct {
		files tree
		name  string
	}
	var targets []target
	for _, c := range allCases(f) {
		for _, name := range slices.Sorted(maps.Keys(c.after)) {
			if strings.HasSuffix(name, ".go") && slices.ContainsFunc(c.want, func(mark string) bool { return strings.HasPrefix(mark, name+":") }) {
				targets = append(targets, target{c.after, name})
			}
		}
	}
	for i := 0; i < len(targets); i += 9 {
		f.Add(uint(i), targets[i].files[targets[i].name], i%2 == 0)
	}
	f.Fuzz(func(t *testing.T, index uint, text string, strict bool) {
		target := targets[index%uint(len(targets))]
		after := target.files.with(tree{target.name: text})
		report, err := rules.Compare(t.Context(), target.files.fs(), after.fs(), rules.Options{Strict: strict, ConfigTree: tree{}.fs()})
		if err != nil {
			t.Fatal(err)
		}
		for _, finding := range report.With(rules.New) {
			if lines := strings.Count(after[finding.Path], "\n") + 1; finding.Line < 1 || finding.Line > lines || finding.Edit != nil && finding.Edit.EndLine > lines {
				t.Errorf("%+v is outside its file", finding)
			}
		}
	})
}
