package rules_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/archbot/archbot/rules"
)

var seeds = flag.Uint64("seeds", 50, "how many random changes each property is tried on")

// forEachSeed gives a property a case's tree to start from, and a mutator whose donors are the cases on the same sample.
func forEachSeed(t *testing.T, property func(t *testing.T, m mutator, start ruleCase)) {
	cases := slices.DeleteFunc(allCases(t), func(c ruleCase) bool { return strings.Contains(c.name, "/meta03") })
	byModule := make(map[string][]tree)
	module := func(c ruleCase) string { return strings.SplitN(c.after["go.mod"], "\n", 2)[0] }
	for _, c := range cases {
		byModule[module(c)] = append(byModule[module(c)], c.after)
	}
	for seed := range *seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			m := mutator{Rand: rand.New(rand.NewPCG(seed, 1))}
			start := pick(m, cases)
			m.donors = byModule[module(start)]
			t.Log("start from", start.name)
			property(t, m, start)
		})
	}
}

func (m mutator) apply(t *testing.T, files tree, mutations []mutation) tree {
	for range 1 + m.IntN(3) {
		var did string
		files, did = pick(m, mutations)(m, files)
		t.Log(did)
	}
	return files
}

func TestScopedRunEqualsWholeAudits(t *testing.T) {
	forEachSeed(t, func(t *testing.T, m mutator, start ruleCase) {
		before, after := start.after, m.apply(t, start.after, slices.Concat(edits, renames))
		inTouchedServices := func(report *rules.Report) []string {
			report.Findings = slices.DeleteFunc(report.Findings, func(f rules.Finding) bool {
				root := f.Service
				if root == "" {
					root = path.Dir(f.Path)
				}
				return !differUnder(root, before, after) && !differUnder(root, after, before)
			})
			return marks(report, rules.New)
		}
		whole := inTouchedServices(compare(t, before, after, rules.Everywhere(start.opts)))
		if diff := cmp.Diff(whole, inTouchedServices(compare(t, before, after, start.opts))); diff != "" {
			t.Errorf("new findings (-whole +scoped):\n%s", diff)
		}
	})
}

func differUnder(dir string, a, b tree) bool {
	for name, text := range a {
		if (dir == "." || strings.HasPrefix(name, dir+"/")) && b[name] != text {
			return true
		}
	}
	return false
}

func TestRenamesKeepEveryFinding(t *testing.T) {
	forEachSeed(t, func(t *testing.T, m mutator, start ruleCase) {
		start.opts.Strict = false // where file names count
		before, after := start.after, m.apply(t, start.after, renames)
		report := compare(t, before, after, start.opts)
		if changed := slices.Concat(marks(report, rules.New), marks(report, rules.Fixed)); len(changed) > 0 {
			t.Errorf("new or fixed: %v", changed)
		}

		// A later report knows no contents, so it can follow one rename at a time.
		after, _ = pick(m, renames)(m, before)
		earlier, later := check(t, before, start.opts).Findings, check(t, after, start.opts).Findings
		var fingerprints []string
		for _, f := range earlier {
			fingerprints = append(fingerprints, f.Fingerprint)
		}
		for i, match := range rules.Match(fingerprints, later) {
			if match < 0 || earlier[match].Rule != later[i].Rule {
				t.Errorf("%s at %s:%d is not matched with its earlier self", later[i].Rule, later[i].Path, later[i].Line)
			}
		}
	})
}

func TestOnlyTouchedPackagesAreChecked(t *testing.T) {
	shop := sample(t, "shop")
	for name, edit := range map[string][2]string{
		"internal/orders/domain/order/order.go":        {"o.status = StatusPaid", "o.status = StatusPlaced"},
		"internal/orders/app/command/place_order.go":   {"SKU     string", "SKU     string\n\tCount   int"},
		"internal/orders/ports/http.go":                {"StatusCreated", "StatusAccepted"},
		"internal/orders/app/query/order_status.go":    {"// Handle returns", "func limit() int { return 1 }\n\n// Handle returns"},
		"internal/orders/adapters/order_repository.go": {"// Add implements", "// Add stores. It implements"},
	} {
		report := compare(t, shop, shop.with(tree{name: strings.Replace(shop[name], edit[0], edit[1], 1)}), rules.Options{})
		if report.Checked.Packages != 1 {
			t.Errorf("editing %s checked %d packages", name, report.Checked.Packages)
		}
	}
}

func TestSharedTypeThatGrowsReachesItsUsersOnlyIfRulesCanTell(t *testing.T) {
	const path = "internal/common/settings/settings.go"
	settings := func(header, field, more string) tree {
		return tree{path: header + `package settings

import ("database/sql"; "time"; "example.com/shop/internal/common/limits")

type Settings struct {
	Name string
	` + field + `
}

type Retry struct{ After time.Duration; Next *Retry }
type Store struct{ Pools map[string]*sql.DB }

var _ limits.Limits
` + more}
	}
	shop := sample(t, "shop").with(tree{
		"internal/common/settings/doc.go":  "package settings\n",
		"internal/common/limits/limits.go": "package limits\n\ntype Limits struct{ Sizes []int }\n",
		"internal/orders/domain/order/settings.go": "package order\n\n" +
			"import \"example.com/shop/internal/common/settings\"\n\nvar defaults settings.Settings\n",
	})
	const generated = "// Code generated by a tool. DO NOT EDIT.\n\n"
	for _, c := range []struct {
		header, field, method string
		reaches               bool
		findings              int
	}{
		{field: "Debug, Quiet bool"},
		{field: "Retries map[string][]Retry"},
		{field: "Limits struct{ All limits.Limits }"},
		{field: "Retry", reaches: true},
		{field: "Extra any", reaches: true},
		{field: "Store Store", reaches: true, findings: 1},
		{method: "func (Settings) Title() {}", reaches: true},
		{header: generated, method: "func (Settings) Title() {}"},
		{header: generated, method: "func (Settings) Close() {}", reaches: true},
	} {
		before, after := shop.with(settings(c.header, "", "")), shop.with(settings(c.header, c.field, c.method))
		report := compare(t, before, after, rules.Options{})
		if found := marks(report, rules.New); (report.Checked.Packages > 1) != c.reaches || len(found) != c.findings {
			t.Errorf("%+v: checked %d packages and found %v", c, report.Checked.Packages, found)
		}
	}
}

func TestViolationFixedHereAndAddedThereIsAnother(t *testing.T) {
	shop := sample(t, "shop")
	here, there := shop.with(tree{codesPath: codes}), shop.with(tree{"internal/orders/domain/price/status.go": "package price\n\nimport \"net/http\"\n\nvar client http.Client\n"})
	report := compare(t, here, there, rules.Options{})
	if len(report.With(rules.New)) != 1 || len(report.With(rules.Fixed)) != 1 {
		t.Fatalf("got %+v", report.Findings)
	}
	if got := rules.Match([]string{report.With(rules.Fixed)[0].Fingerprint}, report.With(rules.New)); got[0] != -1 {
		t.Error("the new finding took over the old one's thread")
	}
}

// The file of a related place is a link of the finding's chain, so a change that writes only that file brings it about.
func TestChangeToAHelperReachesItsUsers(t *testing.T) {
	for _, c := range allCases(t) {
		if len(c.want) == 0 || c.before != nil {
			continue
		}
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			helpers := make(map[string]bool)
			for _, f := range c.report(t).Findings {
				for _, place := range f.Related {
					helpers[place.Path] = helpers[place.Path] || path.Dir(place.Path) != path.Dir(f.Path)
				}
			}
			for helper, inOtherPackage := range helpers {
				if !inOtherPackage {
					continue
				}
				before := c.after.with(tree{helper: withoutBodies(c.after[helper])})
				whole := marks(compare(t, before, c.after, rules.Everywhere(c.opts)), rules.New)
				if diff := cmp.Diff(whole, marks(compare(t, before, c.after, c.opts), rules.New)); diff != "" {
					t.Errorf("writing %s (-whole +scoped):\n%s", helper, diff)
				}
			}
		})
	}
}

// withoutBodies leaves a file's functions and structs empty, and drops the imports that only they needed.
func withoutBodies(text string) string {
	src, ok := takeApart(text)
	if !ok {
		return text
	}
	var decls []string
	for _, decl := range src.decls {
		if start := bodyStart.FindString(decl); start != "" {
			decl = start + "}"
		}
		decls = append(decls, decl)
	}
	return src.write(decls, false)
}

var bodyStart = regexp.MustCompile(`^(?:func .*?|type \w+ struct) \{`)
