package wm

import (
	"cmp"
	"go/ast"
	"iter"
	"maps"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
)

// maxDepth bounds how many helpers deep a value or a call is followed.
const maxDepth = 8

// isServiceCode reports whether a package is in a layer, a composition root or an entry point of a threedots service.
func isServiceCode(r *facts.Repo, pkg *source.Package) bool {
	if place := r.PlaceOf(pkg); place.In(layout.Threedots) && place.Layer != "" && place.Layer != layout.Main {
		return true
	}
	role := r.RoleOf(pkg)
	return role == facts.CompositionRoot || role == facts.EntryPoint
}

func isInner(r *facts.Repo, pkg *source.Package) bool {
	return r.PlaceOf(pkg).In(layout.Threedots, layout.App, layout.Domain)
}

// requiresWatermill reports whether it pays to look for Watermill beyond a package's own imports.
// Any module counts, since in a workspace one may rely on what another requires.
func requiresWatermill(r *facts.Repo) bool {
	type key struct{}
	return facts.Once(r, key{}, func() bool {
		return len(r.Modules) == 0 || slices.ContainsFunc(r.Modules, func(m *source.Module) bool { return m.MayRequire(watermillPath) })
	})
}

// reachesWatermill reports whether a package imports Watermill, itself or through other packages.
func reachesWatermill(r *facts.Repo, pkg *source.Package) bool {
	type key struct{ *source.Package }
	return facts.Once(r, key{pkg}, func() bool {
		return pkg.Imports(facts.IsWatermill) || requiresWatermill(r) &&
			slices.ContainsFunc(pkg.Imported(), func(imported *source.Package) bool { return reachesWatermill(r, imported) })
	})
}

// messagingCode returns the packages that reach Watermill among a service's own, those that
// wire and start it, and the shared code that all these import.
func messagingCode(r *facts.Repo, s *layout.Service) []*source.Package {
	type key struct{ *layout.Service }
	return facts.Once(r, key{s}, func() []*source.Package {
		queue := s.Packages(layout.Adapters) // these may start to use Watermill before go.mod says so
		if requiresWatermill(r) {
			queue = slices.Concat(s.Packages(layout.Threedots.Layers()...), r.CompositionRoots(s, true), r.OwnEntryPoints(s))
		}
		source.ReadAhead(queue)
		var found []*source.Package
		for i := 0; i < len(queue); i++ {
			if pkg := queue[i]; reachesWatermill(r, pkg) && !slices.Contains(found, pkg) {
				found = append(found, pkg)
				queue = append(queue, slices.DeleteFunc(pkg.Imported(), func(imported *source.Package) bool { return r.PlaceOf(imported).Layer != "" })...)
			}
		}
		return found
	})
}

// neighbours returns a package and the messaging code of the services that it is part of.
func neighbours(r *facts.Repo, pkg *source.Package) []*source.Package {
	packages := []*source.Package{pkg}
	for _, s := range r.ServicesOf(pkg) {
		for _, other := range messagingCode(r, s) {
			if !slices.Contains(packages, other) {
				packages = append(packages, other)
			}
		}
	}
	return packages
}

// filesMentioning yields the production files of the packages that have one of the words.
func filesMentioning(packages []*source.Package, words ...string) iter.Seq[*source.File] {
	return func(yield func(*source.File) bool) {
		for _, pkg := range packages {
			for _, f := range pkg.Files() {
				if !f.IsTestDouble() && f.Mentions(words...) && !yield(f) {
					return
				}
			}
		}
	}
}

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
