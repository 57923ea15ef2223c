package arch

import (
	"fmt"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
)

// reportDetour reports an import of a package in no layer that itself depends on an outer layer.
func reportDetour(p *rule.Pass, imp *source.Import) {
	detour := detourFrom(p.Repo, imp.Package, p.Place.Layer)
	if detour == nil {
		return
	}
	var related []rule.Related
	for _, step := range detour {
		related = append(related, rule.Related{At: step.Pos, Message: fmt.Sprintf("`%s` imports `%s` here.", step.File.Package.Dir, step.Dir)})
	}
	last := detour[len(detour)-1]
	layer := p.PlaceOfImport(last).Layer
	through := []string{imp.Dir}
	for _, step := range detour[:len(detour)-1] {
		through = append(through, step.Dir)
	}
	p.Report(rule.Finding{
		Import: imp, Kind: "reaches " + string(layer), Lowered: true, Related: related,
		Message: fmt.Sprintf("%s depends on `%s` of the %s layer through `%s`, so it cannot be built or tested without that layer.",
			importer(p), last.Dir, layer, strings.Join(through, "` → `")),
		Fix: fmt.Sprintf("Create an interface in `%s` for what it needs from `%s`, or take the import of `%s` out of `%s`.",
			p.Pkg.Dir, imp.Dir, last.Dir, last.File.Package.Dir),
	})
}

// detourFrom returns the imports by which a package in no layer comes to one that lies outward of a layer, or nil.
func detourFrom(r *facts.Repo, pkg *source.Package, inner layout.Layer) []*source.Import {
	type key struct {
		pkg   *source.Package
		inner layout.Layer
	}
	return facts.Once(r, key{pkg, inner}, func() []*source.Import {
		for _, f := range r.PlaceOf(pkg).LayerFiles(pkg) {
			for _, imp := range f.Imports() {
				to := r.PlaceOfImport(imp)
				if isOutward(inner, to) {
					return []*source.Import{imp}
				}
				if imp.Package == nil || to.Layer != "" {
					continue
				}
				if rest := detourFrom(r, imp.Package, inner); rest != nil {
					return append([]*source.Import{imp}, rest...)
				}
			}
		}
		return nil
	})
}

// innerUsersOfDetour serves a package in no layer that gains or loses an import of an outer one.
func innerUsersOfDetour(p *rule.Pass) (users []*source.Package) {
	if p.Place.Layer != "" || p.Pkg.IsMain() || detourFrom(p.Repo, p.Pkg, layout.Domain) == nil {
		return nil
	}
	for _, s := range p.Layout.Services() {
		if hasThreedotsLayers(layout.Place{Service: s}) {
			users = append(users, s.Packages(layout.Domain, layout.App)...)
		}
	}
	source.ReadAhead(users)
	isDetour := func(imp *source.Import) bool {
		inNoLayer := imp.Package != nil && p.PlaceOfImport(imp).Layer == ""
		return inNoLayer && detourFrom(p.Repo, imp.Package, layout.Domain) != nil
	}
	return slices.DeleteFunc(users, func(pkg *source.Package) bool { return !pkg.Imports(isDetour) })
}
