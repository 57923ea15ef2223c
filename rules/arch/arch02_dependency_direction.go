package arch

import (
	"fmt"
	"slices"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/purity"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
)

var dependencyDirection = &rule.Rule{
	ID:         "ARCH-02",
	Title:      "Dependency direction",
	Severity:   rule.Critical,
	Convention: layout.Threedots,
	Why:        "Business rules that import storage or transport code cannot be tested without it, and have to change whenever it does.",
	Fix:        "Declare an interface in the inner package, implement it in `adapters`, and pass the implementation in from `service`.",
	Details: `
- Domain imports the app, ports, adapters or composition layer of any service, or a directory that ARCH-01 reports (lowered where that is).
- Domain imports infrastructure: a database, cache, HTTP, RPC, messaging or cloud library, or a third-party logger.
- App imports ports, adapters or a composition layer.
- Lowered: domain imports ´log´ or ´log/slog´, or calls the standard library for files, the environment, sockets or processes.

Domain may import shared code, other domain packages, libraries that the catalogue does not list, and ´database/sql´ for its Null types. Ports that only declare interfaces are an inner layer. This is the one rule that also applies to ´layered´ services.

Strict also reports database, HTTP and RPC libraries in app.`,
	Wrong: `
-- internal/orders/domain/order/stock.go --
package order

import "example.com/shop/internal/orders/adapters"

type Picker struct{ stock adapters.Stock }
`,
	Right: `
-- internal/orders/domain/order/stock.go --
package order

type Stock interface{ Reserve(sku string) error }

type Picker struct{ stock Stock }
`,
	Package: func(p *rule.Pass) {
		if !hasThreedotsLayers(p.Place) || p.Place.Layer != layout.Domain && p.Place.Layer != layout.App {
			return
		}
		for _, f := range p.Pkg.Reportable() {
			for _, imp := range f.Imports() {
				checkDirection(p, imp)
			}
		}
		if p.Place.Layer == layout.Domain {
			purity.Check(p, purity.Policy{Outer: layout.Adapters, BlocksLoggers: true})
		}
	},
	// A directory of generated code becomes a stray with its first hand-written file.
	Affects: func(p *rule.Pass) []*source.Package {
		if !hasThreedotsLayers(p.Place) || p.Place.Layer != "" {
			return nil
		}
		dir := layout.ChildToward(p.Place.Service.Root, p.Pkg.Dir)
		if !threedots.IsStray(p.Repo, p.Place.Service, dir) {
			return nil
		}
		return slices.DeleteFunc(p.Place.Service.Packages(layout.Domain), func(pkg *source.Package) bool {
			return !pkg.Imports(func(imp *source.Import) bool { return source.Under(imp.Dir, dir) })
		})
	},
}

func hasThreedotsLayers(place layout.Place) bool {
	return place.In(layout.Threedots) || place.In(layout.Layered)
}

func checkDirection(p *rule.Pass, imp *source.Import) {
	from, to := p.Place, p.PlaceOfImport(imp)
	who := fmt.Sprintf("Domain package `%s`", p.Pkg.Name())
	if from.Layer == layout.App {
		who = fmt.Sprintf("App package `%s`", p.Pkg.Name())
	}
	finding := rule.Finding{Import: imp, Kind: "imports " + string(to.Layer)}
	switch kind := imp.Kind(); {
	case p.Strict && from.Layer == layout.App && (kind == catalog.Database || kind == catalog.HTTP || kind == catalog.RPC) && !purity.OnlyNullTypes(imp):
		finding.Message = fmt.Sprintf("%s imports the %s library `%s`, which ties its use cases to one technology.", who, rule.KindName(kind), imp.Path)
		finding.Fix = invert(p)
	case !hasThreedotsLayers(to) || to.Layer == layout.Domain || to.Layer == from.Layer || to.Layer == layout.Ports && to.Service.ClassicPorts():
		return
	case to.Layer == "":
		dir := layout.ChildToward(to.Service.Root, imp.Dir)
		if from.Layer != layout.Domain || !threedots.IsStray(p.Repo, to.Service, dir) {
			return
		}
		finding.Lowered = threedots.RivalOf(dir) == ""
		finding.Message = fmt.Sprintf("%s imports `%s`, which is in no layer, so whatever that package depends on, the domain does too.", who, imp.Dir)
		finding.Fix = fmt.Sprintf("Move what `%s` needs from `%s` into `%s`.", p.Pkg.Name(), imp.Dir, from.Service.Dir(layout.Domain))
	default:
		finding.Message = fmt.Sprintf("%s imports `%s` from the %s layer, so it cannot be built or tested without that outer layer.", who, imp.Dir, to.Layer)
		if finding.Fix = invert(p); to.Layer != layout.Adapters {
			finding.Fix = fmt.Sprintf("Move what `%s` needs from `%s` into `%s`, and let `%s` import it from there.", p.Pkg.Name(), imp.Name(), p.Pkg.Dir, imp.Name())
		}
	}
	p.Report(finding)
}

func invert(p *rule.Pass) string {
	s := p.Place.Service
	return fmt.Sprintf("Declare what `%s` needs as an interface in `%s`, implement it in `%s`, and pass the implementation in where the service is wired.",
		p.Pkg.Name(), p.Pkg.Dir, s.Dir(layout.Adapters))
}
