package clean

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
)

var useCaseInterfaces = &rule.Rule{
	ID:         "CLEAN-07",
	Title:      "Handlers depend on interfaces",
	Severity:   rule.Warning,
	Convention: layout.Clean,
	Why:        "A handler that names the use case's struct can only be tested with the real use case and all of its repositories, and takes no decorator.",
	Fix:        "Give the field or parameter the use case's interface as its type.",
	Details: `
A field or parameter in http has a type of the usecase layer that is no interface and has methods other than ´Validate´.

This is a house rule: it applies where the usecase layer declares an interface that the type implements, or under strict.`,
	Wrong: `
-- internal/book/http/import_handler.go --
package http

import "example.com/library/internal/book/usecase"

type ImportHandler struct{ books *usecase.BookUseCase }
`,
	Right: `
-- internal/book/http/import_handler.go --
package http

import "example.com/library/internal/book/usecase"

type ImportHandler struct{ books usecase.UseCase }
`,
	Package: func(p *rule.Pass) {
		for _, f := range filesIn(p, layout.HTTP) {
			if f.FirstImport(func(imp *source.Import) bool { return mayHoldUseCase(p, imp) }) == nil {
				continue
			}
			for node := range source.Nodes[ast.Node](f.Syntax()) {
				switch node := node.(type) {
				case *ast.StructType:
					checkHeldUseCases(p, "field", f.ParamsOf(node.Fields))
				case *ast.FuncType:
					checkHeldUseCases(p, "parameter", f.ParamsOf(node.Params))
				}
			}
		}
	},
}

// mayHoldUseCase reports whether a file imports a usecase package and mentions a type of it that is judged.
func mayHoldUseCase(p *rule.Pass, imp *source.Import) bool {
	if imp.Package == nil || !p.PlaceOfImport(imp).In(layout.Clean, layout.Usecase) {
		return false
	}
	scope := imp.Package.Types().Scope()
	return slices.ContainsFunc(scope.Names(), func(name string) bool {
		typeName, ok := scope.Lookup(name).(*types.TypeName)
		return ok && imp.File.Mentions(name) && isJudged(p, typeName.Type())
	})
}

// isJudged reports whether t, which may be nil, is a concrete use case to which the rule applies.
func isJudged(p *rule.Pass, t types.Type) bool {
	return p.PlaceOfType(t).In(layout.Clean, layout.Usecase) && hasBehaviour(source.Named(t)) && (p.Strict || habitualInterface(p, p.TypeSymbol(t)).Known())
}

func checkHeldUseCases(p *rule.Pass, kind string, list []source.Param) {
	for _, held := range list {
		if !isJudged(p, held.Type) {
			continue
		}
		useCase := p.TypeSymbol(held.Type)
		fix := fmt.Sprintf("Declare an interface for `%s` in `%s`, and use that as the type.", useCase.Name, useCase.Package.Dir)
		if contract := habitualInterface(p, useCase); contract.Known() {
			fix = fmt.Sprintf("Use the interface `%s`, which `%s` implements, as the type.", contract, useCase.Name)
		}
		what := "A " + kind
		if held.Name != nil {
			what = fmt.Sprintf("%s `%s`", rule.Sentence(kind), held.Name)
		}
		p.Report(rule.Finding{
			At: held.Pos(), Kind: kind, Subject: useCase, Fix: fix,
			Message: fmt.Sprintf("%s has the concrete type `%s`, so the handler cannot be tested without the real use case.", what, useCase),
		})
	}
}

func hasBehaviour(t *types.Named) bool {
	if types.IsInterface(t) || facts.MethodOf(t, nil, "Error") != nil {
		return false
	}
	for method := range types.NewMethodSet(types.NewPointer(t)).Methods() {
		if method.Obj().Name() != "Validate" {
			return true
		}
	}
	return false
}

// habitualInterface returns the widest interface of its layer that a use case implements. In a
// change the base decides, unless the use case is new.
func habitualInterface(p *rule.Pass, useCase source.Symbol) source.Symbol {
	r := p.Repo
	if pkg := p.Baseline().Package(useCase.Package.Dir); pkg != nil && pkg.Declares(useCase.Name) && p.Baseline().PlaceOf(pkg).In(layout.Clean) {
		r, useCase.Package = p.Baseline(), pkg
	}
	var widest source.Symbol
	methods := 0
	for _, named := range r.NamedTypes(r.PlaceOf(useCase.Package).Service.Packages(layout.Usecase)...) {
		if iface, ok := named.Underlying().(*types.Interface); ok && iface.NumMethods() > methods && facts.Implements(useCase.Object().Type(), named) {
			widest, methods = r.TypeSymbol(named), iface.NumMethods()
		}
	}
	return widest
}
