package wm

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
)

// bypassTarget names the infrastructure that a call goes to, or returns "".
func bypassTarget(p *rule.Pass, call source.Call) string {
	switch {
	case p.CallsRepository(call):
		return "a repository"
	case callsAdapter(p, call):
		return "an adapter"
	case callsClient(call):
		return "a client"
	}
	return ""
}

// continuesBypass reports whether a call is a later link of a chain, as in db.Where(…).First(…), whose start is reported.
func continuesBypass(p *rule.Pass, call source.Call) bool {
	earlier, ok := call.Receiver().(*ast.CallExpr)
	return ok && bypassTarget(p, call.File.Call(earlier)) != ""
}

// callsAdapter leaves out what merely lives among the adapters: constructors, which are ARCH-03's,
// and functions and methods that only work on data.
func callsAdapter(p *rule.Pass, call source.Call) bool {
	callee := call.Callee
	if isInner(p.Repo, callee.Package) {
		behind := effectsBehind(p.Repo, p.PlaceOf(callee.Package).Service, callee)
		return (behind.publish != nil || behind.remote) && len(implementationsOf(p.Repo, callee, p.NamedTypes(callee.Package))) == 0
	}
	if !p.PlaceOf(callee.Package).In(layout.Threedots, layout.Adapters) || threedots.BuildsAdapter(p.Repo, call) {
		return false
	}
	if fn := callee.Func(); fn != nil && (effectsOf(p.Repo, fn).client || effectsOf(p.Repo, fn).publish != nil) {
		return true
	}
	if call.Receiver() == nil {
		return false
	}
	t := call.File.TypeOf(call.Receiver())
	return t != nil && (types.IsInterface(t) && isInjected(call.File, call.Receiver()) || implementsInnerInterface(p.Repo, p.PlaceOf(callee.Package).Service, t) ||
		p.HasField(t, func(field source.Symbol) bool { return field.Role() == catalog.Client }))
}

// isInjected reports whether an expression is a field or a parameter, and so no value made on the spot.
func isInjected(f *source.File, expr ast.Expr) bool {
	variable, ok := f.ObjectOf(f.Resolve(expr)).(*types.Var)
	return ok && variable.Kind() != types.LocalVar
}

// mayCallApp reports whether a function in ports calls the app layer, or something that may stand for it.
func mayCallApp(r *facts.Repo, fn *source.Func) bool {
	reached := flow.Reach(fn, func(s source.Symbol) bool { return r.PlaceOf(s.Package).In(layout.Threedots, layout.Ports) })
	return slices.ContainsFunc(reached, func(fn *source.Func) bool {
		return slices.ContainsFunc(fn.Calls(), func(call source.Call) bool { return mayBeAppCall(r, call) })
	})
}

func mayBeAppCall(r *facts.Repo, call source.Call) bool {
	place := r.PlaceOf(call.Callee.Package)
	return place.In(layout.Threedots, layout.App) || place.In(layout.Threedots, layout.Ports) && isInterfaceMethod(call.Callee) ||
		callsUnknownValue(call) || goesThroughApp(r, call)
}

// callsUnknownValue reports whether a call hands something to a function that was given from outside.
func callsUnknownValue(call source.Call) bool {
	_, isVariable := call.File.ObjectOf(call.Expr.Fun).(*types.Var)
	_, isElement := call.Expr.Fun.(*ast.IndexExpr)
	return (isVariable || isElement) && !call.Callee.Known() && len(call.Expr.Args) > 0 && call.Func() == nil
}

// goesThroughApp recognises a decorator, a bus or a retry from elsewhere: by the application
// that holds it, or by the command or the method that it is given.
func goesThroughApp(r *facts.Repo, call source.Call) bool {
	f := call.File
	hasAppType := func(expr ast.Expr) bool { return r.PlaceOfType(f.TypeOf(expr)).In(layout.Threedots, layout.App) }
	isAppMethod := func(expr ast.Expr) bool {
		method := f.SymbolOf(expr)
		return method.Receiver != "" && r.PlaceOf(method.Package).In(layout.Threedots, layout.App)
	}
	for selector := range source.Nodes[*ast.SelectorExpr](f.Resolve(call.Expr.Fun)) {
		if hasAppType(selector.X) && isInjected(f, selector.X) {
			return true
		}
	}
	args := call.Expr.Args
	return slices.ContainsFunc(args, isAppMethod) ||
		len(args) > 1 && isContext(r.Program, f.TypeOf(args[0])) && slices.ContainsFunc(args, hasAppType) && !onlyReports(call)
}
