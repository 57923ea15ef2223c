package flow_test

import (
	"testing"

	"github.com/archbot/archbot/rules/internal/flow"
)

func TestTextIsKnownOnlyWhereItIsCertain(t *testing.T) {
	const unknown = "?"
	for code, want := range map[string]string{
		`const k = "a"; func f() { x := k; use(x + ".b") }`:                                 "a.b",
		`func f() { x := "a"; x = x + ".b"; use(x) }`:                                       "a.b",
		`func f() { use(fmt.Sprintf("%s.%v", "a", "b")) }`:                                  "a.b",
		`func g(x string) string { return "a." + x }; func f() { use(g("b")) }`:             "a.b",
		`func f() { use(fmt.Sprintf("%q.%s", "a", "b")) }`:                                  unknown,
		`func f() { x := "a"; x += ".b"; use(x) }`:                                          unknown,
		`func f() { x := "a"; if c { x = "b" }; use(x) }`:                                   unknown,
		`func f() { for x := range map[string]int{"a": 1} { use(x) } }`:                     "a",
		`func f() { for _, r := range []struct{ n int; s string }{{1, "a"}} { use(r.s) } }`: "a",
		`func f() { x := "ab"; use(x[1:]) }`:                                                unknown,
		`var x = "a"; func f() { use(x) }`:                                                  "a",
		`var x = "a"; func f() { use(x) }; func g() { x = "b" }`:                            unknown,
		`func f() { for _, x := range []string{"a", "b"} { use(x) } }`:                      unknown,
		`func f(x string) { use(x) }; func g() { f("a") }`:                                  unknown,
		`func f() { g := func(x string) { use(x) }; g("a") }`:                               unknown,
		`func g(x string) string { return g(x + x) }; func f() { use(g("a")) }`:             unknown,
		`func f() { use("a." + os.Getenv("B")) }`:                                           unknown,
	} {
		f := load(t, code)
		got, ok := flow.Text(flow.At(f, callOf(t, f, "use").Args[0]), nil)
		if !ok {
			got = unknown
		}
		if got != want {
			t.Errorf("%s: got %q, want %q", code, got, want)
		}
	}
}
