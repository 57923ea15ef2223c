package threedots

import (
	"path"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
)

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
		outer := name == "service" && pkg.Imports(importsApp) && isCompositionRoot(r, pkg)
		mayBeOther := withOthers && (slices.Contains(wiringNames, name) || pkg.Dir == s.Root)
		other := mayBeOther && MayWire(r, pkg) && slices.Contains(ServicesOf(r, pkg), s)
		if outer || other {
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
