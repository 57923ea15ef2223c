package facts

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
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

// resource is a call that opens something.
type resource struct {
	call source.Call
	// seeds marks the results that can be closed, or that close.
	seeds []grip
	// method closes the value; closer is the index of a close function among the results, or -1.
	method string
	closer int
}

// CleanupIndex returns which of a constructor's results is its cleanup, or -1.
func CleanupIndex(results []types.Type) int {
	return slices.IndexFunc(results, func(t types.Type) bool { return isCloseFunc(t) || t != nil && t.String() == "io.Closer" })
}

// ResultTypes returns the types of a function's results; an unknown one is nil.
func ResultTypes(fn *source.Func) []types.Type {
	var all []types.Type
	for _, result := range fn.Results() {
		all = append(all, result.Type)
	}
	return all
}

// Leaks returns what the production constructors of a package leave open.
func (r *Repo) Leaks(pkg *source.Package) []Leak {
	type key struct{ *source.Package }
	return Once(r, key{pkg}, func() (leaks []Leak) {
		for _, constructor := range r.ProductionConstructors(pkg) {
			funcs := constructor.ReachInPackage()
			for _, fn := range funcs {
				for _, call := range fn.Calls() {
					if res, opens := r.resourceOf(call); opens {
						if leak, leaking := r.trace(res, fn, funcs); leaking {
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
func (r *Repo) trace(res resource, opener *source.Func, funcs []*source.Func) (Leak, bool) {
	constructor := funcs[0]
	w := follow(res.call, res.seeds, funcs)
	_, publisher := r.Creation(res.call, catalog.Publisher)
	leak := Leak{Constructor: constructor, Opening: res.call, Publisher: publisher, Release: res.release()}
	cleanup := CleanupIndex(ResultTypes(constructor))
	switch {
	case opener != constructor && !ReturnsApplication(opener) && w.returned(opener) == noGrip && w.closedIn(opener):
		return leak, false // a helper's short-lived connection, as for a migration
	case w.deferredOnTheSpot(opener):
		leak.Cause = ClosedOnTheSpot
	case cleanup >= 0 && cleanup < len(w.results[constructor]) && w.results[constructor][cleanup] >= direct,
		r.handedToCaller(w, opener, opener == constructor), r.handedToCaller(w, constructor, true),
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
func (r *Repo) handedToCaller(w *flow, fn *source.Func, isConstructor bool) bool {
	results := ResultTypes(fn)
	for i, g := range w.results[fn] {
		switch {
		case i >= len(results) || g == noGrip:
		case isConstructor:
			if g == direct && r.IsClosableClient(results[i]) {
				return true
			}
		case g == closing && len(results) > 1 && isCloseFunc(results[i]), r.closeMethod(results[i]) != "" && !r.IsApplication(results[i]):
			return true
		}
	}
	return false
}

func (w *flow) deferredOnTheSpot(fn *source.Func) bool {
	for deferred := range source.OwnNodes[*ast.DeferStmt](fn.File.FuncAt(w.origin.Expr).Body) {
		// A closure with a condition usually closes only after a failure.
		literal, isLiteral := deferred.Call.Fun.(*ast.FuncLit)
		if isLiteral && slices.ContainsFunc(literal.Body.List, guardsWithoutCall) {
			continue
		}
		if source.Holds(fn.File.Parent(deferred), w.origin.Expr) && w.grip(fn.File, deferred.Call.Fun) == closing {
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
func (w *flow) closedIn(fn *source.Func) bool {
	return slices.ContainsFunc(fn.Calls(), func(c source.Call) bool { return w.grip(fn.File, c.Expr.Fun) == closing })
}

// resourceOf recognises a client with a close method, a publisher, and the result of an own
// function that also returns a close function or whose type has Close.
func (r *Repo) resourceOf(call source.Call) (resource, bool) {
	if !r.mayOpen(call) {
		return resource{}, false
	}
	results := call.Results()
	res := resource{call: call, seeds: make([]grip, len(results)), closer: -1}
	for i, t := range results {
		if method := r.closeMethod(t); method != "" && res.method == "" && !r.IsApplication(t) {
			res.seeds[i], res.method = direct, method
		} else if isCloseFunc(t) && len(results) > 1 && i > 0 {
			res.seeds[i], res.closer = closing, i
		}
	}
	if call.Callee.Package == nil {
		return res, res.method != ""
	}
	if res.closer < 0 && (res.method == "" || r.wrapsArgument(call)) {
		return res, false
	}
	_, publisher := r.Creation(call, catalog.Publisher)
	_, local := r.Creation(call, catalog.LocalPublisher)
	if !publisher && (local && !ReturnsApplication(call.Callee.Func()) || FromWatermill(r.TypeSymbol(results[0]))) {
		return res, false
	}
	return res, !isGetter(call.Callee.Func(), 0)
}

func (r *Repo) mayOpen(call source.Call) bool {
	callee := call.Callee
	if callee.Package != nil {
		closable := slices.ContainsFunc(call.Results(), func(t types.Type) bool { return isCloseFunc(t) || r.closeMethod(t) != "" })
		return closable && AuthoredFunc(callee) != nil
	}
	if role := callee.Role(); role != "" {
		return role == catalog.Client || role == catalog.Publisher
	}
	// With real dependencies, the types tell of libraries that the catalogue does not know.
	host, _, _ := strings.Cut(callee.Path, "/")
	return r.Dependencies != nil && strings.Contains(host, ".") && !FromWatermill(callee) && callee.Receiver == "" &&
		StartsWithWord(callee.Name, "New", "Open", "Dial", "Connect", "Must") && !r.wrapsArgument(call)
}

// wrapsArgument reports whether a call is given something closable, which its result's Close most likely passes on to.
func (r *Repo) wrapsArgument(call source.Call) bool {
	return slices.ContainsFunc(call.Expr.Args, func(arg ast.Expr) bool { return r.closeMethod(call.File.TypeOf(arg)) != "" })
}

// closeMethod returns the method that releases a value of the type, or "".
func (r *Repo) closeMethod(t types.Type) string {
	symbol := r.TypeSymbol(t)
	switch {
	case symbol.Package == nil && (symbol.Role() != "" || r.Dependencies == nil):
		return catalog.CloseMethod(symbol.Path, symbol.Name)
	case MethodOf(t, nil, "Close") != nil:
		return "Close"
	case symbol.Package == nil && MethodOf(t, nil, "Disconnect") != nil:
		return "Disconnect"
	}
	return ""
}

// IsClosableClient reports whether t is a client that has a close method.
func (r *Repo) IsClosableClient(t types.Type) bool {
	return r.TypeSymbol(t).Role() == catalog.Client && r.closeMethod(t) != ""
}

// isGetter reports whether a function hands out something that it did not make: a package-level variable, a field or an argument.
func isGetter(fn *source.Func, depth int) bool {
	const maxDepth = 3
	f := fn.File
	return slices.ContainsFunc(fn.Returns(), func(ret *ast.ReturnStmt) bool {
		returned := fn.Returned(ret)
		if len(returned) == 0 {
			return false
		}
		expr := f.Resolve(returned[0])
		if call, ok := f.CallOf(expr); ok {
			if _, isVariable := f.ObjectOf(call.Expr.Fun).(*types.Var); isVariable {
				return true // as sync.OnceValue makes
			}
			return depth < maxDepth && AuthoredFunc(call.Callee) != nil && isGetter(call.Callee.Func(), depth+1)
		}
		switch expr := expr.(type) {
		case *ast.IndexExpr, *ast.TypeAssertExpr:
			return true
		case *ast.Ident, *ast.SelectorExpr:
			variable, ok := f.ObjectOf(expr).(*types.Var)
			return ok && variable.Kind() != types.LocalVar && variable.Kind() != types.ResultVar
		}
		return false
	})
}

func (res resource) target(index int) ast.Expr {
	if targets := res.call.Targets(); index >= 0 && index < len(targets) && !source.IsBlank(targets[index]) {
		return targets[index]
	}
	return nil
}

func (res resource) release() string {
	if closer := res.target(res.closer); closer != nil {
		return "`" + source.Brief(closer) + "`"
	}
	if res.closer >= 0 {
		return "its close function"
	}
	if value := res.target(slices.Index(res.seeds, direct)); value != nil {
		return "`" + source.Brief(value) + "." + res.method + "`"
	}
	return "its `" + res.method + "` method"
}
