package threedots

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/source"
)

// Leak is a resource that a production constructor opens and its cleanup does not release.
type Leak struct {
	Constructor *source.Func
	Opening     source.Call
	Cause       LeakCause
	Publisher   bool
	// Release is the call that would release it, in the user's names where it has any.
	Release string
}

// LeakCause says how a resource escapes the cleanup.
type LeakCause int

// The causes.
const (
	LeftOut LeakCause = iota
	NoCleanup
	Discarded
	Overwritten
	ClosedOnTheSpot
)

// Leaks returns what the production constructors of a package leave open.
func Leaks(r *facts.Repo, pkg *source.Package) []Leak {
	type key struct{ *source.Package }
	return facts.Once(r, key{pkg}, func() (leaks []Leak) {
		for _, constructor := range ProductionConstructors(r, pkg) {
			funcs := flow.ReachInPackage(constructor)
			for _, fn := range funcs {
				for _, call := range fn.Calls() {
					if res, opens := resourceOf(r, call); opens {
						if leak, leaking := trace(r, res, fn, funcs); leaking {
							leaks = append(leaks, leak)
						}
					}
				}
			}
		}
		return leaks
	})
}

// trace follows a resource from the function that opens it to the cleanup of funcs[0].
func trace(r *facts.Repo, res resource, opener *source.Func, funcs []*source.Func) (Leak, bool) {
	constructor := funcs[0]
	w := follow(res.call, res.seeds, funcs)
	_, publisher := Creation(r, res.call, catalog.Publisher)
	leak := Leak{Constructor: constructor, Opening: res.call, Publisher: publisher, Release: res.release()}
	cleanup := cleanupIndex(source.TypesOf(constructor.Results()))
	switch {
	case opener != constructor && !ReturnsApplication(opener) && w.returned(opener) == noGrip && w.closedIn(opener):
		return leak, false // a helper's short-lived connection, as for a migration
	case w.deferredOnTheSpot(opener):
		leak.Cause = ClosedOnTheSpot
	case cleanup >= 0 && cleanup < len(w.results[constructor]) && w.results[constructor][cleanup] >= direct,
		handedToCaller(r, w, opener, opener == constructor), handedToCaller(r, w, constructor, true),
		w.heldBy(direct, types.PackageVar),
		slices.ContainsFunc(constructor.Params(), func(p source.Param) bool { return w.holders[p.Object] == closing }):
		return leak, false
	case cleanup < 0:
		leak.Cause = NoCleanup
	case res.closer >= 0 && res.call.DropsResult(res.closer):
		leak.Cause = Discarded
	case res.closer >= 0 && w.overwritten[res.call.File.ObjectOf(res.target(res.closer))].IsValid():
		leak.Cause = Overwritten
	}
	return leak, true
}

// handedToCaller reports whether fn returns the resource in such a way that it is judged at the
// call of fn; for the constructor, whether it returns it as a client.
func handedToCaller(r *facts.Repo, w *holding, fn *source.Func, isConstructor bool) bool {
	results := source.TypesOf(fn.Results())
	for i, g := range w.results[fn] {
		switch {
		case i >= len(results) || g == noGrip:
		case isConstructor:
			if g == direct && IsClosableClient(r, results[i]) {
				return true
			}
		case g == closing && len(results) > 1 && IsCloseFunc(results[i]), closeMethod(r, results[i]) != "" && !IsApplication(r, results[i]):
			return true
		}
	}
	return false
}

func (w *holding) deferredOnTheSpot(fn *source.Func) bool {
	for deferred := range source.OwnNodes[*ast.DeferStmt](fn.File.FuncAt(w.origin.Expr).Body) {
		// A closure with a condition usually closes only after a failure.
		literal, isLiteral := deferred.Call.Fun.(*ast.FuncLit)
		if isLiteral && slices.ContainsFunc(literal.Body.List, guardsWithoutCall) {
			continue
		}
		if source.Encloses(fn.File.Parent(deferred), w.origin.Expr) && w.grip(fn.File, deferred.Call.Fun) == closing {
			return true
		}
	}
	return false
}

func guardsWithoutCall(stmt ast.Stmt) bool {
	guard, ok := stmt.(*ast.IfStmt)
	return ok && guard.Init == nil
}

// closedIn reports whether a function calls something that closes the value.
func (w *holding) closedIn(fn *source.Func) bool {
	return slices.ContainsFunc(fn.Calls(), func(c source.Call) bool { return w.grip(fn.File, c.Expr.Fun) == closing })
}
