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
	var through []string
	var related []rule.Related
	last := imp
	for p.PlaceOfImport(last).Layer == "" {
		next := nextOfDetour(p.Repo, last.Package, p.Place.Layer)
		if next == nil {
			return
		}
		here := fmt.Sprintf("`%s` imports `%s` here.", last.Dir, next.Dir)
		through, related = append(through, last.Dir), append(related, rule.Related{At: next.Pos, Message: here})
		last = next
	}
	layer := p.PlaceOfImport(last).Layer
	p.Report(rule.Finding{
		Import: imp, Kind: "reaches " + string(layer), Lowered: true, Related: related,
		Message: fmt.Sprintf("%s depends on `%s` of the %s layer through `%s`, so it cannot be built or tested without that layer.",
			importer(p), last.Dir, layer, strings.Join(through, "` → `")),
		Fix: fmt.Sprintf("Create an interface in `%s` for what it needs from `%s`, or take the import of `%s` out of `%s`.",
			p.Pkg.Dir, imp.Dir, last.Dir, last.File.Package.Dir),
	})
}

// nextOfDetour returns the import by which a package in no layer comes to one that lies outward of a layer, or nil.
func nextOfDetour(r *facts.Repo, pkg *source.Package, inner layout.Layer) *source.Import {
	counts := func(f *source.File) bool { return f.Reportable() && !r.PlaceOf(f.Package).IsWiring(f) }
	arrives := func(imp *source.Import) bool { return counts(imp.File) && isOutward(inner, r.PlaceOfImport(imp)) }
	goesOn := func(imp *source.Import) bool { return counts(imp.File) && r.PlaceOfImport(imp).Layer == "" }
	type key struct{ layout.Layer }
	return facts.ImportToward(r, key{inner}, pkg, arrives, goesOn)
}

// innerUsersOfDetour serves a package in no layer that gains or loses an import of an outer one.
func innerUsersOfDetour(p *rule.Pass) (users []*source.Package) {
	if p.Place.Layer != "" || p.Pkg.IsMain() || nextOfDetour(p.Repo, p.Pkg, layout.Domain) == nil {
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
		return inNoLayer && nextOfDetour(p.Repo, imp.Package, layout.Domain) != nil
	}
	return slices.DeleteFunc(users, func(pkg *source.Package) bool { return !pkg.Imports(isDetour) })
}
