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
	isName := func(name string) bool { return c.Names[name] }
	listed := make(map[*source.Func]bool)
	for len(names) > 0 {
		for _, name := range names {
			c.Names[name] = true
		}
		var next []string
		for _, f := range FilesMentioning([]*source.Package{pkg}, names...) {
			for _, fn := range f.Funcs() {
				if fn.Outer != nil || listed[fn] || !Spells(fn.Body, isName) {
					continue
				}
				listed[fn] = true
				if fn.Name != nil && !isName(fn.Name.Name) {
					next = append(next, fn.Name.Name)
				}
			}
		}
		names = next
	}
	c.Funcs = slices.SortedFunc(maps.Keys(listed), func(a, b *source.Func) int {
		return cmp.Or(cmp.Compare(a.File.Path, b.File.Path), cmp.Compare(a.Pos(), b.Pos()))
	})
	return c
}

// Exported returns the names by which another package may get there.
func (c Candidates) Exported() []string {
	names := slices.Collect(maps.Keys(c.Names))
	return slices.DeleteFunc(names, func(name string) bool { return !ast.IsExported(name) })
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

// FilesMentioning is a filter: the production files of the packages that may have one of the names, each once.
func FilesMentioning(packages []*source.Package, names ...string) []*source.File {
	var files []*source.File
	for i, pkg := range packages {
		if pkg == nil || slices.Contains(packages[:i], pkg) {
			continue
		}
		for _, f := range pkg.Files() {
			if !f.IsTestDouble() && f.Mentions(names...) {
				files = append(files, f)
			}
		}
	}
	return files
}
