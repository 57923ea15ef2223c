package wm

import (
	"iter"
	"slices"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
)

// maxDepth bounds how many helpers deep a value or a call is followed.
const maxDepth = 8

// isServiceCode reports whether a package is in a layer, a composition root or an entry point of a threedots service.
func isServiceCode(r *facts.Repo, pkg *source.Package) bool {
	if place := r.PlaceOf(pkg); place.In(layout.Threedots) && place.Layer != "" && place.Layer != layout.Main {
		return true
	}
	role := threedots.RoleOf(r, pkg)
	return role == threedots.CompositionRoot || role == threedots.EntryPoint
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
		return pkg.Imports(threedots.IsWatermill) || requiresWatermill(r) &&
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
			queue = slices.Concat(s.Packages(layout.Threedots.Layers()...), threedots.CompositionRoots(r, s, true), threedots.OwnEntryPoints(r, s))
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
	for _, s := range threedots.ServicesOf(r, pkg) {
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
