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
