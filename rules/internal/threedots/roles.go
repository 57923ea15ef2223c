// Package threedots is the model of a Three Dots Labs service that the ARCH and WM rules share:
//
//   - Who wires and who starts a service: [RoleOf], [CompositionRoots] and [EntryPoints].
//   - Which functions build the application and its parts: [Constructors], [BuildsHandler] and [BuildsAdapter].
//   - Where code comes to a library: [Uses], [Creation] and [Behind].
//   - Whether the cleanup releases what is opened, and is run: [Leaks] and [Cleanups].
//   - How servers start and stop: [ServerPackage], [DoubleStartIn] and [UnifiedServers].
package threedots

import (
	"path"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
)

// Role is the part that a package plays for threedots services, beside being in a layer.
type Role int

// The roles.
const (
	// NoRole: a layer other than the composition root, a main that is no entry point, or no threedots code at all.
	NoRole Role = iota
	// CompositionRoot is a `service` package that wires the application.
	CompositionRoot
	// OtherWiring may build adapters too, except under strict: wiring, wire, di, bootstrap and the root's own package.
	OtherWiring
	// EntryPoint starts a service.
	EntryPoint
	// Shared is all other code of a repository with a threedots service.
	Shared
)

// wiringNames are the names of packages that count as OtherWiring.
var wiringNames = []string{"wiring", "wire", "di", "bootstrap"}

// RoleOf returns the role of a package.
func RoleOf(r *facts.Repo, pkg *source.Package) Role {
	type key struct{ *source.Package }
	return facts.Once(r, key{pkg}, func() Role {
		place := r.PlaceOf(pkg)
		switch {
		case isCompositionRoot(r, pkg):
			return CompositionRoot
		case !place.InNoLayer(), !r.Layout.Uses(layout.Threedots), r.Layout.SwitchedOff(pkg.Dir):
			return NoRole
		case pkg.IsMain():
			if len(ServicesOf(r, pkg)) > 0 {
				return EntryPoint
			}
			return NoRole
		case callsProductionConstructor(r, pkg):
			return EntryPoint
		case MayWire(r, pkg):
			return OtherWiring
		case place.Service != nil && !place.In(layout.Threedots):
			return NoRole
		}
		return Shared
	})
}

// IsShared reports whether a package is shared code. OtherWiring is, for every rule but ARCH-03.
func IsShared(r *facts.Repo, pkg *source.Package) bool {
	return RoleOf(r, pkg) == Shared || RoleOf(r, pkg) == OtherWiring
}

func isCompositionRoot(r *facts.Repo, pkg *source.Package) bool {
	if place := r.PlaceOf(pkg); place.Layer != "" {
		return place.In(layout.Threedots, layout.Composition)
	}
	if path.Base(pkg.Dir) != "service" || pkg.IsMain() || r.Layout.SwitchedOff(pkg.Dir) {
		return false
	}
	return pkg.Imports(r.ImportsLayer(layout.Threedots, layout.App)) && MayHaveConstructor(r, pkg)
}

// MayWire reports whether a package is OtherWiring by its name or place, even if it is an entry point.
func MayWire(r *facts.Repo, pkg *source.Package) bool {
	place := r.PlaceOf(pkg)
	if r.Strict || place.Layer != "" || pkg.IsMain() {
		return false
	}
	isNamedSo := slices.Contains(wiringNames, path.Base(pkg.Dir)) || slices.Contains(wiringNames, pkg.Name())
	isRoot := place.In(layout.Threedots) && place.Service.Root == pkg.Dir
	return isNamedSo || isRoot
}

func callsProductionConstructor(r *facts.Repo, pkg *source.Package) bool {
	return slices.ContainsFunc(pkg.Files(), func(f *source.File) bool {
		return f.Authored() && len(constructorCalls(r, f)) > 0
	})
}

// ServicesOf returns the threedots services that a package belongs to, wires or starts.
func ServicesOf(r *facts.Repo, pkg *source.Package) []*layout.Service {
	type key struct{ *source.Package }
	return facts.Once(r, key{pkg}, func() []*layout.Service {
		var services []*layout.Service
		add := func(more ...*layout.Service) {
			for _, s := range more {
				if !slices.Contains(services, s) {
					services = append(services, s)
				}
			}
		}
		place := r.PlaceOf(pkg)
		if place.In(layout.Threedots) && (place.Layer != "" || place.Service.Root == pkg.Dir) {
			add(place.Service)
		}
		if !place.InNoLayer() {
			return services
		}
		for _, imported := range pkg.Imported() {
			if at := r.PlaceOf(imported); at.In(layout.Threedots, layout.App, layout.Ports, layout.Composition) {
				add(at.Service)
			} else if isCompositionRoot(r, imported) {
				add(ServicesOf(r, imported)...)
			}
		}
		return services
	})
}

// CompositionRoots returns the packages that wire a service: its service layer, `service`
// packages outside that import its app layer and, if asked for, its OtherWiring.
func CompositionRoots(r *facts.Repo, s *layout.Service, withOthers bool) []*source.Package {
	roots := s.Packages(layout.Composition)
	importsApp := func(imp *source.Import) bool {
		return r.PlaceOfImport(imp) == layout.Place{Service: s, Layer: layout.App}
	}
	for _, pkg := range outerPackages(r, s) {
		name := path.Base(pkg.Dir)
		isRoot := name == "service" && pkg.Imports(importsApp) && isCompositionRoot(r, pkg)
		mayBeOther := withOthers && (slices.Contains(wiringNames, name) || pkg.Dir == s.Root)
		isOther := mayBeOther && MayWire(r, pkg) && slices.Contains(ServicesOf(r, pkg), s)
		if isRoot || isOther {
			roots = append(roots, pkg)
		}
	}
	return roots
}

// WiringOf returns the first of a service's composition roots that wires anything, or nil. A package may have
// the name and be a helper, and that of the service's root may hold no more than its documentation.
func WiringOf(r *facts.Repo, s *layout.Service) *source.Package {
	type key struct{ *layout.Service }
	return facts.Once(r, key{s}, func() *source.Package {
		for _, root := range CompositionRoots(r, s, true) {
			if root.Imports(r.ImportsLayer(layout.Threedots, layout.App, layout.Adapters, layout.Ports)) {
				return root
			}
		}
		return nil
	})
}

// EntryPoints returns the packages that start a service.
func EntryPoints(r *facts.Repo, s *layout.Service) []*source.Package { return entryPoints(r, s, true) }

// OwnEntryPoints is EntryPoints without those in other services, which spares reading these.
func OwnEntryPoints(r *facts.Repo, s *layout.Service) []*source.Package {
	return entryPoints(r, s, false)
}

func entryPoints(r *facts.Repo, s *layout.Service, inOthers bool) []*source.Package {
	type key struct {
		service  *layout.Service
		inOthers bool
	}
	return facts.Once(r, key{s, inOthers}, func() []*source.Package {
		candidates := slices.DeleteFunc(outerPackages(r, s), func(pkg *source.Package) bool {
			owner := r.Layout.PlaceByPath(pkg.Dir).Service
			return !inOthers && owner != nil && !source.Under(s.Root, owner.Root)
		})
		for _, pkg := range r.PackagesUnder(s.Root) {
			if place := r.Layout.PlaceByPath(pkg.Dir); place.Service == s && !place.InNoLayer() && pkg.IsMain() {
				candidates = append(candidates, pkg)
			}
		}
		slices.SortFunc(candidates, func(a, b *source.Package) int { return strings.Compare(a.Dir, b.Dir) })
		source.ReadAhead(candidates)
		return slices.DeleteFunc(candidates, func(pkg *source.Package) bool {
			return !slices.Contains(ServicesOf(r, pkg), s) || RoleOf(r, pkg) != EntryPoint
		})
	})
}

// outerPackages returns the packages outside all layers that may import a service. They are
// few, so asking for each of a monorepo's services does not cost a pass over all of it.
func outerPackages(r *facts.Repo, s *layout.Service) []*source.Package {
	type key struct{}
	outer := facts.Once(r, key{}, func() []*source.Package {
		isInLayer := func(pkg *source.Package) bool { return !r.Layout.PlaceByPath(pkg.Dir).InNoLayer() }
		return slices.DeleteFunc(slices.Clone(r.Packages), isInLayer)
	})
	visible := r.VisibleFrom(s.Root)
	isTooFar := func(pkg *source.Package) bool { return !source.Under(pkg.Dir, visible) }
	return slices.DeleteFunc(slices.Clone(outer), isTooFar)
}

var supportDirs = []string{
	"cmd", "common", "shared", "pkg", "internal", "config", "api", "proto", "gen", "migrations", "db", "docs",
}

// IsStray reports whether a child of a service's root holds hand-written Go source, and is no
// layer, no support directory and no service of its own.
func IsStray(r *facts.Repo, s *layout.Service, dir string) bool {
	name := path.Base(dir)
	if dir == s.Root || slices.Contains(supportDirs, name) || slices.Contains(wiringNames, name) {
		return false
	}
	packages := r.PackagesUnder(dir)
	isClaimed := func(pkg *source.Package) bool { return r.Layout.PlaceByPath(pkg.Dir) != layout.Place{Service: s} }
	isAuthored := func(pkg *source.Package) bool { return pkg.AnyFile((*source.File).Authored) }
	return !slices.ContainsFunc(packages, isClaimed) && slices.ContainsFunc(packages, isAuthored)
}
