package facts

import (
	"path"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
)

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
		if !isLoose(place) {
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
	for _, pkg := range r.looseImporters(s) {
		name := path.Base(pkg.Dir)
		outer := name == "service" && pkg.Imports(importsApp) && r.isCompositionRoot(pkg)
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
		candidates := slices.DeleteFunc(r.looseImporters(s), func(pkg *source.Package) bool {
			owner := r.Layout.PlaceByPath(pkg.Dir).Service
			return !inOthers && owner != nil && !source.Under(s.Root, owner.Root)
		})
		for _, pkg := range r.PackagesUnder(s.Root) {
			if place := r.Layout.PlaceByPath(pkg.Dir); place.Service == s && !isLoose(place) && pkg.IsMain() {
				candidates = append(candidates, pkg)
			}
		}
		slices.SortFunc(candidates, func(a, b *source.Package) int { return strings.Compare(a.Dir, b.Dir) })
		source.ReadAhead(candidates)
		return slices.DeleteFunc(candidates, func(pkg *source.Package) bool {
			return !slices.Contains(r.ServicesOf(pkg), s) || r.RoleOf(pkg) != EntryPoint
		})
	})
}

func isLoose(place layout.Place) bool { return place.Layer == "" || place.Layer == layout.Main }

// looseImporters returns the packages outside all layers that may import a service. They are
// few, so asking for each of a monorepo's services does not cost a pass over all of it.
func (r *Repo) looseImporters(s *layout.Service) []*source.Package {
	type key struct{}
	loose := Once(r, key{}, func() []*source.Package {
		return slices.DeleteFunc(slices.Clone(r.Packages), func(pkg *source.Package) bool { return !isLoose(r.Layout.PlaceByPath(pkg.Dir)) })
	})
	visible := r.visibleFrom(s.Root)
	return slices.DeleteFunc(slices.Clone(loose), func(pkg *source.Package) bool { return !source.Under(pkg.Dir, visible) })
}

// MayImport returns the packages that Go's rule on internal directories lets import what is under dir.
func (r *Repo) MayImport(dir string) []*source.Package { return r.PackagesUnder(r.visibleFrom(dir)) }

func (r *Repo) visibleFrom(dir string) string {
	i := strings.LastIndex("/"+dir+"/", "/internal/")
	if m := r.ModuleOf(dir); i <= 0 || m == nil || len(m.Dir) >= i {
		return "." // above a module, directories say nothing about import paths
	}
	return dir[:i-1]
}
