package flow

import (
	"cmp"
	"go/ast"
	"maps"
	"slices"

	"github.com/archbot/archbot/rules/internal/source"
)

// Candidates are the functions of a package that may lead to a call of one of some names. They are found by
// spelling alone, so there may be too many, and a [Search] that starts only from them spares the types of the rest.
type Candidates struct {
	// Funcs are outermost functions, by file and in their order.
	Funcs []*source.Func
	// Names has the names that were asked for, and those of Funcs.
	Names map[string]bool
}

// CandidatesIn returns the production functions that use one of the names, directly or through each other.
func CandidatesIn(pkg *source.Package, names []string) Candidates {
	c := Candidates{Names: make(map[string]bool)}
	listed := make(map[*source.Func]bool)
	for len(names) > 0 {
		for _, name := range names {
			c.Names[name] = true
		}
		var next []string
		for _, f := range pkg.Files() {
			if f.IsTestDouble() || !f.Mentions(names...) {
				continue
			}
			for _, fn := range f.Funcs() {
				if fn.Outer != nil || listed[fn] || !c.namedIn(fn) {
					continue
				}
				listed[fn], c.Funcs = true, append(c.Funcs, fn)
				if fn.Name != nil && !c.Names[fn.Name.Name] {
					next = append(next, fn.Name.Name)
				}
			}
		}
		names = next
	}
	slices.SortFunc(c.Funcs, func(a, b *source.Func) int {
		return cmp.Or(cmp.Compare(a.File.Path, b.File.Path), cmp.Compare(a.Pos(), b.Pos()))
	})
	return c
}

// Exported returns the names by which another package may get there.
func (c Candidates) Exported() []string {
	return slices.DeleteFunc(slices.Collect(maps.Keys(c.Names)), func(name string) bool { return !ast.IsExported(name) })
}

func (c Candidates) namedIn(fn *source.Func) bool {
	return Spells(fn.Body, func(name string) bool { return c.Names[name] })
}

// CallsNamed returns the calls of a file whose name is accepted. It needs the types only of the
// declarations that spell such a name.
func CallsNamed(f *source.File, accept func(name string) bool) (calls []source.Call) {
	for _, decl := range f.Syntax().Decls {
		if !Spells(decl, accept) {
			continue
		}
		for _, call := range f.CallsIn(decl) {
			if accept(call.Name()) {
				calls = append(calls, call)
			}
		}
	}
	return calls
}

// Spells reports whether a node holds an identifier whose name is accepted. It needs no types.
func Spells(node ast.Node, accept func(name string) bool) bool {
	for name := range source.Nodes[*ast.Ident](node) {
		if accept(name.Name) {
			return true
		}
	}
	return false
}
