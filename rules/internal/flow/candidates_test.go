package flow_test

import (
	"slices"
	"testing"

	"github.com/archbot/archbot/rules/internal/flow"
)

func TestCandidatesAreTheFunctionsThatMayLeadToAName(t *testing.T) {
	f := load(t, `
func Outer() { go inner() }
func inner() { use(func() { a() }) }
func Other() { b() /* a */ }`)
	candidates := flow.CandidatesIn(f.Package, []string{"a"})
	var got []string
	for _, fn := range candidates.Funcs {
		got = append(got, fn.Name.Name)
	}
	if want := []string{"Outer", "inner"}; !slices.Equal(got, want) {
		t.Errorf("functions = %v, want %v", got, want)
	}
	if got, want := candidates.Exported(), []string{"Outer"}; !slices.Equal(got, want) {
		t.Errorf("exported names = %v, want %v", got, want)
	}
}

func TestCallsNamedFindsACallThroughAVariable(t *testing.T) {
	f := load(t, `func f() { a(); next := a; next(); b() }`)
	if calls := flow.CallsNamed(f, func(name string) bool { return name == "a" }); len(calls) != 2 {
		t.Errorf("got %v", calls)
	}
}
