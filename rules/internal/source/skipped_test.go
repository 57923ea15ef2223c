package source

import (
	"go/ast"
	"testing"
)

func TestOperandsNextToAStubHaveTypes(t *testing.T) {
	for _, statement := range []string{
		"next(n)",
		"next(lib.Wrap(0), func() { twice := double(n); next(twice) })",
		"next(next(double(n)))",
		"_ = make(lib.List, n)",
		"_ = map[string]int{lib.Key: double(n)}",
		"switch n := any(n).(type) { case int: next(n) }",
		"for n := range n { defer next(n) }; n, other := n, 0; next(other, n)",
	} {
		f := loadFiles(t, map[string]string{"a.go": `package a
import "example.org/lib"
func double(int) int
func run(next lib.HandlerFunc, n int) {` + statement + `}`}).File("a.go")
		for name := range Nodes[*ast.Ident](f.Funcs()[0].Body) {
			isRead := name.Name == "twice" || (name.Name == "n" && f.isLocal(name))
			if _, isSwitched := f.Parent(name).(*ast.AssignStmt); isRead && !isSwitched && f.TypeOf(name) == nil {
				t.Errorf("%s: %s at %v has no type", statement, name, f.Package.Program.Position(name.Pos()))
			}
		}
	}
}
