package threedots

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// resource is a call that opens something.
type resource struct {
	call source.Call
	// value is the index of the result that can be closed, and closer that of a close function. Either may be -1.
	value, closer int
	// method closes the value.
	method string
}

// resourceOf recognises a client with a close method, a publisher, and the result of an own
// function that also returns a close function or whose type has Close.
func resourceOf(r *facts.Repo, call source.Call) (resource, bool) {
	if !mayOpen(r, call) {
		return resource{}, false
	}
	results := call.Results()
	res := resource{call: call, value: -1, closer: -1}
	for i, t := range results {
		if method := closeMethod(r, t); method != "" && res.value < 0 && !IsApplication(r, t) {
			res.value, res.method = i, method
		} else if i > 0 && IsCloseFunc(t) {
			res.closer = i
		}
	}
	if res.closesThroughAnother() && borrowsConnection(r, call) {
		return res, false
	}
	if call.Callee.Package == nil {
		return res, res.value >= 0
	}
	if res.closer < 0 && (res.value < 0 || wrapsArgument(r, call)) {
		return res, false
	}
	isLocalPublisher := Creates(r, call, catalog.LocalPublisher) && !ReturnsApplication(call.Callee.Func())
	ownsNoConnection := isLocalPublisher || FromWatermill(r.TypeSymbol(results[0]))
	if ownsNoConnection && !Creates(r, call, catalog.Publisher) {
		return res, false
	}
	return res, !isGetter(call.Callee.Func())
}

func mayOpen(r *facts.Repo, call source.Call) bool {
	callee := call.Callee
	if callee.Package != nil {
		isClosable := func(t types.Type) bool { return IsCloseFunc(t) || closeMethod(r, t) != "" }
		return slices.ContainsFunc(call.Results(), isClosable) && authoredFunc(callee) != nil
	}
	if role := callee.Role(); role != "" {
		return role == catalog.Client || role == catalog.Publisher
	}
	// With real dependencies, the types tell of libraries that the catalogue does not know.
	host, _, _ := strings.Cut(callee.Path, "/")
	isLibrary := strings.Contains(host, ".") && !FromWatermill(callee)
	isConstructor := callee.Receiver == "" && words.StartsWith(callee.Name, "New", "Open", "Dial", "Connect", "Must")
	mayBeClient := r.Dependencies != nil && isLibrary && isConstructor
	return mayBeClient && !wrapsArgument(r, call)
}

// wrapsArgument reports whether a call is given something closable, which its result's Close most likely passes on to.
func wrapsArgument(r *facts.Repo, call source.Call) bool {
	return slices.ContainsFunc(call.Expr.Args, func(arg ast.Expr) bool {
		return closeMethod(r, call.File.TypeOf(arg)) != ""
	})
}

// borrowsConnection is wrapsArgument at any depth, as in gorm.Open(postgres.New(postgres.Config{Conn: db})).
func borrowsConnection(r *facts.Repo, call source.Call) bool {
	isOfLibrary := func(c source.Call) bool { return c.Callee.Package == nil }
	isClient := func(v flow.Value) bool { return IsClosableClient(r, v.File.TypeOf(v.Expr)) }
	trace := flow.Trace{Derived: true, SkipCallers: true, Through: isOfLibrary}
	return slices.ContainsFunc(trace.Origins(flow.ArgumentsOf(call)...), isClient)
}

// isGetter reports whether a function hands out something that it did not make: what a package-level
// variable, a field or a map holds, or its own argument.
func isGetter(fn *source.Func) bool {
	isKept := func(v flow.Value) bool {
		switch expr := v.Expr.(type) {
		case *ast.IndexExpr, *ast.TypeAssertExpr:
			return true
		case *ast.CallExpr:
			return v.File.KindOf(expr.Fun) != 0 // a function in a variable, such as sync.OnceValue makes
		}
		switch v.File.KindOf(v.Expr) {
		case types.PackageVar, types.FieldVar, types.RecvVar:
			return true
		}
		return v.File.KindOf(v.Expr) == types.ParamVar && fn.ParamIndex(v.File.ObjectOf(v.Expr)) >= 0
	}
	isAuthored := func(fn *source.Func) bool { return fn.File.Authored() }
	trace := flow.Trace{Stop: isKept, SkipCallers: true, Enter: isAuthored}
	return slices.ContainsFunc(fn.Returns(), func(ret *ast.ReturnStmt) bool {
		returned := fn.Returned(ret)
		return len(returned) > 0 && slices.ContainsFunc(trace.Origins(flow.At(fn.File, returned[0])), isKept)
	})
}

// closeMethod returns the method that releases a value of the type, or "".
func closeMethod(r *facts.Repo, t types.Type) string {
	symbol := r.TypeSymbol(t)
	isOutside := symbol.Package == nil
	switch {
	case isOutside && (symbol.Role() != "" || r.Dependencies == nil):
		return catalog.CloseMethod(symbol.Path, symbol.Name)
	case facts.MethodOf(t, nil, "Close") != nil:
		return "Close"
	case isOutside && facts.MethodOf(t, nil, "Disconnect") != nil:
		return "Disconnect"
	}
	return ""
}

// IsClosableClient reports whether t is a client that has a close method.
func IsClosableClient(r *facts.Repo, t types.Type) bool {
	return r.TypeSymbol(t).Role() == catalog.Client && closeMethod(r, t) != ""
}

// closesThroughAnother reports whether the value has no close method itself, but a method that gives out what has.
func (res resource) closesThroughAnother() bool { return strings.Contains(res.method, ".") }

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
	case res.closer >= 0 && isOverwritten(flow.ResultOf(res.call, res.closer)):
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

// LeakFinding words a leak for ARCH-05 or WM-08. The consequence completes "…, so".
func LeakFinding(leak Leak, consequence string) rule.Finding {
	opening, constructor, release := leak.call.String(), leak.constructor.Name.Name, leak.release()
	finding := rule.Finding{
		At: leak.call.Pos(), Kind: "leak", Subject: leak.call.Callee, Absence: true,
		Related: []rule.Related{{At: leak.constructor.Pos(), Message: "the constructor whose cleanup should release it"}},
	}
	switch leak.cause {
	case noCleanup:
		finding.Message = fmt.Sprintf("`%s` returns no cleanup for what `%s` opens, so %s.", constructor, opening, consequence)
		finding.Fix = fmt.Sprintf("Let `%s` also return a `func()` that calls %s, and defer that in the entry point.",
			constructor, release)
	case leftOut:
		finding.Message = fmt.Sprintf("The cleanup of `%s` leaves out what `%s` opens, so %s.",
			constructor, opening, consequence)
		finding.Fix = fmt.Sprintf("Call %s in the cleanup that `%s` returns.", release, constructor)
		finding.Edit = callCloseFunc(leak)
	case discarded:
		finding.Message = fmt.Sprintf("The close function from `%s` is discarded, so %s.", opening, consequence)
		finding.Fix = fmt.Sprintf("Keep it in a variable, and call it in the cleanup that `%s` returns.", constructor)
		finding.Edit = callCloseFunc(leak)
	case overwritten:
		finding.Message = fmt.Sprintf("`%s`, the close function from `%s`, is overwritten before anything calls it, so %s.",
			source.Brief(leak.target(leak.closer)), opening, consequence)
		finding.Fix = fmt.Sprintf("Give each close function a variable of its own, "+
			"and call them all in the cleanup that `%s` returns.", constructor)
	case closedOnTheSpot:
		finding.Message = fmt.Sprintf("What `%s` opens is closed by a `defer` in the same function, "+
			"so the application gets it closed.", opening)
		finding.Fix = fmt.Sprintf("Remove the `defer`, and call %s in the cleanup that `%s` returns.", release, constructor)
	}
	// The cleanup cannot name what is local to a helper.
	if opener := flow.DeclaredAround(leak.call); opener != leak.constructor {
		finding.Fix = fmt.Sprintf("Let %s also return a function that calls %s, and run that only in a cleanup that `%s` returns.",
			rule.FuncName(opener), release, constructor)
	}
	return finding
}

// target returns the variable that takes a result, or nil.
func (res resource) target(index int) ast.Expr {
	if index < 0 || res.call.DropsResult(index) {
		return nil
	}
	return flow.ResultOf(res.call, index).Target()
}

// release words the call that releases the resource, in the user's names where it has any.
func (res resource) release() string {
	if closer := res.target(res.closer); closer != nil {
		return "`" + source.Brief(closer) + "`"
	}
	if res.closer >= 0 {
		return "its close function"
	}
	first, second, _ := strings.Cut(res.method, ".")
	method := "its `" + first + "` method"
	if value := res.target(res.value); value != nil {
		method = "`" + source.Brief(value) + "." + first + "`"
	}
	if res.closesThroughAnother() {
		return fmt.Sprintf("`%s` on the result of %s", second, method)
	}
	return method
}
