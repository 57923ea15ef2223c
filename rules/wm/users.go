package wm

import (
	"cmp"
	"go/ast"
	"maps"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/source"
)

// watermillUsers are the functions of a package that may end up publishing or subscribing, and the
// names by which they get there.
type watermillUsers struct {
	funcs []*source.Func
	names map[string]bool
}

func watermillUsersOf(r *facts.Repo, pkg *source.Package) watermillUsers {
	type key struct{ *source.Package }
	return facts.Once(r, key{pkg}, func() watermillUsers {
		names := make(map[string]bool)
		for name := range strings.FieldsSeq("Publish Send SendWithModifiedMessage Subscribe AddHandler AddNoPublisherHandler AddConsumerHandler") {
			names[name] = true
		}
		for _, imported := range pkg.Imported() {
			if reachesWatermill(r, imported) {
				maps.Copy(names, watermillUsersOf(r, imported).names)
			}
		}
		maps.DeleteFunc(names, func(name string, _ bool) bool { return !ast.IsExported(name) })
		return watermillUsers{funcsNaming(pkg, names), names}
	})
}

// funcsNaming returns the outermost functions of a package that use one of the names, directly or
// through each other, and adds their own names to the set. It goes by spelling alone, to spare the
// types of all other files.
func funcsNaming(pkg *source.Package, names map[string]bool) []*source.Func {
	var found []*source.Func
	for fresh := slices.Collect(maps.Keys(names)); len(fresh) > 0; {
		words := fresh
		fresh = nil
		for f := range filesMentioning([]*source.Package{pkg}, words...) {
			for _, fn := range f.Funcs() {
				if fn.Outer != nil || slices.Contains(found, fn) || !usesName(fn, names) {
					continue
				}
				found = append(found, fn)
				if fn.Name != nil && !names[fn.Name.Name] {
					names[fn.Name.Name], fresh = true, append(fresh, fn.Name.Name)
				}
			}
		}
	}
	slices.SortFunc(found, func(a, b *source.Func) int {
		return cmp.Or(cmp.Compare(a.File.Path, b.File.Path), cmp.Compare(a.Pos(), b.Pos()))
	})
	return found
}

func usesName(fn *source.Func, names map[string]bool) bool {
	for name := range source.Nodes[*ast.Ident](fn.Body) {
		if names[name.Name] {
			return true
		}
	}
	return false
}
