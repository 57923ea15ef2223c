package source

import (
	"fmt"
	"go/parser"
	"go/token"
	"slices"
	"testing"
)

// FuzzOutline holds that a valid file declares the same names, on the same lines, without its bodies.
func FuzzOutline(f *testing.F) {
	f.Add("package a\n\nfunc f(x interface{ M() }) struct{} {\n\t_ = `}`\n\t_ = '}' // }\n\t/* { */ return struct{}{}\n}\n\ntype T struct{ s string `a:\"{\"` }\n")
	f.Add("package a\n\nvar mystruct = map[string]func(){\n\t\"\\\"}\": func() {},\n}\n\nfunc (T) m() mystruct {\n\tx := 1\n}\n\nconst C = \"{\"\n")
	f.Fuzz(func(t *testing.T, src string) {
		declared := func(src []byte) (names []string, err error) {
			fset := token.NewFileSet()
			file, err := parser.ParseFile(fset, "", src, parser.SkipObjectResolution)
			for _, decl := range Declarations(file) {
				names = append(names, fmt.Sprint(decl.Name, fset.PositionFor(decl.Node.Pos(), false).Line))
			}
			return names, err
		}
		outline := withoutBodies([]byte(src))
		if want, err := declared([]byte(src + " ")); err == nil {
			if got, err := declared(outline); err != nil || !slices.Equal(got, want) {
				t.Errorf("%s\ndeclares %v (%v), want %v", outline, got, err, want)
			}
		}
	})
}
