// Package threedots is the model of a Three Dots Labs service that the ARCH and WM rules share:
//
//   - Who wires and who starts a service: [RoleOf], [CompositionRoots], [EntryPoints] and [Constructors].
//   - What a call opens, and whether the cleanup releases it: [Creation], [Leaks] and [Cleanups].
//   - How servers start and stop: [Uses], [DoubleStartIn] and [UnifiedServers], with the edits to a shutdown order.
package threedots

import (
	"path"
	"slices"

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
	if pkg == nil {
		return false
	}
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
		return f.Authored() && len(ConstructorCalls(r, f)) > 0
	})
}
