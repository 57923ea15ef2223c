package flow_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/source"
)

func searchFor(name string) *flow.Search {
	return &flow.Search{Wanted: isCallOf(name), Enter: flow.Helpers(func(*source.Package) bool { return true })}
}

func spell(path *flow.Path) string {
	var names []string
	for _, call := range path.Calls() {
		names = append(names, call.Name())
	}
	return strings.Join(names, ">")
}

func TestSearchFindsEveryWayThroughHelpersAndCycles(t *testing.T) {
	f := load(t, `
func f() { ping(); use(keep); a() }
func ping() { pong(); keep() }
func pong() { ping() }
func keep() { b() }
func idle() { idle(); a() }`)
	search := searchFor("b")
	var ways []string
	for _, path := range search.Paths(funcNamed(f, "f")) {
		ways = append(ways, spell(path))
	}
	if want := []string{"ping>keep>b", "use>b"}; !slices.Equal(ways, want) {
		t.Errorf("got %v, want %v", ways, want)
	}
	if got := spell(search.Shortest(funcNamed(f, "pong"))); got != "ping>keep>b" {
		t.Errorf("from the middle of a cycle, got %q", got)
	}
	if search.Reaches(funcNamed(f, "idle")) {
		t.Error("idle makes no such call")
	}
}

func TestPathsAreComparedWhereTheyDiverge(t *testing.T) {
	for body, want := range map[string][2]bool{ // precedes, excludes
		`first(); second()`:                  {true, false},
		`second(); first()`:                  {false, false},
		`defer first(); second()`:            {false, false},
		`use(func() { first() }); second()`:  {false, false},
		`go func() { first() }(); second()`:  {true, false},
		`if c { first(); return }; second()`: {false, true},
	} {
		f := load(t, "func f() { both() }\nfunc first() { a() }\nfunc second() { b() }\nfunc both() {"+body+"}")
		toA, toB := searchFor("a").Shortest(funcNamed(f, "f")), searchFor("b").Shortest(funcNamed(f, "f"))
		if got := [2]bool{toA.Precedes(toB), toA.Excludes(toB)}; got != want {
			t.Errorf("%s: got %v, want %v", body, got, want)
		}
	}
}

func TestGivingUpLeavesANote(t *testing.T) {
	const depth = 30
	code := fmt.Sprintf("func step%d() { b() }\n", depth)
	for i := range depth {
		code += fmt.Sprintf("func step%d() { step%d(); step%[2]d() }\n", i, i+1)
	}
	f := load(t, code)
	program, search := f.Package.Program, searchFor("b")
	if search.Shortest(funcNamed(f, "step0")) == nil || len(program.Gaps) > 0 {
		t.Fatalf("one way should be cheap to find; gaps: %v", program.Gaps)
	}
	search.Paths(funcNamed(f, "step0"))
	if len(program.Gaps) != 1 || !strings.Contains(program.Gaps[0], "`p.go`") {
		t.Errorf("gaps: %v", program.Gaps)
	}
}

func TestReferences(t *testing.T) {
	f := load(t, `
type T struct{}
func (T) m() {}
func generic[V any]() {}
func f(t T) { t.m(); use(t.m); generic[int](); local := func() {}; local() }`)
	for name, want := range map[string][2]int{"T.m": {2, 1}, "generic": {1, 1}, "f": {0, 0}} {
		fn := funcNamed(f, name)
		if got := [2]int{len(flow.References(fn)), len(flow.Callers(fn))}; got != want {
			t.Errorf("%s: references and calls %v, want %v", name, got, want)
		}
	}
	if literal := f.Funcs()[len(f.Funcs())-1]; len(flow.Callers(literal)) != 1 {
		t.Error("the literal's call through its variable was not found")
	}
}

func TestReachViaFollowsOnlyTheAcceptedReferences(t *testing.T) {
	f := load(t, "func f() { called(); use(passed) }\nfunc called() { from() }\nfunc passed() { die() }")
	var got []string
	for _, fn := range flow.ReachVia(funcNamed(f, "f"), func(ref flow.Reference) bool {
		_, isCall := ref.Call()
		return isCall
	}) {
		got = append(got, fn.Name.Name)
	}
	if want := []string{"f", "called", "use", "from"}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestMayBeCalledThroughInterface(t *testing.T) {
	f := load(t, `
type T struct{}
func (T) Start() {}
func (T) Stop() {}
func f(s interface{ Start(); Stop() }) { s.Start(); T{}.Stop() }`)
	for name, want := range map[string]bool{"T.Start": true, "T.Stop": false} {
		if got := flow.MayBeCalledThroughInterface(funcNamed(f, name), f.Package); got != want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func TestOnlyServes(t *testing.T) {
	for code, want := range map[string]bool{
		`func top() { step() }`:                                   true,
		`func top() { between() }; func between() { step() }`:     true,
		`func top() { go func() { step() }() }`:                   true,
		`func top() {}`:                                           false,
		`func top() { step() }; func other() { step() }`:          false,
		`func top() { step() }; func other() { other(); step() }`: false,
		`func top() { step() }; var kept = step`:                  false,
		`func top() { use(step) }`:                                false,
	} {
		f := load(t, "func step() {}\n"+code)
		isTop := func(fn *source.Func) bool { return fn.Declared().Symbol().Name == "top" }
		isCall := func(ref flow.Reference) bool {
			_, ok := ref.Call()
			return ok
		}
		if got := flow.OnlyServes(funcNamed(f, "step"), isTop, isCall); got != want {
			t.Errorf("%s: got %v", code, got)
		}
	}
}
