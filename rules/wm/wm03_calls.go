package wm

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
	"github.com/archbot/archbot/rules/internal/watermill"
)

// bypassTarget names the infrastructure that a call goes to, or returns "".
func bypassTarget(p *rule.Pass, call source.Call) string {
	switch {
	case p.CallsRepository(call):
		return "a repository"
	case callsAdapter(p, call):
		return "an adapter"
	case watermill.CallsClient(call):
		return "a client"
	}
	return ""
}

// continuesBypass reports whether a call is a later link of a chain, as in db.Where(…).First(…), whose start is reported.
func continuesBypass(p *rule.Pass, call source.Call) bool {
	earlier, ok := call.Receiver().(*ast.CallExpr)
	return ok && bypassTarget(p, call.File.Call(earlier)) != ""
}

// clientBehindSharedCode returns the way from a shared function that a call runs to a client, or nil.
func clientBehindSharedCode(p *rule.Pass, call source.Call) *flow.Path {
	if watermill.OnlyReports(call) {
		return nil
	}
	return watermill.ClientIn(p.Repo, sharedHelper(p, call))
}

// callsAdapter leaves out what merely lives among the adapters: constructors, which are ARCH-03's,
// and functions and methods that only work on data.
func callsAdapter(p *rule.Pass, call source.Call) bool {
	place := p.PlaceOf(call.Callee.Package)
	if watermill.IsInner(p.Repo, call.Callee.Package) {
		behind := watermill.Behind(p.Repo, place.Service, call)
		return behind.Any() && len(watermill.Bodies(p.Repo, call.Callee)) == 0
	}
	if !place.In(layout.Threedots, layout.Adapters) || threedots.BuildsAdapter(p.Repo, call) {
		return false
	}
	if fn := call.Callee.Func(); watermill.ClientIn(p.Repo, fn) != nil || watermill.PublishIn(p.Repo, fn) != nil {
		return true
	}
	t := call.File.TypeOf(call.Receiver())
	if t == nil {
		return false
	}
	isDependency := types.IsInterface(t) && isInjected(call.File, call.Receiver())
	holdsClient := p.HasField(t, func(field source.Symbol) bool { return field.Role() == catalog.Client })
	return isDependency || holdsClient || watermill.InnerInterfaceOf(p.Repo, place.Service, t) != nil
}

// isInjected reports whether an expression is a field or a parameter, and so no value made on the spot.
func isInjected(f *source.File, expr ast.Expr) bool {
	variable, ok := f.ObjectOf(f.Resolve(expr)).(*types.Var)
	return ok && variable.Kind() != types.LocalVar
}

// mayCallApp reports whether a function in ports calls the app layer, or something that may stand for it.
func mayCallApp(r *facts.Repo, fn *source.Func) bool {
	isInPorts := func(s source.Symbol) bool { return r.PlaceOf(s.Package).In(layout.Threedots, layout.Ports) }
	mayBeAppCall := func(call source.Call) bool {
		isOfApp := r.PlaceOf(call.Callee.Package).In(layout.Threedots, layout.App)
		isOfOwnInterface := isInPorts(call.Callee) && watermill.IsInterfaceMethod(call.Callee)
		mayStandForApp := isOfOwnInterface || callsUnknownValue(call)
		return isOfApp || mayStandForApp || goesThroughApp(r, call)
	}
	return slices.ContainsFunc(flow.Reach(fn, isInPorts), func(reached *source.Func) bool {
		return slices.ContainsFunc(reached.Calls(), mayBeAppCall)
	})
}

// callsUnknownValue reports whether a call hands something to a function that was given from outside.
func callsUnknownValue(call source.Call) bool {
	_, isVariable := call.File.ObjectOf(call.Expr.Fun).(*types.Var)
	_, isElement := call.Expr.Fun.(*ast.IndexExpr)
	isUnknown := !call.Callee.Known() && call.Func() == nil
	isValue := isVariable || isElement
	return isValue && isUnknown && len(call.Expr.Args) > 0
}

// goesThroughApp recognises a decorator, a bus or a retry from elsewhere: by the application
// that holds it, or by the command or the method that it is given.
func goesThroughApp(r *facts.Repo, call source.Call) bool {
	f, args := call.File, call.Expr.Args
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
	isGivenCommand := len(args) > 1 && idiom.IsContext(f, args[0]) && slices.ContainsFunc(args, hasAppType)
	return slices.ContainsFunc(args, isAppMethod) || (isGivenCommand && !watermill.OnlyReports(call))
}
