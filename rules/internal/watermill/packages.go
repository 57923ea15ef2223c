package watermill

import (
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
)

// IsServiceCode reports whether a package is in a layer, a composition root or an entry point of a threedots service.
func IsServiceCode(r *facts.Repo, pkg *source.Package) bool {
	if place := r.PlaceOf(pkg); place.In(layout.Threedots) && place.Layer != "" && place.Layer != layout.Main {
		return true
	}
	role := threedots.RoleOf(r, pkg)
	return role == threedots.CompositionRoot || role == threedots.EntryPoint
}

// IsInner reports whether a package, which may be nil, is in the app or domain layer of a threedots service.
func IsInner(r *facts.Repo, pkg *source.Package) bool {
	return r.PlaceOf(pkg).In(layout.Threedots, layout.App, layout.Domain)
}

// IsMessagingPackage reports whether a package reaches Watermill, and is a threedots service's or shared code.
func IsMessagingPackage(r *facts.Repo, pkg *source.Package) bool {
	if !r.Layout.Uses(layout.Threedots) || !Reaches(r, pkg) {
		return false
	}
	return IsServiceCode(r, pkg) || threedots.IsShared(r, pkg)
}

// MayBeRequired reports whether it pays to look for Watermill beyond a package's own imports.
// Any module counts, since in a workspace one may rely on what another requires.
func MayBeRequired(r *facts.Repo) bool {
	type key struct{}
	return facts.Once(r, key{}, func() bool {
		mayRequire := func(m *source.Module) bool { return m.MayRequire(Path) }
		return len(r.Modules) == 0 || slices.ContainsFunc(r.Modules, mayRequire)
	})
}

// IsAbsent reports whether the modules list their requirements, and Watermill is not among them.
func IsAbsent(r *facts.Repo) bool {
	type key struct{}
	return facts.Once(r, key{}, func() bool {
		var required []string
		for _, m := range r.Modules {
			required = append(required, m.Requirements()...)
		}
		isWatermill := func(module string) bool { return strings.HasPrefix(module, Path) }
		return len(required) > 0 && !slices.ContainsFunc(required, isWatermill)
	})
}

// Reaches reports whether a package imports Watermill, itself or through other packages.
func Reaches(r *facts.Repo, pkg *source.Package) bool {
	type key struct{}
	through := func(*source.Import) bool { return MayBeRequired(r) }
	return facts.ImportToward(r, key{}, pkg, threedots.IsWatermill, through) != nil
}

func importedReaching(r *facts.Repo, pkg *source.Package) []*source.Package {
	return slices.DeleteFunc(pkg.Imported(), func(imported *source.Package) bool { return !Reaches(r, imported) })
}

// MessagingCode returns the packages that reach Watermill among a service's own, those that
// wire and start it, and the shared code that all these import.
func MessagingCode(r *facts.Repo, s *layout.Service) []*source.Package {
	type key struct{ *layout.Service }
	return facts.Once(r, key{s}, func() (found []*source.Package) {
		queue := s.Packages(layout.Adapters) // these may start to use Watermill before go.mod says so
		if MayBeRequired(r) {
			queue = slices.Concat(s.Packages(layout.Threedots.Layers()...),
				threedots.CompositionRoots(r, s, true), threedots.OwnEntryPoints(r, s))
		}
		source.ReadAhead(queue)
		isInLayer := func(pkg *source.Package) bool { return r.PlaceOf(pkg).Layer != "" }
		for i := 0; i < len(queue); i++ {
			if pkg := queue[i]; Reaches(r, pkg) && !slices.Contains(found, pkg) {
				found = append(found, pkg)
				queue = append(queue, slices.DeleteFunc(pkg.Imported(), isInLayer)...)
			}
		}
		return found
	})
}

// Neighbours returns a package and the messaging code of the services that it is part of.
func Neighbours(r *facts.Repo, pkg *source.Package) []*source.Package {
	packages := []*source.Package{pkg}
	for _, s := range threedots.ServicesOf(r, pkg) {
		for _, other := range MessagingCode(r, s) {
			if !slices.Contains(packages, other) {
				packages = append(packages, other)
			}
		}
	}
	return packages
}

// Users returns the functions of a package that may end up publishing or subscribing.
func Users(r *facts.Repo, pkg *source.Package) flow.Candidates {
	type key struct{ *source.Package }
	return facts.Once(r, key{pkg}, func() flow.Candidates {
		names := append([]string{"Publish", "Send", "SendWithModifiedMessage", "Subscribe"}, routerMethods...)
		for _, imported := range importedReaching(r, pkg) {
			names = append(names, Users(r, imported).Exported()...)
		}
		slices.Sort(names)
		return flow.CandidatesIn(pkg, slices.Compact(names))
	})
}

// CallsNamed returns the production calls of the packages that are spelt with one of the names. It spares the types
// of all other functions.
func CallsNamed(packages []*source.Package, names ...string) (calls []source.Call) {
	for _, f := range flow.FilesMentioning(packages, names...) {
		calls = append(calls, flow.CallsNamed(f, func(name string) bool { return slices.Contains(names, name) })...)
	}
	return calls
}
