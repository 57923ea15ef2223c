// Package wire holds the WIRE rules, on services that are assembled in internal/wire around a launcher.
package wire

import (
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/launcher"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// Rules is for package rules, through which other programs run them.
var Rules = []*rule.Rule{
	oneLineMain,
	orderInRun,
	nothingUnwired,
	hookShape,
	literalRoutesFirst,
	routesAuthorized,
	sharedNames,
	adaptersAsserted,
	migrationsAndSeeds,
	featuresLayered,
}

func inWireLayer(p *rule.Pass) bool { return p.Place.In(layout.Wire, layout.Wiring) }

// mayHaveRoutes reports whether a package is in the wire layer, or may be handed a router by it.
func mayHaveRoutes(p *rule.Pass) bool {
	return inWireLayer(p) || (p.Place.In(layout.Wire) && p.Pkg.Mentions("Router", "Server", "Mux", "NewRouter", "NewMux"))
}

func isSeed(hook *source.Func) bool {
	return strings.Contains(hook.Name.Name, "Seed") || words.StartsWith(hook.Name.Name, "seed")
}

// wholeWireLayer is Affects for the rules that read a whole wire layer. A change to the layer, to
// what imports it, or to the shared names that it imports, brings in all of it with its mains.
func wholeWireLayer(p *rule.Pass) []*source.Package {
	imports := func(from, to *source.Package) bool { return slices.Contains(from.Imported(), to) }
	bearsOn := func(wiring *source.Package) bool {
		sharesNames := p.Place.Layer == "" && imports(wiring, p.Pkg)
		return wiring == p.Pkg || imports(p.Pkg, wiring) || sharesNames
	}
	var affected []*source.Package
	for _, service := range p.Layout.Services() {
		if service.Convention != layout.Wire {
			continue
		}
		wiring := service.Packages(layout.Wiring)
		isNear := p.Place.Service == service || p.Pkg.Imports(p.ImportsLayer(layout.Wire, layout.Wiring))
		if !isNear || !slices.ContainsFunc(wiring, bearsOn) {
			continue
		}
		l := launcher.LayerOf(p.Repo, service)
		affected = slices.Concat(affected, wiring, l.Importers())
		for _, r := range l.StartUp().Routes {
			affected = append(affected, r.Site.File.Package)
		}
	}
	return affected
}
