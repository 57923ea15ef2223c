package wm

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/watermill"
)

// outbound is a use case's call on a dependency whose adapter publishes or calls remotely.
type outbound struct {
	*flow.Path
	watermill.Effects
}

// useCaseSearches follow the calls of a service's use cases, within app and domain.
type useCaseSearches struct{ outbound, writes, work flow.Search }

func searchesIn(r *facts.Repo, fn *source.Func) *useCaseSearches {
	s := r.PlaceOf(fn.File.Package).Service
	type key struct{ *layout.Service }
	return facts.Once(r, key{s}, func() *useCaseSearches {
		enter := watermill.Helpers(r, func(pkg *source.Package) bool { return watermill.IsInner(r, pkg) })
		isOutbound := func(call source.Call) bool { return effectsOf(r, s, call).Any() }
		return &useCaseSearches{
			outbound: flow.Search{Wanted: isOutbound, Enter: enter},
			writes:   flow.Search{Wanted: r.Writes, Enter: enter},
			work:     flow.Search{Wanted: func(call source.Call) bool { return isWork(r, call) }, Enter: enter},
		}
	})
}

func effectsOf(r *facts.Repo, s *layout.Service, call source.Call) watermill.Effects {
	effects := watermill.Behind(r, s, call)
	if effects.Publish != nil && r.Writes(call) {
		effects.Publish, effects.EitherOr = nil, false // a repository that also fills an outbox is still a repository
	}
	return effects
}

// outboundCalls returns those of a use case and its helpers, in the order in which they are written.
func outboundCalls(r *facts.Repo, fn *source.Func) []outbound {
	type key struct{ *source.Func }
	return facts.Once(r, key{fn}, func() (calls []outbound) {
		for _, path := range searchesIn(r, fn).outbound.Paths(fn) {
			calls = append(calls, outbound{path, effectsOf(r, r.PlaceOf(fn.File.Package).Service, path.Call)})
		}
		return calls
	})
}

// publishers returns the functions of a package in app or domain that may reach a publish.
func publishers(r *facts.Repo, pkg *source.Package) flow.Candidates {
	type key struct{ *source.Package }
	return facts.Once(r, key{pkg}, func() flow.Candidates {
		s := r.PlaceOf(pkg).Service
		if len(watermill.MessagingCode(r, s)) == 0 {
			return flow.Candidates{}
		}
		names := slices.Concat(watermill.PublishingNames(r, s), watermill.FuncFields(r, pkg))
		for _, imported := range pkg.Imported() {
			if watermill.IsInner(r, imported) {
				names = append(names, publishers(r, imported).Exported()...)
			}
		}
		return flow.CandidatesIn(pkg, names)
	})
}

// publishingPackages returns the services' app packages that may reach a publish.
func publishingPackages(r *facts.Repo, services ...*layout.Service) (packages []*source.Package) {
	for _, s := range services {
		packages = append(packages, s.Packages(layout.App)...)
	}
	return slices.DeleteFunc(packages, func(pkg *source.Package) bool { return len(publishers(r, pkg).Funcs) == 0 })
}

// isWork reports whether a call of a use case changes the model or reaches a dependency. A helper in app does
// neither by itself.
func isWork(r *facts.Repo, call source.Call) bool {
	f, callee := call.File, call.Callee
	isHelper := r.PlaceOf(callee.Package).In(layout.Threedots, layout.App) && call.Func() != nil
	if isHelper || watermill.OnlyReports(call) || isLogged(f, call.Expr) {
		return false
	}
	// In a return, a call that cannot fail or that is given an error only builds the result.
	_, inReturn := source.Enclosing[ast.Stmt](f, call.Expr).(*ast.ReturnStmt)
	if inReturn && (!returnsError(call) || namesError(f, call.Expr.Args...)) {
		return false
	}
	_, isCallback := f.ObjectOf(call.Expr.Fun).(*types.Var)
	_, onAnonymousInterface := f.TypeOf(call.Receiver()).(*types.Interface)
	onInterface := watermill.IsInterfaceMethod(callee) || onAnonymousInterface
	onDependency := (isCallback && len(call.Expr.Args) > 0) || onInterface
	usesModel := watermill.IsInner(r, callee.Package) && !strings.Contains(callee.Name, "Err")
	return onDependency || usesModel || callee.Kind() == catalog.Database
}

// isLogged reports whether a node is part of a statement that only reports.
func isLogged(f *source.File, node ast.Node) bool {
	statement, ok := source.Enclosing[ast.Stmt](f, node).(*ast.ExprStmt)
	if !ok {
		return false
	}
	call, ok := statement.X.(*ast.CallExpr)
	return ok && watermill.OnlyReports(f.Call(call))
}

// namesError reports whether one of the expressions names an error, other than within a literal.
func namesError(f *source.File, exprs ...ast.Expr) bool {
	for _, expr := range exprs {
		if _, isLiteral := expr.(*ast.FuncLit); isLiteral {
			continue
		}
		for name := range source.OwnNodes[*ast.Ident](expr) {
			if source.IsError(f.TypeOf(name)) {
				return true
			}
		}
	}
	return false
}
