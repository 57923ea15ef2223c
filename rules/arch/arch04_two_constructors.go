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
- That function takes a concrete adapter or a client. Loggers, configuration and contexts are fine.

Strict also asks for the names ´NewApplication´ and ´NewComponentTestApplication´.`,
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
	tests := slices.DeleteFunc(slices.Clone(threedots.Constructors(p.Repo, p.Pkg)), func(c threedots.Constructor) bool { return !c.ForTests })
	if len(tests) == 0 {
		tests = slices.DeleteFunc(threedots.ConstructorsIn(p.Repo, p.Pkg.Tests()), func(c threedots.Constructor) bool { return !c.ForTests })
	}
	var builders []*source.Func
	for _, constructor := range production {
		builders = append(builders, buildersOf(constructor)...)
		requireName(p, constructor, "NewApplication")
	}
	rigid := slices.IndexFunc(production, func(fn *source.Func) bool { return createsInfrastructure(p, fn) })
	if len(tests) == 0 && rigid >= 0 {
		constructor := production[rigid]
		p.Report(rule.Finding{
			At: constructor.Pos(), Kind: "no test constructor",
			Absence: true,
			Message: fmt.Sprintf("`%s` creates real infrastructure and has no twin for tests, so a component test needs that infrastructure or a wiring of its own.", constructor.Name),
			Fix:     fmt.Sprintf("Add `NewComponentTestApplication` to `%s`, and let it pass fakes to the same unexported function that `%s` passes its adapters to.", p.Pkg.Dir, constructor.Name),
		})
	}
	for _, test := range tests {
		// A production constructor that is given everything is itself the shared wiring.
		if !slices.ContainsFunc(flow.ReachInPackage(test.Func), func(fn *source.Func) bool {
			return slices.Contains(builders, fn) || slices.Contains(production, fn) && !createsInfrastructure(p, fn)
		}) {
			p.Report(rule.Finding{
				At: test.Pos(), Kind: "separate wiring",
				Absence: true,
				Message: fmt.Sprintf("`%s` and `%s` share no function that builds the application, so tests can pass on a wiring that production does not have.", test.Name, production[0].Name),
				Fix:     "Move the wiring into one unexported function that takes interfaces and returns the application, and call it from both.",
				Related: []rule.Related{{At: production[0].Pos(), Message: "the production constructor"}},
			})
		}
		requireName(p, test.Func, "NewComponentTestApplication")
	}
	for _, builder := range builders {
		reportConcreteParameters(p, builder)
	}
}

// buildersOf returns the unexported functions that build the application for a constructor.
func buildersOf(constructor *source.Func) []*source.Func {
	return slices.DeleteFunc(flow.ReachInPackage(constructor), func(fn *source.Func) bool { return fn.Name.IsExported() || !threedots.ReturnsApplication(fn) })
}

func createsInfrastructure(p *rule.Pass, constructor *source.Func) bool {
	wiring := flow.Reach(constructor, func(s source.Symbol) bool {
		return threedots.RoleOf(p.Repo, s.Package) == threedots.CompositionRoot || threedots.RoleOf(p.Repo, s.Package) == threedots.OtherWiring
	})
	return slices.ContainsFunc(wiring, func(fn *source.Func) bool {
		for literal := range source.Nodes[*ast.CompositeLit](fn.Body) {
			if t := fn.File.TypeOf(literal); isAdapter(p, t) && types.NewMethodSet(types.NewPointer(t)).Len() > 0 {
				return true
			}
		}
		return slices.ContainsFunc(fn.Calls(), func(call source.Call) bool {
			if threedots.BuildsAdapter(p.Repo, call) {
				return true
			}
			_, client := threedots.Creation(p.Repo, call, catalog.Client)
			_, publisher := threedots.Creation(p.Repo, call, catalog.Publisher)
			return client || publisher
		})
	})
}

func isAdapter(p *rule.Pass, t types.Type) bool {
	return p.PlaceOfType(t).In(layout.Threedots, layout.Adapters) && !types.IsInterface(t)
}

func reportConcreteParameters(p *rule.Pass, builder *source.Func) {
	for _, param := range builder.Params() {
		symbol := p.TypeSymbol(param.Type)
		// A library's client that is not passed by pointer is an interface, which a test can fake.
		// So it can the transport of an http.Client, which opens nothing by itself.
		_, isPointer := types.Unalias(param.Type).(*types.Pointer)
		isClient := isPointer && !symbol.In("net/http") && (symbol.Role() == catalog.Client || symbol.Role() == catalog.Publisher)
		if isClient || isAdapter(p, param.Type) && types.NewMethodSet(types.NewPointer(source.Named(param.Type))).Len() > 0 {
			p.Report(rule.Finding{
				At: param.Pos(), Kind: "concrete parameter", Subject: symbol,
				Message: fmt.Sprintf("`%s` takes the concrete `%s`, so a test cannot pass a fake in its place.", builder.Name, symbol),
				Fix:     fmt.Sprintf("Let `%s` take the interface that the application needs, and build the adapter in the production constructor.", builder.Name),
			})
		}
	}
}

func requireName(p *rule.Pass, constructor *source.Func, name string) {
	if p.Strict && constructor.Name.Name != name {
		p.Report(rule.Finding{
			At: constructor.Pos(), Kind: "not " + name,
			Message: fmt.Sprintf("`%s` is an application constructor under another name than `%s`, where readers will look for it.", constructor.Name, name),
			Fix:     fmt.Sprintf("Rename it to `%s`.", name),
		})
	}
}
