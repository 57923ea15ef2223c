package rules_test

import (
	"flag"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/archbot/archbot/rules"
)

var update = flag.Bool("update", false, "rewrite the golden files")

// Ids and fingerprints stand in posted comments and stored reports. If one changes, the bot calls an open
// finding fixed and posts it again. So after -update, lines may come and go with their findings, but none may change.
func TestIDsAndFingerprintsStay(t *testing.T) {
	byFolder := make(map[string][]ruleCase)
	for _, c := range allCases(t) {
		byFolder[path.Dir(c.name)] = append(byFolder[path.Dir(c.name)], c)
	}
	for folder, cases := range byFolder {
		t.Run(folder, func(t *testing.T) {
			t.Parallel()
			var got []string
			for _, c := range cases {
				for _, f := range c.report(t).Findings {
					got = append(got, fmt.Sprintln(path.Base(c.name), f.Rule, f.ID, f.Fingerprint))
				}
			}
			slices.Sort(got)
			golden := filepath.Join("testdata", "fingerprints", folder+".txt")
			if *update {
				if err := os.WriteFile(golden, []byte(strings.Join(got, "")), 0o644); err != nil {
					t.Fatal(err)
				}
			}
			want, err := os.ReadFile(golden)
			if err != nil {
				t.Fatal(err)
			}
			if diff := cmp.Diff(slices.Collect(strings.Lines(string(want))), got); diff != "" {
				t.Errorf("%s (-want +got); run with -update only if findings came or went:\n%s", golden, diff)
			}
		})
	}
}

// The first release named the wrong declaration for a type that stands below a function's body.
func TestFingerprintWithAWrongDeclarationStillMatches(t *testing.T) {
	const posted = "1.e77bc604b490.ee71022b.db7318e2.d1f7c2c0.6b9b0d72.9dd0821f"
	findings := readCase(t, "../fixtures/cases/wm/wm04-publishes-in-other-ways.txtar").run(t).Findings
	i := slices.Index(rules.Match([]string{posted}, findings), 0)
	if i < 0 || !strings.HasPrefix(findings[i].Source, "type Returns ") {
		t.Errorf("it matches finding %d of %v", i, findings)
	}
}
