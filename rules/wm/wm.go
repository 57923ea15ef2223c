// Package wm holds the WM rules, on how a threedots service uses Watermill.
package wm

import (
	"fmt"
	"go/ast"
	"slices"

	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
	"github.com/archbot/archbot/rules/internal/watermill"
)

// Rules is for package rules, through which other programs run them.
var Rules = []*rule.Rule{
	routerAsComponent,
	publisherFactory,
	handlersInPorts,
	publishThroughAdapter,
	topicNames,
	eventStructs,
	middlewareInOnePlace,
	publisherShutdown,
	componentsInsteadOfSwitch,
	noFireAndForget,
}

// routerOption is the option of the unified server that owns the router, the subscriber and the middleware.
const routerOption = "WithWatermillRouter"

// serverFunc names a function of the shared `server` package for advice, and says so if it has yet to be created.
func serverFunc(p *rule.Pass, name string) string {
	switch server := threedots.ServerPackage(p.Repo, p.Pkg); {
	case threedots.ServerDeclares(server, name):
		return fmt.Sprintf("`server.%s`", name)
	case server.Known():
		return fmt.Sprintf("a `%s` that you create in `%s`", name, server.Package.Dir)
	}
	return fmt.Sprintf("a `%s` that you create in a shared `server` package", name)
}

// derivedInFunc follows a value within its function, with all that is computed from it.
var derivedInFunc = flow.Trace{
	SkipCallers: true, Derived: true, Stop: watermill.IsStoredInField,
	Through: func(source.Call) bool { return true },
}

// isPrivateStep reports whether fn is unexported, and only used by functions that are accepted or by their steps.
func isPrivateStep(fn *source.Func, accept func(*source.Func) bool) bool {
	isPrivate := func(ref flow.Reference) bool { return ref.Symbol.Known() && !ast.IsExported(ref.Symbol.Name) }
	return flow.OnlyServes(fn, func(user *source.Func) bool { return accept(user.Declared()) }, isPrivate)
}

// sharedHelper returns the function of shared code that a call runs, or nil. One that is given a function only
// wraps it, as middleware or a retry does.
func sharedHelper(p *rule.Pass, call source.Call) *source.Func {
	if pkg := call.Callee.Package; pkg == nil || !threedots.IsShared(p.Repo, pkg) || takesCallback(call) {
		return nil
	}
	return call.Func()
}

func takesCallback(call source.Call) bool {
	program := call.File.Package.Program
	return slices.ContainsFunc(call.Expr.Args, func(arg ast.Expr) bool {
		t := call.File.TypeOf(arg)
		return watermill.SignatureOf(program, t) != nil || watermill.IsHandlerType(program, t)
	})
}

// chainOf words a call and the way on from the function that it runs.
func chainOf(call source.Call, path *flow.Path) string {
	chain := fmt.Sprintf("`%s`", call)
	for _, next := range path.Calls() {
		chain += fmt.Sprintf(" → `%s`", next)
	}
	return chain
}

func placesAlong(path *flow.Path) (places []rule.Related) {
	for _, call := range path.Calls() {
		places = append(places, rule.Related{At: call.Pos(), Message: fmt.Sprintf("`%s` is called here.", call)})
	}
	return places
}
