package arch

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/assembly"
	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/config"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/purity"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
	"github.com/archbot/archbot/rules/internal/words"
)

// ARCH-02 judges each import of a layer by where it leads. Package purity has the infrastructure in a domain, and
// package assembly tells the services in which `app` wires.
var dependencyDirection = &rule.Rule{
	ID:         "ARCH-02",
	Title:      "Dependency direction",
	Severity:   rule.Critical,
	Convention: layout.Threedots,
	Why:        "Business rules that import storage or transport code cannot be tested without it, and have to change whenever it does.",
	Fix:        "Declare an interface in the inner package, implement it in `adapters`, and pass the implementation in from `service`.",
	Details: `
- Domain imports the app, ports, adapters or composition layer of any service, or a directory that ARCH-01 reports (a warning where that is one).
- Domain imports infrastructure: a database, cache, HTTP, RPC, messaging or cloud library, or a third-party logger.
- App imports ports, adapters or a composition layer. A warning only where the service has no composition root and that package does the job for ´main´: it only builds and starts the parts, runs the process, uses a container such as fx, or takes the use cases from ´service´. In such a service, app may import a ´service´ that wires nothing.
- A warning only: domain or app imports a package in no layer that leads to one of those layers.
- A warning only: adapters import ports, or either imports the composition root.
- A warning only: domain imports ´log´ or ´log/slog´, or calls the standard library for files, the environment, sockets or processes.` +
		purity.Details + `

Ports that only declare interfaces are an inner layer, and a file under the ´wireinject´ tag is wiring wherever it lies outside a domain. This is the one rule that also applies to ´layered´ services.

Strict also reports app code that uses infrastructure other than a logger, itself or through shared code, and a domain that imports generated messages, a library for telemetry or settings, or a support directory of its service, such as ´config´.

Not checked: ´_test.go´ files, since a test may build what it needs.`,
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
		if !hasThreedotsLayers(p.Place) || p.Place.Layer == "" || p.Place.Layer == layout.Composition {
			return
		}
		for _, imp := range source.ImportsOf(p.Place.LayerFiles(p.Pkg)) {
			switch to := p.PlaceOfImport(imp); {
			case !facts.IsInnerLayer(p.Place.Layer):
				checkOuterImport(p, imp, to)
			case to.Layer != "":
				checkInnerImport(p, imp, to)
			case p.Place.Layer == layout.Domain:
				checkDomainImportOfNoLayer(p, imp, to)
				checkDetour(p, imp)
			default:
				checkInfrastructureInApp(p, imp)
				checkDetour(p, imp)
			}
		}
		if p.Place.Layer == layout.Domain {
			purity.Check(p, purity.Policy{Outer: layout.Adapters, BlocksLoggers: true})
		}
	},
	Affects: func(p *rule.Pass) []*source.Package { return append(importersOfStray(p), innerUsersOfDetour(p)...) },
}

func hasThreedotsLayers(place layout.Place) bool {
	return place.In(layout.Threedots) || place.In(layout.Layered)
}

// isOutward reports whether code in an inner layer must not depend on a place.
func isOutward(from layout.Layer, to layout.Place) bool {
	if !hasThreedotsLayers(to) || slices.Contains([]layout.Layer{"", layout.Domain, from}, to.Layer) {
		return false
	}
	return to.Layer != layout.Ports || !to.Service.ClassicPorts()
}

// importer names the package under review for the start of a sentence.
func importer(p *rule.Pass) string {
	return fmt.Sprintf("%s package `%s`", rule.Sentence(string(p.Place.Layer)), p.Pkg.Name())
}

// checkInnerImport keeps domain and app from the layers around them.
func checkInnerImport(p *rule.Pass, imp *source.Import, to layout.Place) {
	if !isOutward(p.Place.Layer, to) || assembly.ImportsUseCases(p.Repo, imp) {
		return
	}
	finding := rule.Finding{
		Import: imp, Kind: "imports " + string(to.Layer),
		Message: fmt.Sprintf("%s imports `%s` from the %s layer, so it cannot be built or tested without that outer layer.",
			importer(p), imp.Dir, to.Layer),
	}
	switch {
	case assembly.StandsInForRoot(p.Repo, p.Pkg):
		finding.Lowered = true
		finding.Message = fmt.Sprintf("%s wires the service with `%s` from the %s layer, where readers expect use cases.",
			importer(p), imp.Dir, to.Layer)
		finding.Fix = fmt.Sprintf("Move the wiring in `%s` to `main`, or to a package named `bootstrap`. "+
			"Or name the directory of the use cases as the app layer, under `services` in `.archbot.yml`.", p.Pkg.Dir)
	case to.Layer == layout.Adapters:
		finding.Advise = func() string { return rule.InvertImport(p, imp) }
	default:
		finding.Advise = func() string {
			return fmt.Sprintf("Move what `%s` needs from `%s` into `%s`, and let `%[2]s` import it from there.",
				p.Pkg.Name(), imp.Dir, p.Pkg.Dir)
		}
	}
	p.Report(finding)
}

// checkOuterImport keeps ports and adapters from what stands beside or above them.
// Ports that import adapters are ARCH-03's.
func checkOuterImport(p *rule.Pass, imp *source.Import, to layout.Place) {
	finding := rule.Finding{Import: imp, Kind: "imports " + string(to.Layer), Lowered: true}
	isComposition := imp.Package != nil && to.In(layout.Threedots, layout.Composition)
	switch {
	case p.Place.Layer == layout.Adapters && to.Layer == layout.Ports && isOutward(layout.App, to):
		finding.Message = fmt.Sprintf("%s imports `%s` from the ports layer, "+
			"so calling out to other systems now depends on how requests come in.", importer(p), imp.Dir)
		finding.Fix = fmt.Sprintf("Move what `%s` needs from `%s` to the app or domain layer, and let both import it from there.",
			p.Pkg.Name(), imp.Dir)
	case isComposition && threedots.MayHaveConstructor(p.Repo, imp.Package):
		finding.Message = fmt.Sprintf("%s imports the composition root `%s`, so it depends on all that is wired there.",
			importer(p), imp.Dir)
		finding.Fix = fmt.Sprintf("Let `%s` take what it needs as a parameter.", p.Pkg.Name())
	default:
		return
	}
	p.Report(finding)
}

// strayKind is "imports " and the empty name of no layer. It is hashed into fingerprints.
const strayKind = "imports "

func checkDomainImportOfNoLayer(p *rule.Pass, imp *source.Import, to layout.Place) {
	// child is the directory of the service's root in which the import lies.
	child := ""
	if hasThreedotsLayers(to) {
		child = layout.ChildToward(to.Service.Root, imp.Dir)
	}
	isSupport := child != "" && !words.Listed("common shared pkg internal", path.Base(child))
	finding := rule.Finding{
		Import: imp, Kind: strayKind,
		Message: fmt.Sprintf("%s imports `%s`, which is in no layer, so whatever that package depends on, the domain does too.",
			importer(p), imp.Dir),
		Fix: fmt.Sprintf("Move what `%s` needs from `%s` into `%s`, or pass it in.", p.Pkg.Name(), imp.Dir, p.Pkg.Dir),
	}
	switch {
	case child != "" && threedots.IsStray(p.Repo, to.Service, child):
		finding.Lowered = homeOfForeignLayer(child) == ""
	case !p.Strict || isConfigured(p, imp):
		return
	case isSupport && purity.Behind(p.Repo, imp) == nil:
	case !imp.Own() && words.ContainsAny(imp.Path, ambientLibraries...):
		finding.Kind = "imports ambient library"
		finding.Message = fmt.Sprintf("%s imports `%s`, so its business rules depend on how the program is set up.",
			importer(p), imp.Path)
		finding.Fix = fmt.Sprintf("Pass settings into `%s`, and measure it from the app layer or a decorator.", p.Pkg.Name())
	case isGeneratedContract(imp.Package) && purity.Behind(p.Repo, imp) == nil:
		finding.Kind = "imports generated code"
		finding.Message = fmt.Sprintf("%s imports the generated package `%s`, so its model changes with a wire format.",
			importer(p), imp.Dir)
		finding.Fix = fmt.Sprintf("Give `%s` types of its own, and convert to those of `%s` in ports and adapters.",
			p.Pkg.Name(), imp.Dir)
	default:
		return
	}
	p.Report(finding)
}

// isConfigured reports whether domain_imports allows or denies an import, which settles it.
func isConfigured(p *rule.Pass, imp *source.Import) bool {
	covers := func(entry string) bool { return config.CoversImport(entry, imp.Path) }
	return slices.ContainsFunc(slices.Concat(p.Config.DomainImports.Allow, p.Config.DomainImports.Deny), covers)
}

// ambientLibraries are parts of the paths of libraries for telemetry and settings: no infrastructure, yet not pure.
var ambientLibraries = []string{
	"go.opentelemetry.io", "go.opencensus.io", "/opentracing", "/prometheus/", "statsd", "/spf13/viper", "/knadh/koanf",
	"/envconfig", "/caarlos0/env", "/godotenv",
}

// isGeneratedContract tells the output of protoc or an OpenAPI generator from that of stringer. pkg may be nil.
func isGeneratedContract(pkg *source.Package) bool {
	return pkg != nil && pkg.Imports(func(imp *source.Import) bool {
		return imp.File.Generated() && (imp.Kind() != "" || strings.Contains(imp.Path, "protobuf"))
	})
}

func checkInfrastructureInApp(p *rule.Pass, imp *source.Import) {
	if !p.Strict {
		return
	}
	fix := fmt.Sprintf("Create an interface in `%s` for what it needs, implement that in %s, "+
		"and pass the implementation in where the service is wired.", p.Pkg.Dir, rule.Where(p.Place.Service, layout.Adapters))
	if imp.Package != nil {
		if chain := purity.Behind(p.Repo, imp); chain != nil && isBarredFromApp(chain[len(chain)-1].Symbol) {
			p.Report(rule.Finding{
				Import: imp, Kind: "reaches infrastructure", Fix: fix, Related: chain.Related(),
				Message: fmt.Sprintf("%s reaches %s through %s, which ties its use cases to one technology.",
					importer(p), chain.Technology(), chain),
			})
		}
		return
	}
	if isBarredFromApp(imp.Symbol()) && !purity.OnlyNullTypes(imp) {
		p.Report(rule.Finding{
			Import: imp, Kind: strayKind, Fix: fix,
			Message: fmt.Sprintf("%s imports the %s library `%s`, which ties its use cases to one technology.",
				importer(p), rule.KindName(imp.Kind()), imp.Path),
		})
	}
}

// isBarredFromApp leaves Watermill to WM-04.
func isBarredFromApp(library source.Symbol) bool {
	return library.Kind() != "" && library.Kind() != catalog.Logger && !threedots.FromWatermill(library)
}

// checkDetour reports an import of a package in no layer that itself depends on an outer layer.
func checkDetour(p *rule.Pass, imp *source.Import) {
	if imp.Package == nil {
		return
	}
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
	goesOn := func(imp *source.Import) bool { return counts(imp.File) && r.ImportsShared(imp) }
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
		return p.ImportsShared(imp) && nextOfDetour(p.Repo, imp.Package, layout.Domain) != nil
	}
	return slices.DeleteFunc(users, func(pkg *source.Package) bool { return !pkg.Imports(isDetour) })
}

// importersOfStray serves a directory of generated code, which becomes a stray with its first hand-written file.
func importersOfStray(p *rule.Pass) []*source.Package {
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
}
