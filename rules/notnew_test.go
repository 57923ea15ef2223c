package rules_test

import (
	"hash/crc32"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/archbot/archbot/rules"
)

// forEachRefactoring refactors a file with a finding of each case: once, and once more for every further 50 seeds.
func forEachRefactoring(t *testing.T, property func(t *testing.T, before, after tree, name string, src goSource)) {
	for _, c := range allCases(t) {
		if len(c.want) == 0 || strings.Contains(c.name, "/meta03") {
			continue
		}
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			for round := range max(*seeds/50, 1) {
				// Seeded by name, so that adding a case changes nothing for the others.
				m := mutator{Rand: rand.New(rand.NewPCG(round, uint64(crc32.ChecksumIEEE([]byte(c.name)))))}
				name, _, _ := strings.Cut(pick(m, c.want), ":")
				src, ok := takeApart(c.after[name])
				if !ok {
					continue
				}
				how := pick(m, slices.Sorted(maps.Keys(refactorings)))
				after := refactorings[how](m, c.after, name, src)
				if after == nil {
					how, after = "split", m.splitFile(c.after, name, src)
				}
				t.Logf("round %d: %s %s", round, how, name)
				property(t, c.after, after, name, src)
			}
		})
	}
}

// aboutShape are the rules that say which file or function code belongs in, so that a refactoring can break them.
var aboutShape = []string{"WIRE-01", "WIRE-04", "WIRE-07"}

func TestRefactoringMakesNothingNew(t *testing.T) {
	forEachRefactoring(t, func(t *testing.T, before, after tree, _ string, _ goSource) {
		for _, f := range compare(t, before, after, rules.Options{}).With(rules.New) {
			if !slices.Contains(aboutShape, f.Rule) {
				t.Errorf("%s:%d %s %s", f.Path, f.Line, f.Rule, f.Message)
			}
		}
	})
}

func TestSecondViolationIsNewDespiteRefactoring(t *testing.T) {
	forEachRefactoring(t, func(t *testing.T, before, after tree, name string, src goSource) {
		after, copyName := copyDeclarations(after, name, src)
		report := compare(t, before, after, rules.Options{})
		for _, f := range report.With(rules.Existing) {
			isBlamed := func(other rules.Finding) bool { return other.Rule == f.Rule && other.Status == rules.New }
			// A rule that reports once for a service may merely point at the copy now.
			isOriginal := func(other rules.Finding) bool { return other.Kind == f.Kind && other.Path != copyName }
			isSecond := f.Path == copyName && slices.ContainsFunc(report.With(rules.Existing), isOriginal)
			if isSecond && !slices.ContainsFunc(report.Findings, isBlamed) {
				t.Errorf("the copy passes for old: %s:%d %s %s", f.Path, f.Line, f.Rule, f.Message)
			}
		}
	})
}
