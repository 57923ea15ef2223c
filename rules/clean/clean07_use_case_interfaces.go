package clean

import (
	"fmt"
	"go/ast"
	"go/types"
	"path"
	"slices"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/persistence"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

var useCaseInterfaces = &rule.Rule{
	ID:         "CLEAN-07",
	Title:      "Handlers depend on interfaces",
	Severity:   rule.Warning,
	Convention: layout.Clean,
	Why:        "A handler that names the use case's struct can only be tested with the real use case and all of its repositories, and takes no decorator.",
	Fix:        "Give the field or parameter the use case's interface as its type.",
	Details: `
- A field, parameter, variable or type assertion in http has a type of the usecase layer that is no interface and has methods other than ´Validate´. This is a house rule: it applies where the usecase layer declares an interface that the type implements, or under strict.
- Http calls a repository, also through an interface of its own that only a repository implements, or runs a query on a database. A ping or ´SELECT 1´ is none. Where the usecase layer holds nothing but a ´repository´ package, handlers may call that.`,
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
		if !p.Place.In(layout.Clean, layout.HTTP) {
			return
		}
		for _, f := range p.Place.LayerFiles(p.Pkg) {
			if f.FirstImport(func(imp *source.Import) bool { return namesConcreteUseCase(p, imp) }) != nil {
				checkDeclaredTypes(p, f)
			}
		}
		for _, shortcut := range persistence.Shortcuts(p.Repo, p.Pkg) {
			if !shortcut.Repository.Known() || hasUseCases(p.Place.Service) {
				reportShortcut(p, shortcut)
			}
		}
	},
}

func namesConcreteUseCase(p *rule.Pass, imp *source.Import) bool {
	if !p.PlaceOfImport(imp).In(layout.Clean, layout.Usecase) {
		return false
	}
	for _, symbol := range imp.Uses() {
		if typeName, ok := symbol.Object().(*types.TypeName); ok && isConcreteUseCase(p, typeName.Type()) {
			return true
		}
	}
	return false
}

// isConcreteUseCase reports whether t, which may be nil, is one to which the house rule applies.
func isConcreteUseCase(p *rule.Pass, t types.Type) bool {
	if !p.PlaceOfType(t).In(layout.Clean, layout.Usecase) || !hasBehaviour(source.Named(t)) {
		return false
	}
	return p.Strict || interfaceOf(p, p.TypeSymbol(t)).Known()
}

func checkDeclaredTypes(p *rule.Pass, f *source.File) {
	for node := range source.Nodes[ast.Node](f.Syntax()) {
		switch node := node.(type) {
		case *ast.StructType:
			checkHeldUseCases(p, "field", f.ParamsOf(node.Fields)...)
		case *ast.FuncType:
			checkHeldUseCases(p, "parameter", f.ParamsOf(node.Params)...)
		case *ast.ValueSpec:
			if node.Type != nil && !source.IsBlank(node.Names[0]) {
				checkHeldUseCases(p, "variable", source.Param{Name: node.Names[0], Type: f.TypeOf(node.Type)})
			}
		case *ast.TypeAssertExpr:
			if node.Type != nil {
				checkHeldUseCases(p, "type assertion", source.Param{Expr: node.Type, Type: f.TypeOf(node.Type)})
			}
		}
	}
}

func checkHeldUseCases(p *rule.Pass, kind string, list ...source.Param) {
	for _, held := range list {
		if !isConcreteUseCase(p, held.Type) {
			continue
		}
		useCase := p.TypeSymbol(held.Type)
		fix := fmt.Sprintf("Create an interface for `%s` in `%s`, and use that as the type.", useCase.Name, useCase.Package.Dir)
		if contract := interfaceOf(p, useCase); contract.Known() && coversHalf(contract, useCase) {
			fix = fmt.Sprintf("Use the interface `%s`, which `%s` implements, and add to it any method that it lacks.",
				contract, useCase.Name)
		}
		what := "A " + kind
		if held.Name != nil {
			what = fmt.Sprintf("%s `%s`", rule.Sentence(kind), held.Name)
		}
		p.Report(rule.Finding{
			At: held.Pos(), Kind: kind, Subject: useCase, Fix: fix,
			Message: fmt.Sprintf("%s has the concrete type `%s`, so the handler cannot be tested without the real use case.",
				what, useCase),
		})
	}
}

// coversHalf tells a use case's own interface from one for a corner of it, which would suit few handlers.
func coversHalf(contract, useCase source.Symbol) bool {
	exported := 0
	for method := range types.NewMethodSet(types.NewPointer(useCase.Type())).Methods() {
		if method.Obj().Exported() {
			exported++
		}
	}
	return 2*types.NewMethodSet(contract.Type()).Len() >= exported
}

func hasBehaviour(t *types.Named) bool {
	if types.IsInterface(t) || idiom.IsErrorType(t) {
		return false
	}
	for method := range types.NewMethodSet(types.NewPointer(t)).Methods() {
		if method.Obj().Name() != "Validate" {
			return true
		}
	}
	return false
}

// interfaceOf returns the widest interface of its layer that a use case implements. In a
// change the base decides, unless the use case is new.
func interfaceOf(p *rule.Pass, useCase source.Symbol) source.Symbol {
	r, baseline := p.Repo, p.Baseline()
	old := baseline.Package(useCase.Package.Dir)
	if baseline.PlaceOf(old).In(layout.Clean) && old.Declares(useCase.Name) {
		r, useCase.Package = baseline, old
	}
	var widest source.Symbol
	methods := 0
	packages := r.PlaceOf(useCase.Package).Service.Packages(layout.Usecase)
	for _, iface := range facts.InterfacesOf(useCase.Object().Type(), packages...) {
		if n := iface.Underlying().(*types.Interface).NumMethods(); n > methods {
			widest, methods = r.TypeSymbol(iface), n
		}
	}
	return widest
}

// hasUseCases is false for a service whose usecase layer only declares repositories, for handlers to call.
func hasUseCases(s *layout.Service) bool {
	return slices.ContainsFunc(s.Packages(layout.Usecase), func(pkg *source.Package) bool {
		return !words.Listed("repository repo", path.Base(pkg.Dir)) && len(pkg.Reportable()) > 0
	})
}

func reportShortcut(p *rule.Pass, shortcut persistence.Shortcut) {
	call, useCases := shortcut.Call, rule.Where(p.Place.Service, layout.Usecase)
	finding := rule.Finding{At: call.Pos(), Subject: call.Callee}
	if shortcut.Repository.Known() {
		finding.Kind = "calls repository"
		finding.Message = fmt.Sprintf("`%s` goes straight to the repository `%s`, "+
			"so it skips the rules and transactions of the use cases.", call, shortcut.Repository)
		finding.Fix = fmt.Sprintf("Move the call of `%s` into a use case in %s, and call that through its interface.",
			call.Name(), useCases)
	} else {
		finding.Kind = "runs query"
		finding.Message = fmt.Sprintf("`%s` queries the database from a handler, "+
			"so it skips the use cases and cannot be tested without a database.", call)
		finding.Fix = fmt.Sprintf("Move the query to %s, and reach it through a use case in %s.",
			rule.Where(p.Place.Service, layout.Repository), useCases)
	}
	p.Report(finding)
}
