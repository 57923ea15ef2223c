package facts

import (
	"path"
	"slices"
	"strings"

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

// WiringNames are the names of packages that count as OtherWiring.
var WiringNames = []string{"wiring", "wire", "di", "bootstrap"}

// RoleOf returns the role of a package.
func (r *Repo) RoleOf(pkg *source.Package) Role {
	type key struct{ *source.Package }
	return Once(r, key{pkg}, func() Role {
		place := r.PlaceOf(pkg)
		switch {
		case r.isCompositionRoot(pkg):
			return CompositionRoot
		case place.Layer != "" && place.Layer != layout.Main, !r.Layout.Uses(layout.Threedots), r.Layout.SwitchedOff(pkg.Dir):
			return NoRole
		case pkg.IsMain():
			if len(r.ServicesOf(pkg)) > 0 {
				return EntryPoint
			}
			return NoRole
		case r.callsProductionConstructor(pkg):
			return EntryPoint
		case r.MayWire(pkg):
			return OtherWiring
		case place.Service != nil && !place.In(layout.Threedots):
			return NoRole
		}
		return Shared
	})
}

// IsShared reports whether a package is shared code. OtherWiring is, for every rule but ARCH-03.
func (r *Repo) IsShared(pkg *source.Package) bool {
	return r.RoleOf(pkg) == Shared || r.RoleOf(pkg) == OtherWiring
}

func (r *Repo) isCompositionRoot(pkg *source.Package) bool {
	if pkg == nil {
		return false
	}
	if place := r.PlaceOf(pkg); place.Layer != "" {
		return place.In(layout.Threedots, layout.Composition)
	}
	return path.Base(pkg.Dir) == "service" && !pkg.IsMain() && !r.Layout.SwitchedOff(pkg.Dir) &&
		pkg.Imports(r.ImportsLayer(layout.Threedots, layout.App)) && r.MayHaveConstructor(pkg)
}

// MayWire reports whether a package is OtherWiring by its name or place, even if it is an entry point.
func (r *Repo) MayWire(pkg *source.Package) bool {
	place := r.PlaceOf(pkg)
	if r.Strict || place.Layer != "" || pkg.IsMain() {
		return false
	}
	return slices.Contains(WiringNames, path.Base(pkg.Dir)) || slices.Contains(WiringNames, pkg.Name()) ||
		place.In(layout.Threedots) && place.Service.Root == pkg.Dir
}

func (r *Repo) callsProductionConstructor(pkg *source.Package) bool {
	return slices.ContainsFunc(pkg.Files(), func(f *source.File) bool {
		return f.Authored() && len(r.ConstructorCalls(f)) > 0
	})
}

// ServicesOf returns the threedots services that a package belongs to, wires or starts.
func (r *Repo) ServicesOf(pkg *source.Package) []*layout.Service {
	type key struct{ *source.Package }
	return Once(r, key{pkg}, func() []*layout.Service {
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
		if place.Layer != "" && place.Layer != layout.Main {
			return services
		}
		for _, imported := range pkg.Imported() {
			if at := r.PlaceOf(imported); at.In(layout.Threedots, layout.App, layout.Ports, layout.Composition) {
				add(at.Service)
			} else if r.isCompositionRoot(imported) {
				add(r.ServicesOf(imported)...)
			}
		}
		return services
	})
}

// CompositionRoots returns the packages that wire a service: its service layer, `service`
// packages outside that import its app layer and, if asked for, its OtherWiring.
func (r *Repo) CompositionRoots(s *layout.Service, withOthers bool) []*source.Package {
	roots := s.Packages(layout.Composition)
	importsApp := func(imp *source.Import) bool {
		return r.PlaceOfImport(imp) == layout.Place{Service: s, Layer: layout.App}
	}
	for _, pkg := range r.MayImport(s.Root) {
		name := path.Base(pkg.Dir)
		outer := name == "service" && r.PlaceOf(pkg).Layer == "" && pkg.Imports(importsApp) && r.isCompositionRoot(pkg)
		other := withOthers && (slices.Contains(WiringNames, name) || pkg.Dir == s.Root) &&
			r.MayWire(pkg) && slices.Contains(r.ServicesOf(pkg), s)
		if outer || other {
			roots = append(roots, pkg)
		}
	}
	return roots
}

// EntryPoints returns the packages that start a service.
func (r *Repo) EntryPoints(s *layout.Service) []*source.Package { return r.entryPoints(s, true) }

// OwnEntryPoints is EntryPoints without those in other services, which spares reading these.
func (r *Repo) OwnEntryPoints(s *layout.Service) []*source.Package { return r.entryPoints(s, false) }

func (r *Repo) entryPoints(s *layout.Service, inOthers bool) []*source.Package {
	type key struct {
		service  *layout.Service
		inOthers bool
	}
	return Once(r, key{s, inOthers}, func() []*source.Package {
		candidates := slices.DeleteFunc(slices.Clone(r.MayImport(s.Root)), func(pkg *source.Package) bool {
			place := r.Layout.PlaceByPath(pkg.Dir)
			if place.Layer != "" && place.Layer != layout.Main {
				return place.Service != s || !pkg.IsMain()
			}
			return !inOthers && place.Service != nil && !source.Under(s.Root, place.Service.Root)
		})
		source.ReadAhead(candidates)
		return slices.DeleteFunc(candidates, func(pkg *source.Package) bool {
			return !slices.Contains(r.ServicesOf(pkg), s) || r.RoleOf(pkg) != EntryPoint
		})
	})
}

// MayImport returns the packages that Go's rule on internal directories lets import what is under dir.
func (r *Repo) MayImport(dir string) []*source.Package {
	i := strings.LastIndex("/"+dir+"/", "/internal/")
	if m := r.ModuleOf(dir); i <= 0 || m == nil || len(m.Dir) >= i {
		return r.Packages // above a module, directories say nothing about import paths
	}
	return r.PackagesUnder(dir[:i-1])
}
