package flow_test

import (
	"strings"
	"testing"

	"github.com/archbot/archbot/rules/internal/flow"
)

func TestArgs(t *testing.T) {
	const unknown = "?"
	for body, want := range map[string]string{
		`use(1, 2)`:                                              "1 2",
		`use([]any{1, 2}...)`:                                    "1 2",
		`l := []any{1, 2}; use(l...)`:                            "1 2",
		`var l []any; use(l...)`:                                 "",
		`l := []any{1}; use(append(l, 2)...)`:                    "1 2",
		`l := make([]any, 0, 2); l = append(l, 1, 2); use(l...)`: "1 2",
		`var l []any; if c { l = append(l, 1) }; l = append(l, 2); use(l...)`: "1 2",
		`l := []any{2}; l = append([]any{1}, l...); use(l...)`:                "1 2",
		`l, m := []any{1}, []any{2}; l = append(l, m...); use(l...)`:          "1 2",
		`l := []any{1}; use(l...); l = append(l, 2)`:                          "1",

		`l := make([]any, 2); use(l...)`:                                              unknown,
		`l := []any{1}; l[0] = 2; use(l...)`:                                          unknown,
		`l := []any{1}; if c { l = []any{2} }; use(l...)`:                             unknown,
		`l := []any{1}; fmt.Sscan("", &l); use(l...)`:                                 unknown,
		`var l []any; for c { l = append(l, 1) }; use(l...)`:                          unknown,
		`var l []any; add := func() { l = append(l, 1) }; add(); use(l...)`:           unknown,
		`var l []any; if c { l = append(l, 1) } else { l = append(l, 2) }; use(l...)`: unknown,
		`for _, l := range [][]any{{1}} { use(l...) }`:                                unknown,
	} {
		f := inFunc(t, body)
		args, ok := flow.Args(f.Call(callOf(t, f, "use")))
		var texts []string
		for _, arg := range args {
			texts = append(texts, f.Text(arg))
		}
		if !ok {
			texts = []string{unknown}
		}
		if got := strings.Join(texts, " "); got != want {
			t.Errorf("%s: got %q, want %q", body, got, want)
		}
	}
}
