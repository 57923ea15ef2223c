package arch

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
)

var twoConstructors = &rule.Rule{
	ID:         "ARCH-04",
	Title:      "Two constructors, one wiring",
	Severity:   rule.Warning,
	Convention: layout.Threedots,
	Why:        "Component tests prove something only if they run the wiring that production runs, with fakes in place of the outside world.",
	Fix:        "Build the application in one unexported function that takes interfaces. Call it from `NewApplication` with real adapters and from `NewComponentTestApplication` with fakes.",
	Details: `
- There is no test constructor: an exported function with ´Test´ in its name that returns the application, in a ´_test.go´ file or not. A production constructor that creates no adapter and no client needs none.
- The two share no unexported function that returns the application.
- One of them builds a handler outside that function, so the other's application lacks it.
- That function takes a concrete adapter or a client, bare or inside a struct. Loggers, configuration and contexts are fine.

Strict also asks for the names ´NewApplication´ and ´NewComponentTestApplication´.

Not checked: that production passes no fake, since an in-memory adapter may be just what it should use.`,
	Wrong: `
-- internal/orders/service/component.go --
package service

import "example.com/shop/internal/orders/app"

func NewComponentTestApplication() app.Application {
	return app.Application{Queries: testQueries()} // a second wiring
}
`,
	Right: `
-- internal/orders/service/component.go --
package service

import "example.com/shop/internal/orders/app"

func NewComponentTestApplication() app.Application {
	return newApplication(&ordersMock{}, stockMock{}, eventsMock{})
}
`,
	Package: checkConstructors,
}

func checkConstructors(p *rule.Pass) {
	production := threedots.ProductionConstructors(p.Repo, p.Pkg)
	if len(production) == 0 {
		return
	}
	var builders []*source.Func
	for _, constructor := range production {
		builders = append(builders, buildersOf(constructor)...)
		requireName(p, constructor, "NewApplication")
	}
	tests := testConstructors(p)
	if len(tests) == 0 {
		requireTestConstructor(p, production)
	}
	for _, test := range tests {
		requireSharedWiring(p, test, production, builders)
		requireName(p, test, "NewComponentTestApplication")
	}
	for _, builder := range builders {
		reportConcreteParameters(p, builder)
	}
}

// testConstructors looks in the _test.go files only if the others have none.
func testConstructors(p *rule.Pass) []*source.Func {
	constructors := slices.Clone(threedots.Constructors(p.Repo, p.Pkg))
	if !slices.ContainsFunc(constructors, threedots.IsForTests) {
		constructors = threedots.ConstructorsIn(p.Repo, p.Pkg.Tests())
	}
	return slices.DeleteFunc(constructors, func(fn *source.Func) bool { return !threedots.IsForTests(fn) })
}

// buildersOf returns the unexported functions that build the application for a constructor.
func buildersOf(constructor *source.Func) []*source.Func {
	return slices.DeleteFunc(flow.ReachInPackage(constructor), func(fn *source.Func) bool {
		return fn.Name.IsExported() || !threedots.ReturnsApplication(fn)
	})
}

func requireTestConstructor(p *rule.Pass, production []*source.Func) {
	for _, constructor := range production {
		if own := ownDependency(p, constructor); own.Known() {
			p.Report(rule.Finding{
				At: constructor.Pos(), Kind: "no test constructor", Absence: true,
				Message: fmt.Sprintf("`%s` picks its own dependencies, such as `%s`, and has no twin for tests, "+
					"so a component test has to use those or a wiring of its own.", constructor.Name, own),
				Fix: fmt.Sprintf("Create `NewComponentTestApplication` in `%s`, and let it and `%s` pass their adapters "+
					"to one unexported function that builds the application.", p.Pkg.Dir, constructor.Name),
			})
			return
		}
	}
}

func requireSharedWiring(p *rule.Pass, test *source.Func, production, builders []*source.Func) {
	reached := flow.ReachInPackage(test)
	isShared := func(fn *source.Func) bool {
		// A production constructor that is given everything is itself the shared wiring.
		return slices.Contains(builders, fn) || (slices.Contains(production, fn) && !ownDependency(p, fn).Known())
	}
	if !slices.ContainsFunc(reached, isShared) {
		p.Report(rule.Finding{
			At: test.Pos(), Kind: "separate wiring", Absence: true,
			Message: fmt.Sprintf("`%s` and `%s` share no function that builds the application, "+
				"so tests can pass on a wiring that production does not have.", test.Name, production[0].Name),
			Fix:     "Move the wiring into one unexported function that takes interfaces and returns the application, and call it from both.",
			Related: []rule.Related{{At: production[0].Pos(), Message: "the production constructor"}},
		})
		return
	}
	if len(production) == 1 {
		reportExtraWiring(p, production[0], test)
		reportExtraWiring(p, test, production[0])
	}
}

// reportExtraWiring reports the handlers that one constructor builds in functions that its twin does not run.
func reportExtraWiring(p *rule.Pass, constructor, twin *source.Func) {
	shared := flow.ReachInPackage(twin)
	for _, fn := range flow.ReachInPackage(constructor) {
		if slices.Contains(shared, fn) {
			continue
		}
		for _, call := range fn.Calls() {
			if threedots.BuildsHandler(p.Repo, call) && threedots.IsHandler(call.Results()[0]) {
				p.Report(rule.Finding{
					At: call.Pos(), Kind: "extra wiring", Subject: call.Callee,
					Message: fmt.Sprintf("Only `%s` builds this handler with `%s`, so the application from `%s` is another.",
						constructor.Name, call.Callee, twin.Name),
					Fix: "Build the handler in the function that both constructors call, and pass in what differs.",
				})
			}
		}
	}
}

// ownDependency returns the first adapter, client or publisher that a constructor makes, or the zero Symbol.
func ownDependency(p *rule.Pass, constructor *source.Func) source.Symbol {
	isWiring := func(s source.Symbol) bool {
		role := threedots.RoleOf(p.Repo, s.Package)
		return role == threedots.CompositionRoot || role == threedots.OtherWiring
	}
	for _, fn := range flow.Reach(constructor, isWiring) {
		for _, call := range fn.Calls() {
			opens := threedots.Creates(p.Repo, call, catalog.Client, catalog.Publisher)
			if opens || threedots.BuildsAdapter(p.Repo, call) {
				return call.Callee
			}
		}
		for literal := range source.Nodes[*ast.CompositeLit](fn.Body) {
			if t := fn.File.TypeOf(literal); threedots.IsAdapter(p.Repo, t) {
				return p.TypeSymbol(t)
			}
		}
	}
	return source.Symbol{}
}

func reportConcreteParameters(p *rule.Pass, builder *source.Func) {
	for _, param := range builder.Params() {
		concrete := concreteIn(p, param.Type)
		if !concrete.Known() {
			continue
		}
		taken := fmt.Sprintf("the concrete `%s`", concrete)
		if whole := p.TypeSymbol(param.Type); whole != concrete {
			taken += fmt.Sprintf(" inside `%s`", source.Brief(param.Expr))
		}
		p.Report(rule.Finding{
			At: param.Pos(), Kind: "concrete parameter", Subject: concrete,
			Message: fmt.Sprintf("`%s` takes %s, so a test cannot pass a fake in its place.", builder.Name, taken),
			Fix: fmt.Sprintf("Let `%s` take the interface that the application needs, "+
				"and build the adapter in the production constructor.", builder.Name),
		})
	}
}

// concreteIn returns the adapter or client that a type is, or that a struct of the repository's own has as a field.
func concreteIn(p *rule.Pass, t types.Type) source.Symbol {
	candidates := []types.Type{t}
	if p.TypeSymbol(t).Package != nil {
		for field := range source.Fields(t) {
			candidates = append(candidates, field.Type())
		}
	}
	for _, candidate := range candidates {
		symbol := p.TypeSymbol(candidate)
		// A library's client that is not passed by pointer is an interface, which a test can fake.
		// *http.Client is allowed too: a test can replace its Transport.
		_, isPointer := types.Unalias(candidate).(*types.Pointer)
		isClient := symbol.Role() == catalog.Client || symbol.Role() == catalog.Publisher
		isFixedClient := isClient && isPointer && !symbol.In("net/http")
		if isFixedClient || threedots.IsAdapter(p.Repo, candidate) {
			return symbol
		}
	}
	return source.Symbol{}
}

func requireName(p *rule.Pass, constructor *source.Func, name string) {
	if p.Strict && constructor.Name.Name != name {
		p.Report(rule.Finding{
			At: constructor.Pos(), Kind: "not " + name,
			Message: fmt.Sprintf("`%s` is an application constructor under another name than `%s`, "+
				"where readers will look for it.", constructor.Name, name),
			Fix: fmt.Sprintf("Rename it to `%s`.", name),
		})
	}
}
