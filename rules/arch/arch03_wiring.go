package arch

import (
	"fmt"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
)

var wiringInCompositionRoot = &rule.Rule{
	ID:         "ARCH-03",
	Title:      "Wiring only in the composition root",
	Severity:   rule.Critical,
	Convention: layout.Threedots,
	Why:        "With all wiring in `service`, one file shows what the application depends on, and tests run the same wiring as production.",
	Fix:        "Build clients, adapters and handlers in `service.NewApplication`, and give the rest of the code only the application.",
	Details: `
- An entry point, ports or shared code calls an adapter's ´New…´ function. Lowered where that takes the application: it is a port in the wrong place.
- An entry point opens a client (lowered through a factory of your own), or calls a ´New…´ function of the app layer.
- Lowered: a file of an entry point or of ports imports adapters without building one.
- Lowered: a service has a ´service´ layer but no function that returns the application.

Packages named wiring, wire, di or bootstrap may wire too, and so may the root's own package unless it is ´main´; under strict they may not. A ´main´ that imports only adapters, such as a migration tool, is no entry point. Watermill objects belong to WM-01 and WM-08.`,
	Wrong: `
-- internal/orders/ports/stock.go --
package ports

import "example.com/shop/internal/orders/adapters"

func newStockPage() stockPage {
	return stockPage{stock: adapters.NewStock(nil)}
}
`,
	Right: `
-- internal/orders/ports/stock.go --
package ports

import "example.com/shop/internal/orders/app"

func newStockPage(application app.Application) stockPage {
	return stockPage{app: application}
}
`,
	Package: checkWiring,
	Service: requireConstructor,
}

func checkWiring(p *rule.Pass) {
	services := servicesStartedBy(p)
	isEntry, isPorts := len(services) > 0, p.Place.In(layout.Threedots, layout.Ports)
	if !isEntry && !isPorts && threedots.RoleOf(p.Repo, p.Pkg) != threedots.Shared || threedots.MayWire(p.Repo, p.Pkg) {
		return
	}
	for _, f := range p.Pkg.Reportable() {
		adapters := f.FirstImport(p.ImportsLayer(layout.Threedots, layout.Adapters))
		if adapters != nil && !reportAdapterConstructors(p, f) && (isEntry || isPorts) {
			p.Report(rule.Finding{
				Import: adapters, Kind: "imports adapters", Lowered: true,
				Message: fmt.Sprintf("`%s` imports `%s`, so it can reach infrastructure without going through the application.", p.Pkg.Dir, adapters.Dir),
				Fix: fmt.Sprintf("Offer what it needs from `%s` as a command or query, or as a function of `%s`.",
					adapters.Name(), p.PlaceOfImport(adapters).Service.Dir(layout.Composition)),
			})
		}
		if isEntry {
			reportWiringInEntryPoint(p, f, services[0])
		}
	}
}

// servicesStartedBy also counts a main that reaches its service through a wiring package alone.
func servicesStartedBy(p *rule.Pass) []*layout.Service {
	if threedots.RoleOf(p.Repo, p.Pkg) == threedots.EntryPoint {
		return threedots.ServicesOf(p.Repo, p.Pkg)
	}
	if p.Pkg.IsMain() && !p.Layout.SwitchedOff(p.Pkg.Dir) {
		for _, imported := range p.Pkg.Imported() {
			if threedots.MayWire(p.Repo, imported) && len(threedots.ServicesOf(p.Repo, imported)) > 0 && threedots.MayHaveConstructor(p.Repo, imported) {
				return threedots.ServicesOf(p.Repo, imported)
			}
		}
	}
	return nil
}

func reportAdapterConstructors(p *rule.Pass, f *source.File) (found bool) {
	if !f.Contains("New") {
		return false
	}
	for _, call := range f.Calls() {
		if !threedots.BuildsAdapter(p.Repo, call) {
			continue
		}
		found = true
		s := p.PlaceOf(call.Callee.Package).Service
		finding := rule.Finding{
			At: call.Pos(), Kind: "builds adapter", Subject: call.Callee,
			Import:  f.FirstImport(func(imp *source.Import) bool { return imp.Package == call.Callee.Package }),
			Message: fmt.Sprintf("`%s` builds an adapter with `%s`, outside the composition root, where tests cannot swap it.", p.Pkg.Dir, call.Callee),
			Fix:     fmt.Sprintf("Call `%s` in `%s`, and hand the adapter to the command or query that needs it.", call.Callee, s.Dir(layout.Composition)),
		}
		if takesApplication(p, call.Callee) {
			finding.Lowered = true
			finding.Message = fmt.Sprintf("`%s` takes the application, so it builds a port, but it lives among the adapters.", call.Callee)
			finding.Fix = fmt.Sprintf("Move `%s` and its type to `%s`.", call.Callee.Name, s.Dir(layout.Ports))
		}
		p.Report(finding)
	}
	return found
}

func takesApplication(p *rule.Pass, constructor source.Symbol) bool {
	return slices.ContainsFunc(parameterTypes(constructor), func(t types.Type) bool { return threedots.IsApplication(p.Repo, t) })
}

func parameterTypes(function source.Symbol) []types.Type {
	if fn, ok := function.Object().(*types.Func); ok {
		return source.TupleTypes(fn.Signature().Params())
	}
	return nil
}

func reportWiringInEntryPoint(p *rule.Pass, f *source.File, s *layout.Service) {
	for _, call := range f.Calls() {
		callee, home := call.Callee, s.Dir(layout.Composition)
		finding := rule.Finding{At: call.Pos(), Subject: callee}
		switch place := p.PlaceOf(callee.Package); {
		case threedots.BuildsAdapter(p.Repo, call):
			continue
		case place.In(layout.Threedots, layout.App) && idiom.IsNewFunc(callee) && !buildsPlainValue(p, call):
			finding.Kind = "builds handler"
			finding.Message = fmt.Sprintf("The entry point assembles the application itself with `%s`, so tests have to repeat that wiring.", callee)
			finding.Fix = fmt.Sprintf("Call `%s` in `%s`, and take the finished application from there.", callee, place.Service.Dir(layout.Composition))
		case opensClient(p, call):
			finding.Kind, finding.Lowered = "opens client", callee.Package != nil
			finding.Message = fmt.Sprintf("The entry point opens a client with `%s`, so it has to know the application's infrastructure and close it.", callee)
			finding.Fix = fmt.Sprintf("Call `%s` in the application constructor in `%s`, and close the client in the cleanup that it returns.", callee, home)
		default:
			continue
		}
		p.Report(finding)
	}
}

// buildsPlainValue tells the constructor of a command or an error from that of a handler: it is given no dependency, and its result does nothing.
func buildsPlainValue(p *rule.Pass, call source.Call) bool {
	results := call.Results()
	if len(results) == 0 || source.IsError(results[0]) {
		return true
	}
	isValue := func(t types.Type) bool {
		_, basic := t.Underlying().(*types.Basic)
		return basic && t.Underlying() != types.Typ[types.Invalid] || p.TypeSymbol(t).In("time")
	}
	named := source.Named(results[0])
	return named != nil && !threedots.IsApplication(p.Repo, named) && !types.IsInterface(named) && facts.MethodOf(named, nil, "Handle") == nil &&
		len(parameterTypes(call.Callee)) > 0 && !slices.ContainsFunc(parameterTypes(call.Callee), func(t types.Type) bool { return !isValue(t) })
}

func opensClient(p *rule.Pass, call source.Call) bool {
	// In a helper of an entry point, the call that opens the client is reported itself.
	if own := call.Callee.Package; own != nil && (own == p.Pkg || threedots.RoleOf(p.Repo, own) == threedots.EntryPoint || slices.ContainsFunc(call.Results(), func(t types.Type) bool { return threedots.IsApplication(p.Repo, t) })) {
		return false
	}
	if slices.ContainsFunc(call.Results(), func(t types.Type) bool { return threedots.HoldsApplication(p.Repo, t) }) {
		return false
	}
	_, opens := threedots.Creation(p.Repo, call, catalog.Client)
	_, isPublisher := threedots.Creation(p.Repo, call, catalog.Publisher)
	return opens && !isPublisher
}

func requireConstructor(p *rule.Pass, s *layout.Service) {
	if s.Convention != layout.Threedots || slices.ContainsFunc(s.Packages(layout.Composition), func(pkg *source.Package) bool { return threedots.MayHaveConstructor(p.Repo, pkg) }) {
		return
	}
	files := threedots.FilesUnder(p.Repo, s.Dirs(layout.Composition)...)
	if len(files) == 0 || slices.ContainsFunc(threedots.CompositionRoots(p.Repo, s, true), func(pkg *source.Package) bool { return threedots.MayHaveConstructor(p.Repo, pkg) }) {
		return
	}
	p.Report(atFirstClause(rule.Finding{
		Kind: "no constructor", Lowered: true,
		Absence: true,
		Message: fmt.Sprintf("No exported function of `%s` returns the application, so its callers have to put the pieces together.", s.Dir(layout.Composition)),
		Fix:     fmt.Sprintf("Add `NewApplication` there, returning an `Application` from `%s` that holds the commands and queries.", s.Dir(layout.App)),
	}, files))
}
