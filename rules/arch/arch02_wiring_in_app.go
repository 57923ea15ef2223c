package arch

import (
	"fmt"
	"slices"

	"github.com/archbot/archbot/rules/internal/assembly"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
)

// mayWireInApp reports whether the package is of the app layer of a service that no composition root wires.
func mayWireInApp(p *rule.Pass) bool {
	s := p.Place.Service
	if p.Strict || p.Place.Layer != layout.App || s.Configured(layout.App) {
		return false
	}
	if s.Convention == layout.Threedots {
		return threedots.WiringOf(p.Repo, s) == nil
	}
	return !slices.ContainsFunc(s.Packages(layout.Composition), func(pkg *source.Package) bool {
		return pkg.Imports(p.ImportsLayer(s.Convention, layout.App))
	})
}

// standsInForRoot reports whether an app package wires its service for main.
func standsInForRoot(p *rule.Pass) bool {
	if !mayWireInApp(p) || !assembly.IsImportedByMain(p) {
		return false
	}
	takesUseCases := p.Pkg.Imports(func(imp *source.Import) bool { return importsUseCases(p, imp) })
	return takesUseCases || assembly.RunsProgram(p) || assembly.IsOnlyJob(p)
}

// importsUseCases reports whether an import from app leads to a `service` package that wires nothing.
func importsUseCases(p *rule.Pass, imp *source.Import) bool {
	s := p.Place.Service
	if imp.Package == nil || p.PlaceOfImport(imp) != (layout.Place{Service: s, Layer: layout.Composition}) {
		return false
	}
	wires := imp.Package.Imports(p.ImportsLayer(s.Convention, layout.App, layout.Adapters))
	return !wires && mayWireInApp(p)
}

func reportWiringInApp(p *rule.Pass, imp *source.Import, to layout.Place) {
	p.Report(rule.Finding{
		Import: imp, Kind: "imports " + string(to.Layer), Lowered: true,
		Message: fmt.Sprintf("%s wires the service with `%s` from the %s layer, where readers expect use cases.",
			importer(p), imp.Dir, to.Layer),
		Fix: fmt.Sprintf("Move `%s` to `main`, or to a package named `bootstrap`. "+
			"Or name the directory of the use cases as the app layer, under `services` in `.archbot.yml`.", p.Pkg.Dir),
	})
}
