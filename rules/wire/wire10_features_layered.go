package wire

import (
	"fmt"
	"path"
	"strings"

	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
)

var featuresLayered = &rule.Rule{
	ID:         "WIRE-10",
	Title:      "Features stay layered",
	Severity:   rule.Warning,
	Convention: layout.Wire,
	Why:        "A request goes from handler to service to repository, and only the wire layer knows all three. An import that skips a layer skips its rules; one that points back ties them to HTTP.",
	Fix:        "Let handlers call services, put the types that layers share in `dto`, and pass dependencies in from the feature's hook.",
	Details: `
Within a feature or between features:

- A handler uses something concrete from a repository package: a function, a variable other than an error, or a type with methods.
- A service or a repository imports a handler package.
- A handler, a service or a repository imports the wire layer.

Strict also reports a handler's use of a repository's interfaces, constants, errors and plain structs.`,
	Wrong: `
-- internal/ticket/handler/export.go --
package handler

import "example.com/tickets/internal/ticket/repository"

type Export struct{ tickets *repository.Repository }
`,
	Right: `
-- internal/ticket/handler/export.go --
package handler

import "example.com/tickets/internal/ticket/service"

type Export struct{ tickets *service.Service }
`,
	Package: func(p *rule.Pass) {
		if !p.Place.In(layout.Wire, layout.Handler, layout.Services, layout.Repository) {
			return
		}
		for _, f := range p.Place.LayerFiles(p.Pkg) {
			for _, imp := range f.Imports() {
				checkFeatureImport(p, imp)
			}
		}
	},
}

func checkFeatureImport(p *rule.Pass, imp *source.Import) {
	from, to := p.Place.Layer, p.PlaceOfImport(imp)
	who := fmt.Sprintf("%s package `%s`", rule.Sentence(string(from)), p.Pkg.Dir)
	finding := rule.Finding{Import: imp, Kind: "imports " + string(to.Layer)}
	switch {
	case to.In(layout.Wire, layout.Wiring):
		finding.Message = fmt.Sprintf("%s imports `%s`, so it depends on the code that assembles it, "+
			"and on all that this code wires.", who, imp.Dir)
		finding.Fix = fmt.Sprintf("Take what `%s` needs as a parameter of its constructor, "+
			"and pass it in from the feature's hook.", p.Pkg.Name())
	case to.In(layout.Wire, layout.Handler) && from != layout.Handler:
		finding.Message = fmt.Sprintf("%s imports `%s`, so it cannot be built or tested without the HTTP layer above it.",
			who, imp.Dir)
		finding.Fix = fmt.Sprintf("Move what `%s` needs from `%s` to %s.",
			p.Pkg.Name(), imp.Dir, rule.Destination(p, beside(imp.Dir, "handler", "dto")))
	case to.In(layout.Wire, layout.Repository) && from == layout.Handler:
		used := imp.FirstUse(p.IsConcrete)
		if !used.Known() {
			return
		}
		finding.Message = fmt.Sprintf("%s uses `%s` from `%s`, so requests can reach the data without the service's rules.",
			who, used, imp.Dir)
		finding.Fix = fmt.Sprintf("Move the use of `%s` to %s, and call that from the handler.",
			used, rule.Destination(p, beside(imp.Dir, "repository", "service")))
	default:
		return
	}
	p.Report(finding)
}

// beside returns the directory of another layer of the feature that dir, a package of the given layer, is part of.
func beside(dir, layer, other string) string {
	feature := path.Dir(dir)
	if i := strings.LastIndex(dir+"/", "/"+layer+"/"); i >= 0 {
		feature = dir[:i]
	}
	return path.Join(feature, other)
}
