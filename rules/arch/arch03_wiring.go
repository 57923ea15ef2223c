package arch

import (
	"fmt"
	"go/ast"
	"go/token"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/assembly"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/purity"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
	"github.com/archbot/archbot/rules/internal/words"
)

// ARCH-03 looks for the three things that only a composition root makes. This file has who may make them,
// adapters and handlers; clients are in arch03_clients.go.
var wiringInCompositionRoot = &rule.Rule{
	ID:         "ARCH-03",
	Title:      "Wiring only in the composition root",
	Severity:   rule.Critical,
	Convention: layout.Threedots,
	Why:        "With all wiring in `service`, one file shows what the application depends on, and tests run the same wiring as production.",
	Fix:        "Build clients, adapters and handlers in `service.NewApplication`, and give the rest of the code only the application.",
	Details: `
- An entry point, ports or shared code calls an adapter's ´New…´ function. One that decodes, or returns plain data without methods, builds no adapter.
- An entry point opens a client, or calls the ´New…´ function of a handler or of the application. That of a command or a query is neither.

Both are warnings in an entry point or shared code while the service has no composition root, since these then do its work. These always are:

- The adapter takes the application: it is a port in the wrong place.
- An entry point opens its client through a function of yours, or as a literal, such as that of ´http.Client´.
- An entry point opens a client in a file that is named for fixtures, seeds or migrations, or for an exporter of OpenTelemetry.
- Ports or app open a client in any of these ways.
- Ports, shared code or a ´Handle´ method build a handler.
- An entry point, ports or shared code write a handler or the application as a literal, or shared code an adapter.
- An entry point takes an adapter or a repository from the composition root, or replaces a part of the application.
- A file of an entry point or of ports imports adapters without building one, or an entry point imports a database driver or a cache library without opening a client.
- A service has a ´service´ layer but no function that returns the application, unless ´app´ wires it.

A file under the ´wireinject´ tag may wire. So may packages named wiring, wire, di or bootstrap, and the root's own package unless it is ´main´; under strict they may not. A ´main´ that imports only adapters, such as a migration tool, is no entry point, nor is one under the ´mage´, ´generate´ or ´tools´ tag. Watermill objects belong to WM-01 and WM-08.

Strict also reports adapters that open a client and do not just return it, or build another package's adapter outside a transaction, ports that hold a database or cache client, and ´database/sql´ or a migration library in an entry point.

Not checked: what else ´main´ does, such as reading its configuration or loading fixtures through the application.`,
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

// wiringCheck is the rule's view of one package.
type wiringCheck struct {
	*rule.Pass
	// started has the services of which the package is an entry point.
	started []*layout.Service
}

func (c wiringCheck) isEntry() bool { return len(c.started) > 0 }

func (c wiringCheck) isIn(layers ...layout.Layer) bool {
	return c.Place.In(layout.Threedots, layers...)
}

// who names the package for the start of a sentence.
func (c wiringCheck) who() string {
	if c.isEntry() {
		return "The entry point"
	}
	return "`" + packageName(c.Pass) + "`"
}

// hasToWire reports whether the package has to wire a service, since no composition root does.
func (c wiringCheck) hasToWire(s *layout.Service) bool {
	hasInjector := slices.ContainsFunc(c.Pkg.Files(), c.Place.IsWiring)
	mayStandIn := c.isEntry() || threedots.RoleOf(c.Repo, c.Pkg) == threedots.Shared
	if !mayStandIn || hasInjector {
		return false
	}
	return threedots.WiringOf(c.Repo, s) == nil || c.gainsRoot(s)
}

// gainsRoot reports whether the change gives a service its first composition root. The wiring that has
// yet to move there is no worse than it was.
func (c wiringCheck) gainsRoot(s *layout.Service) bool {
	if c.Base == nil {
		return false
	}
	before := c.Base.Layout.Service(s.Root)
	return before != nil && before.Has(layout.App) && threedots.WiringOf(c.Base, before) == nil
}

func checkWiring(p *rule.Pass) {
	if threedots.MayWire(p.Repo, p.Pkg) {
		return
	}
	c := wiringCheck{p, servicesStartedBy(p)}
	isOuter := c.isEntry() || c.isIn(layout.Ports) || threedots.RoleOf(p.Repo, p.Pkg) == threedots.Shared
	isStrictAdapter := p.Strict && c.isIn(layout.Adapters)
	for _, f := range p.Place.LayerFiles(p.Pkg) {
		switch {
		case isOuter:
			// Outside an entry point, one finding says that a file wires.
			if buildsAdapter := c.checkAdapters(f); c.isEntry() || !buildsAdapter {
				c.checkHandlers(f)
			}
		case isStrictAdapter:
			c.checkAdapters(f)
		case c.isIn(layout.App):
			c.checkHandlersInMethods(f)
		}
	}
	if c.isEntry() || c.isIn(layout.Ports, layout.App) || isStrictAdapter {
		c.checkClients()
	}
}

// servicesStartedBy also counts a main that reaches its service through a wiring package alone.
func servicesStartedBy(p *rule.Pass) []*layout.Service {
	if threedots.RoleOf(p.Repo, p.Pkg) == threedots.EntryPoint {
		return threedots.ServicesOf(p.Repo, p.Pkg)
	}
	if !p.Pkg.IsMain() || p.Layout.SwitchedOff(p.Pkg.Dir) {
		return nil
	}
	for _, imported := range p.Pkg.Imported() {
		if !threedots.MayWire(p.Repo, imported) {
			continue
		}
		services := threedots.ServicesOf(p.Repo, imported)
		if len(services) > 0 && threedots.MayHaveConstructor(p.Repo, imported) {
			return services
		}
	}
	return nil
}

func (c wiringCheck) checkAdapters(f *source.File) (builds bool) {
	imp := f.FirstImport(c.ImportsLayer(layout.Threedots, layout.Adapters))
	if imp == nil {
		return false
	}
	for _, call := range f.Calls() {
		if c.isIn(layout.Adapters) && (call.Callee.Package == c.Pkg || isInTransaction(call)) {
			continue
		}
		if threedots.BuildsAdapter(c.Repo, call) {
			builds = true
			c.reportAdapter(f, call.Pos(), call.Callee, false)
		}
	}
	switch {
	case c.isIn(layout.Adapters):
	case !c.isEntry() && !c.isIn(layout.Ports):
		c.reportAdaptersBuiltOtherwise(f)
	case !builds:
		c.Report(rule.Finding{
			Import: imp, Kind: "imports adapters", Lowered: true,
			Message: fmt.Sprintf("%s imports `%s`, so it can reach infrastructure without going through the application.",
				c.who(), imp.Dir),
			Fix: fmt.Sprintf("Offer what it needs from `%s` as a command or query, or as a function of %s.",
				imp.Dir, compositionRoot(c.Pass, c.PlaceOfImport(imp).Service)),
		})
	}
	return builds
}

// isInTransaction recognises a unit of work, which has to build its repositories anew on each transaction.
func isInTransaction(call source.Call) bool {
	fn := call.File.FuncAt(call.Expr)
	return fn != nil && slices.ContainsFunc(fn.Declared().Calls(), func(other source.Call) bool {
		return words.StartsWith(other.Name(), "Begin") || idiom.OpensTransaction(other)
	})
}

// reportAdaptersBuiltOtherwise serves shared code. Elsewhere the import is the finding.
func (c wiringCheck) reportAdaptersBuiltOtherwise(f *source.File) {
	for _, call := range f.Calls() {
		if call.Callee.Receiver == "" && !idiom.IsNewFunc(call.Callee) && threedots.ReturnsAdapter(c.Repo, call) {
			c.reportAdapter(f, call.Pos(), call.Callee, true)
		}
	}
	for literal := range source.Nodes[*ast.CompositeLit](f.Syntax()) {
		if t := f.TypeOf(literal); threedots.IsAdapter(c.Repo, t) && purity.HandleIn(c.Repo, t) != nil {
			c.reportAdapter(f, literal.Pos(), c.TypeSymbol(t), true)
		}
	}
}

func (c wiringCheck) reportAdapter(f *source.File, at token.Pos, builder source.Symbol, lowered bool) {
	s := c.PlaceOf(builder.Package).Service
	finding := rule.Finding{
		At: at, Kind: "builds adapter", Subject: builder, Lowered: lowered || c.hasToWire(s),
		Import: f.FirstImport(func(imp *source.Import) bool { return imp.Package == builder.Package }),
		Message: fmt.Sprintf("%s builds an adapter with `%s`, outside a composition root, where tests cannot swap it.",
			c.who(), builder),
		Fix: fmt.Sprintf("Build the adapter in %s, and hand it to the command or query that needs it.", compositionRoot(c.Pass, s)),
	}
	if threedots.TakesApplication(c.Repo, builder) {
		finding.Lowered = true
		finding.Message = fmt.Sprintf("`%s` takes the application, so it builds a port, but it lives among the adapters.", builder)
		finding.Fix = fmt.Sprintf("Move `%s` and its type to %s.", builder.Name, rule.Where(s, layout.Ports))
	}
	c.Report(finding)
}

// checkTakenAdapter reports a function of the composition root that gives an entry point more than the application.
func (c wiringCheck) checkTakenAdapter(call source.Call) {
	root := call.Callee.Package
	if root == nil || threedots.RoleOf(c.Repo, root) != threedots.CompositionRoot {
		return
	}
	for _, t := range call.Results() {
		if threedots.IsAdapter(c.Repo, t) || c.IsRepository(t) {
			c.Report(rule.Finding{
				At: call.Pos(), Kind: "takes adapter", Subject: call.Callee, Lowered: true,
				Message: fmt.Sprintf("The entry point takes a `%s` from `%s`, so it can reach infrastructure "+
					"without going through the application.", c.TypeSymbol(t), call.Callee),
				Fix: fmt.Sprintf("Keep it inside `%s`, and offer what it is needed for as a command or query.", root.Dir),
			})
		}
	}
}

func (c wiringCheck) checkHandlers(f *source.File) {
	isApp := c.ImportsLayer(layout.Threedots, layout.App)
	builds := false
	for _, call := range c.callsThrough(f, isApp) {
		if threedots.BuildsHandler(c.Repo, call) {
			builds = true
			if !c.takesApplicationFromRoot(call) {
				c.reportHandler(call.Pos(), call.Callee, !c.isEntry() || !idiom.IsNewFunc(call.Callee))
			}
		}
		if c.isEntry() {
			c.checkTakenAdapter(call)
		}
	}
	if builds {
		return // literals and assignments only pass on what was reported
	}
	if c.isEntry() {
		c.checkReplacedParts(f)
	}
	for _, literal := range literalsThrough(f, isApp) {
		if len(literal.Elts) == 0 {
			continue
		}
		if t := literal.symbol.Type(); threedots.IsHandler(t) || threedots.IsApplication(c.Repo, t) {
			c.reportHandler(literal.Pos(), literal.symbol, true)
		}
	}
}

// takesApplicationFromRoot reports whether an entry point calls the constructor of an `app` that wires its service.
func (c wiringCheck) takesApplicationFromRoot(call source.Call) bool {
	app := call.Callee.Package
	return c.isEntry() && threedots.IsApplication(c.Repo, call.Results()[0]) && assembly.StandsInForRoot(c.Repo, app)
}

// checkHandlersInMethods reports a use case that builds another while it runs, and so skips the decorators of that.
func (c wiringCheck) checkHandlersInMethods(f *source.File) {
	for _, fn := range f.Funcs() {
		if fn.Name == nil || fn.Name.Name != "Handle" {
			continue
		}
		for expr := range source.Nodes[*ast.CallExpr](fn.Body) {
			name := source.NameIn(expr.Fun)
			if name == nil || !words.StartsWith(name.Name, "New") || !strings.HasSuffix(name.Name, "Handler") {
				continue
			}
			if call := f.Call(expr); threedots.BuildsHandler(c.Repo, call) {
				c.reportHandler(call.Pos(), call.Callee, true)
			}
		}
	}
}

// checkReplacedParts reports assignments such as application.Commands.Refund = audited{…}.
func (c wiringCheck) checkReplacedParts(f *source.File) {
	for assignment := range source.Nodes[*ast.AssignStmt](f.Syntax()) {
		target, isField := assignment.Lhs[0].(*ast.SelectorExpr)
		if !isField || !threedots.IsHandler(f.TypeOf(target)) {
			continue
		}
		owner := f.TypeSymbolOf(target.X)
		if at := c.PlaceOf(owner.Package); at.In(layout.Threedots, layout.App) && !c.hasToWire(at.Service) {
			c.Report(rule.Finding{
				At: target.Pos(), Kind: "replaces handler", Subject: owner, Lowered: true,
				Message: fmt.Sprintf("The entry point replaces `%s`, so production runs another application than tests do.",
					source.Brief(target)),
				Fix: fmt.Sprintf("Set it in %s.", compositionRoot(c.Pass, at.Service)),
			})
		}
	}
}

func (c wiringCheck) reportHandler(at token.Pos, builder source.Symbol, lowered bool) {
	s := c.PlaceOf(builder.Package).Service
	c.Report(rule.Finding{
		At: at, Kind: "builds handler", Subject: builder, Lowered: lowered || c.hasToWire(s),
		Message: fmt.Sprintf("%s assembles a part of the application with `%s`, so tests have to repeat that wiring.",
			c.who(), builder),
		Fix: fmt.Sprintf("Move the use of `%s` to %s, and take the finished application from there.",
			builder, compositionRoot(c.Pass, s)),
	})
}

// callsThrough returns a file's calls of the functions of some imports, which spares the types of the rest.
// Of an entry point, and of adapters under strict, it returns all calls: their own helpers count too.
func (c wiringCheck) callsThrough(f *source.File, through func(*source.Import) bool) []source.Call {
	if c.isEntry() || c.isIn(layout.Adapters) {
		return f.Calls()
	}
	var calls []source.Call
	for _, imp := range f.Imports() {
		if !through(imp) {
			continue
		}
		for use, symbol := range imp.Uses() {
			mayBuild := symbol.Package != nil || symbol.Role() != "" || isNamedLikeOpening(symbol)
			if !mayBuild {
				continue
			}
			// Calls in a chain start at the same place, and the nearest is that of the function.
			if call := source.Enclosing[*ast.CallExpr](f, use); call != nil && call.Pos() == use.Pos() {
				calls = append(calls, f.Call(call))
			}
		}
	}
	return calls
}

// literalsThrough returns a file's literals of the types of some imports, with those types. It needs no type check.
func literalsThrough(f *source.File, through func(*source.Import) bool) (found []typedLiteral) {
	for _, imp := range f.Imports() {
		if !through(imp) {
			continue
		}
		for use, symbol := range imp.Uses() {
			if literal, ok := f.Parent(use).(*ast.CompositeLit); ok && literal.Type == use {
				found = append(found, typedLiteral{literal, symbol})
			}
		}
	}
	return found
}

type typedLiteral struct {
	*ast.CompositeLit
	symbol source.Symbol
}

func requireConstructor(p *rule.Pass, s *layout.Service) {
	mayHaveOne := func(pkg *source.Package) bool { return threedots.MayHaveConstructor(p.Repo, pkg) }
	if s.Convention != layout.Threedots || slices.ContainsFunc(s.Packages(layout.Composition), mayHaveOne) {
		return
	}
	files := filesUnder(p, s.Dirs(layout.Composition)...)
	if len(files) == 0 || slices.ContainsFunc(threedots.CompositionRoots(p.Repo, s, true), mayHaveOne) {
		return
	}
	if assembly.RootInApp(p.Repo, s) != nil {
		return // `service` holds the use cases, which is ARCH-02's
	}
	reportDirectory(p, files, rule.Finding{
		Kind: "no constructor", Lowered: true, Absence: true,
		Message: fmt.Sprintf("No exported function of `%s` returns the application, "+
			"so its callers have to put the pieces together.", s.Dir(layout.Composition)),
		Fix: fmt.Sprintf("Create `NewApplication` there. Let it return a struct named `Application`, "+
			"declared in %s, that holds the commands and queries.", rule.Where(s, layout.App)),
	})
}
