package rules_test

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/archbot/archbot/rules"
)

// malformed matches a text without a full stop, with a verb that fmt could not fill, or with a name that is none.
var malformed = regexp.MustCompile("^$|[^.?]$|%!|``|`_`")

func TestCases(t *testing.T) {
	for _, c := range allCases(t) {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			report := c.report(t)
			if diff := cmp.Diff(c.want, marks(report, rules.New)); diff != "" {
				t.Errorf("findings (-want +got):\n%s", diff)
			}
			for _, q := range c.quotes {
				if _, found := q.finding(report); !found {
					t.Errorf("%s does not say %q", q.mark, q.text)
				}
			}
			for _, f := range report.Findings {
				t.Logf("%s:%d %s %s\n\tfix: %s", f.Path, f.Line, f.Rule, f.Message, f.Fix)
				for _, text := range []string{f.Message, f.Fix} {
					if malformed.MatchString(text) {
						t.Errorf("%s: %q is not a well-formed sentence", f.Rule, text)
					}
				}
			}
		})
	}
}

// sampleFor names the sample over which a convention's examples are laid.
var sampleFor = map[string]string{
	"": "shop", "threedots": "shop", "clean": "library", "hexagonal": "ledger", "wire": "tickets", "tiered": "hostel",
}

func TestSamplesPassEveryRule(t *testing.T) {
	for convention, name := range sampleFor {
		report := check(t, sample(t, name), rules.Options{Strict: name == "shop"})
		if len(report.Findings) > 0 || len(report.Services) == 0 || convention != "" && report.Services[0].Convention != convention {
			t.Errorf("%s: services %v, findings %v", name, report.Services, marks(report, rules.New))
		}
	}
}

func TestEveryRuleIsDocumentedAndHasCases(t *testing.T) {
	cases := allCases(t)
	for _, r := range rules.All() {
		t.Run(r.ID, func(t *testing.T) {
			if slices.Contains([]string{r.Title, r.Why, r.Fix, r.Details}, "") || len(r.Wrong) == 0 || len(r.Right) == 0 {
				t.Error("a text or an example is missing")
			}
			fires := func(c ruleCase) bool {
				return slices.ContainsFunc(c.want, func(mark string) bool { return strings.Contains(mark, " "+r.ID+" ") })
			}
			nearMiss := "/" + strings.ToLower(strings.ReplaceAll(r.ID, "-", "")) + "-silent-"
			if !slices.ContainsFunc(cases, fires) {
				t.Error("no case expects a finding")
			}
			if !slices.ContainsFunc(cases, func(c ruleCase) bool { return strings.Contains(c.name, nearMiss) && !fires(c) }) {
				t.Errorf("no near-miss is named …%s…", nearMiss)
			}
		})
	}
}

func TestExamplesBehaveAsClaimed(t *testing.T) {
	for _, r := range rules.All() {
		t.Run(r.ID, func(t *testing.T) {
			t.Parallel()
			findings := func(example []rules.ExampleFile) []rules.Finding {
				before := sample(t, sampleFor[r.Convention])
				after := before.with(nil)
				for _, file := range example {
					after[file.Path] = file.Source
				}
				return compare(t, before, after, rules.Options{ConfigTree: after.fs()}).With(rules.New)
			}
			if !slices.ContainsFunc(findings(r.Wrong), func(f rules.Finding) bool { return f.Rule == r.ID }) {
				t.Error("the wrong example is not reported")
			}
			for _, f := range findings(r.Right) {
				t.Errorf("the right example is reported: %s %s:%d %s", f.Rule, f.Path, f.Line, f.Message)
			}
		})
	}
}
