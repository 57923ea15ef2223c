package flow_test

import (
	"go/ast"
	"slices"
	"testing"

	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/source"
)

// Each program says whether what from() returns can come to use(). Both directions must agree.
func TestTraceFollowsAValueBothWays(t *testing.T) {
	for code, want := range map[string]bool{
		`func f() { x := from(); use(x) }`:                                                                  true,
		`func f() { x := from(); x = ""; use(x) }`:                                                          false,
		`func f() { x := from(); if c { x = "" }; use(x) }`:                                                 true,
		`func f() { x := ""; use(x); x = from() }`:                                                          false,
		`func f() { x := ""; for c { use(x); x = from() } }`:                                                true,
		`func f() { x := from(); x += "!"; use(x + "?") }`:                                                  true,
		`func f() { x := ""; defer func() { use(x) }(); x = from() }`:                                       true,
		`func f() { x := ""; func() { x = from() }(); use(x) }`:                                             true,
		`var x = from(); func f() { use(x) }`:                                                               true,
		`type S string; func f() { use(S(from())) }`:                                                        true,
		`func f() { for _, x := range []string{from()} { use(x) } }`:                                        true,
		`func f() { for i := range []string{from()} { use(i) } }`:                                           false,
		`func f(xs []string) { xs = append(xs, from()); use(xs[0]) }`:                                       true,
		`func f(m map[int]string) { m[1] = from(); use(m[1]) }`:                                             true,
		`func f(ch chan string) { ch <- from(); use(<-ch) }`:                                                true,
		`type T struct{ x, y string }; func f() { use(T{x: from()}.x) }`:                                    true,
		`type T struct{ x, y string }; func f(t T) { t.x = from(); use(t.y) }`:                              false,
		`type T[V any] struct{ x V }; func f(t T[string]) { t.x = from() }; func (t T[V]) m() { use(t.x) }`: true,
		`func g() (int, string) { return 0, from() }; func f() { _, x := g(); use(x) }`:                     true,
		`func g() (int, string) { return 0, from() }; func f() { n, _ := g(); use(n) }`:                     false,
		`func g() (x string) { x = from(); return }; func f() { use(g()) }`:                                 true,
		`func g(x string) { use(x) }; func f() { g(from()) }`:                                               true,
		`func g(x string) { x = ""; use(x) }; func f() { g(from()) }`:                                       false,
		`func g(xs ...string) { use(xs[1]) }; func f() { g("", from()) }`:                                   true,
		`func id(x string) string { return x }; func f() { use(id(id(from()))) }`:                           true,
		`func id(x string) string { return x }; func f() { id(from()); use(id("")) }`:                       false,
		`func loop(x string) string { return loop(x) }; func f() { use(loop(from())) }`:                     false,
		`type S string; func (s S) m() { use(s) }; func f() { S(from()).m() }`:                              true,
		`func f() { g := func(x string) { use(x) }; g(from()) }`:                                            true,
		`func f() { use(fmt.Sprint(from())) }`:                                                              true,
		`func f() { use(len(from())) }`:                                                                     false,
		`func f() { use(from() == "") }`:                                                                    false,
	} {
		f := load(t, code)
		origin, use := callOf(t, f, "from"), callOf(t, f, "use").Args[0]
		is := func(expr ast.Expr) func(flow.Value) bool {
			return func(v flow.Value) bool { return v.Expr == expr }
		}
		trace := flow.Trace{Through: isCallOf("Sprint")}
		forward := slices.ContainsFunc(trace.Uses(flow.At(f, origin)), is(use))
		backward := slices.ContainsFunc(trace.Origins(flow.At(f, use)), is(origin))
		if forward != want || backward != want {
			t.Errorf("%s: forward %v, backward %v, want %v", code, forward, backward, want)
		}
	}
}

func TestOverwritten(t *testing.T) {
	for body, want := range map[string]bool{
		`x := from(); use(x)`:                                                   false,
		`x := from(); x = ""; use(x)`:                                           true,
		`x := from(); if c { x = "" }; use(x)`:                                  false,
		`x := from(); if err := a(); err != nil { return err }; x = ""; use(x)`: true,
	} {
		f := inFunc(t, body)
		origin := f.Call(callOf(t, f, "from"))
		if got := flow.Overwritten(f, origin.LastTarget(), origin.Expr); got != want {
			t.Errorf("%s: got %v", body, got)
		}
	}
}

func TestWhatACallYieldsComesToATest(t *testing.T) {
	for body, want := range map[string]bool{
		`if from() == "" { a() }`:                          true,
		`x := from(); switch len(x) { case 0: a() }`:       true,
		`var n int; fmt.Sscan("", &n); for n > 0 { a() }`:  true,
		`x := from(); if c { use(x) }`:                     false,
		`var n int; fmt.Sscan("", &n); if c { use(n, 1) }`: false,
	} {
		f := inFunc(t, body)
		i := slices.IndexFunc(f.Calls(), func(call source.Call) bool {
			return call.Name() == "from" || call.Name() == "Sscan"
		})
		uses := flow.Trace{Derived: true}.UsesOfCall(f.Calls()[i])
		if got := slices.ContainsFunc(uses, func(v flow.Value) bool { return v.Test() != nil }); got != want {
			t.Errorf("%s: got %v", body, got)
		}
	}
}

func TestOriginsInOrderReadAsTheValueIsPutTogether(t *testing.T) {
	f := inFunc(t, `x := "a" + from(); x = x + "b"; x += "c"; use(fmt.Sprint(x, "d") + "e")`)
	text := ""
	for _, v := range (flow.Trace{Through: isCallOf("Sprint")}).OriginsInOrder(flow.At(f, callOf(t, f, "use").Args[0])) {
		if _, isLiteral := v.Expr.(*ast.BasicLit); isLiteral {
			piece, _ := f.StringValue(v.Expr)
			text += piece
		}
	}
	if text != "abcde" {
		t.Errorf("got %q", text)
	}
}

func TestResultsAndPointersAreToldFromPlainVariables(t *testing.T) {
	f := load(t, "func f() (result error) { var plain, shared error; use(result, plain, shared); use(&shared); return }")
	for _, arg := range callOf(t, f, "use").Args {
		name := f.Text(arg)
		if got := flow.IsNamedResult(f, arg); got != (name == "result") {
			t.Errorf("IsNamedResult(%s) = %v", name, got)
		}
		if got := flow.IsAddressTaken(f, f.ObjectOf(arg)); got != (name == "shared") {
			t.Errorf("IsAddressTaken(%s) = %v", name, got)
		}
	}
}

func TestReadsOfResult(t *testing.T) {
	for body, want := range map[string]int{
		`a()`:                                   0,
		`_ = a()`:                               0,
		`err := a(); _ = err`:                   0,
		`err := a(); err = b(); use(err)`:       0,
		`err := a(); use(err, err)`:             2,
		`use(a())`:                              1,
		`var err error; use(&err); err = a()`:   1,
		`n, err := 1, a(); use(n, n); use(err)`: 1,
	} {
		f := inFunc(t, body)
		if got := len(flow.ReadsOfResult(f.Call(callOf(t, f, "a")), -1)); got != want {
			t.Errorf("%s: got %d reads, want %d", body, got, want)
		}
	}
}
