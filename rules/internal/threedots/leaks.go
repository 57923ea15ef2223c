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
	resource
	// Publisher tells WM-08's leaks from those of ARCH-05.
	Publisher bool

	constructor *source.Func
	cause       leakCause
}

// leakCause says how a resource escapes the cleanup.
type leakCause int

const (
	leftOut leakCause = iota
	noCleanup
	discarded
	overwritten
	closedOnTheSpot
)

// Leaks returns what the production constructors of a package leave open.
func Leaks(r *facts.Repo, pkg *source.Package) []Leak {
	type key struct{ *source.Package }
	return facts.Once(r, key{pkg}, func() (leaks []Leak) {
		for _, constructor := range ProductionConstructors(r, pkg) {
			for _, opener := range flow.ReachInPackage(constructor) {
				for _, call := range opener.Calls() {
					res, opens := resourceOf(r, call)
					if !opens {
						continue
					}
					if cause, isLeak := causeOfLeak(r, res, opener, constructor); isLeak {
						leaks = append(leaks, Leak{res, Creates(r, call, catalog.Publisher), constructor, cause})
					}
				}
			}
		}
		return leaks
	})
}

// causeOfLeak follows a resource from the function that opens it to the constructor's cleanup.
func causeOfLeak(r *facts.Repo, res resource, opener, constructor *source.Func) (cause leakCause, isLeak bool) {
	o := follow(res.call, res.value, res.closer)
	inHelper := opener != constructor
	if inHelper && !ReturnsApplication(opener) && o.isShortLived(opener) {
		return 0, false
	}
	if o.isDeferredOnTheSpot() {
		return closedOnTheSpot, true
	}
	cleanup := cleanupIndex(source.TypesOf(constructor.Results()))
	held := slices.DeleteFunc(slices.Concat(o.direct, o.closers), isReturnedOnFailure)
	releasedByCleanup := slices.Contains(returnedAs(constructor, held), cleanup)
	leftToCaller := o.returnsClient(r, constructor) || (inHelper && o.returnsResource(r, opener))
	keptElsewhere := assignedTo(held, types.PackageVar) || o.isRegisteredWithParameter(constructor)
	switch {
	case releasedByCleanup || leftToCaller || keptElsewhere:
		return 0, false
	case cleanup < 0:
		return noCleanup, true
	case res.closer >= 0 && res.call.DropsResult(res.closer):
		return discarded, true
	case res.closer >= 0 && isOverwritten(resultOf(res.call, res.closer)):
		return overwritten, true
	}
	return leftOut, true
}

func isReturnedOnFailure(v flow.Value) bool {
	fn, _, returned := v.Returned()
	return returned && flow.Fails(fn, v.File.Parent(v.Expr).(*ast.ReturnStmt))
}

// isShortLived reports whether a helper closes the value and hands nothing of it back, as for a migration.
func (o *ownership) isShortLived(helper *source.Func) bool {
	closesIt := func(call source.Call) bool { return o.closes(call.Expr.Fun) }
	handsBack := HandsBack(helper, o.origin) || len(returnedAs(helper, o.closers)) > 0
	return !handsBack && slices.ContainsFunc(helper.Calls(), closesIt)
}

func (o *ownership) isDeferredOnTheSpot() bool {
	f := o.origin.File
	for deferred := range source.OwnNodes[*ast.DeferStmt](f.FuncAt(o.origin.Expr).Body) {
		// A closure with a condition usually closes only after a failure.
		literal, isLiteral := deferred.Call.Fun.(*ast.FuncLit)
		if isLiteral && slices.ContainsFunc(literal.Body.List, isPlainIf) {
			continue
		}
		if source.Encloses(f.Parent(deferred), o.origin.Expr) && o.closes(deferred.Call.Fun) {
			return true
		}
	}
	return false
}

func isPlainIf(stmt ast.Stmt) bool {
	test, ok := stmt.(*ast.IfStmt)
	return ok && test.Init == nil
}

// returnsClient reports whether the constructor returns the value itself, which is a finding of its own.
func (o *ownership) returnsClient(r *facts.Repo, constructor *source.Func) bool {
	return anyResult(constructor, o.direct, func(t types.Type) bool { return IsClosableClient(r, t) })
}

// returnsResource reports whether a helper returns the value in such a way that its own call is the opening one.
func (o *ownership) returnsResource(r *facts.Repo, helper *source.Func) bool {
	isClosable := func(t types.Type) bool { return closeMethod(r, t) != "" && !IsApplication(r, t) }
	returnsCloseFunc := len(helper.Results()) > 1 && anyResult(helper, o.closers, IsCloseFunc)
	return returnsCloseFunc || anyResult(helper, heldWithin(helper, o.origin), isClosable)
}

// anyResult reports whether fn returns one of the values as a result whose type is accepted.
func anyResult(fn *source.Func, values []flow.Value, accept func(types.Type) bool) bool {
	results := source.TypesOf(fn.Results())
	isAccepted := func(i int) bool { return i < len(results) && accept(results[i]) }
	return slices.ContainsFunc(returnedAs(fn, values), isAccepted)
}

// isRegisteredWithParameter reports whether the caller's own list of closers gets one, such as an fx.Lifecycle.
func (o *ownership) isRegisteredWithParameter(constructor *source.Func) bool {
	return slices.ContainsFunc(o.closers, func(v flow.Value) bool {
		return slices.ContainsFunc(append(registriesOf(v), v.Target()), func(holder ast.Expr) bool {
			variable := variableIn(v.File, holder)
			return variable != nil && constructor.ParamIndex(variable) >= 0
		})
	})
}
