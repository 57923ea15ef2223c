package arch

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
)

var serverStart = &rule.Rule{
	ID:         "ARCH-06",
	Title:      "Server start by callback",
	Severity:   rule.Warning,
	Convention: layout.Threedots,
	Why:        "When one shared package builds the servers, every service gets the same middleware and time-outs, and a change to them is made once.",
	Fix:        "Let a shared `server.Run…Server` function, or the unified server, create the router and listen. In its callback, only register the service's routes.",
	Details: `
An entry point, callbacks included, creates an HTTP router or server or a gRPC server, adds middleware with ´Use´, or listens.

Importing a transport's package for the callback's types is fine, and so are registering routes and ´Use´ on a router that ´Group´, ´Route´ or ´With´ made. Starting a server whose creation is reported adds no finding.

Strict also reports an entry point that imports ports and calls neither a ´Run…Server´ function nor the unified server.`,
	Wrong: `
-- internal/orders/serve.go --
package main

import "net/http"

func serve(routes http.Handler) error {
	return http.ListenAndServe(":8080", routes)
}
`,
	Right: `
-- internal/orders/serve.go --
package main

import "example.com/shop/internal/common/server"

func serve() error {
	return server.RunHTTPServer(ctx, handlers.Routes)
}
`,
	Package: func(p *rule.Pass) {
		if threedots.RoleOf(p.Repo, p.Pkg) != threedots.EntryPoint {
			return
		}
		var uses []threedots.Use
		for _, f := range p.Pkg.Reportable() {
			uses = append(uses, threedots.Uses(f, catalog.Server, catalog.Router, catalog.Listener, catalog.Serve)...)
			reportMiddleware(p, f)
		}
		for _, use := range uses {
			if !threedots.FromWatermill(use.Symbol) && !isOnReportedServer(use, uses) && !makesGroup(use.Call) {
				p.Report(rule.Finding{
					At: use.Pos, Kind: "server", Subject: use.Symbol,
					Message: fmt.Sprintf("The entry point %s, so this service does without the shared middleware and settings.", use.Action()),
					Fix:     "Leave this to the shared server package: call its `Run…Server` function or `With…` option, and only register the routes in the callback.",
				})
			}
		}
		if p.Strict {
			requireSharedRunner(p)
		}
	},
}

func isOnReportedServer(use threedots.Use, all []threedots.Use) bool {
	return use.Role == catalog.Serve && use.Symbol.Receiver != "" && slices.ContainsFunc(all, func(creation threedots.Use) bool {
		return (creation.Role == catalog.Server || creation.Role == catalog.Router) && creation.Symbol.Path == use.Symbol.Path
	})
}

func reportMiddleware(p *rule.Pass, f *source.File) {
	for _, call := range f.Calls() {
		if role := call.Callee.Owner().Role(); call.Name() == "Use" && (role == catalog.Router || role == catalog.Server) && !isGroup(f, call.Receiver(), 0) {
			p.Report(rule.Finding{
				At: call.Pos(), Kind: "middleware", Subject: call.Callee,
				Message: fmt.Sprintf("The entry point adds middleware with `%s`, so this service's stack drifts from the others'.", call),
				Fix:     "Add it in the shared server package. Middleware for only some routes belongs on a route group.",
			})
		}
	}
}

func makesGroup(call source.Call) bool {
	return call.Expr != nil && call.Receiver() != nil && slices.Contains([]string{"Group", "Route", "With", "Subrouter", "Party"}, call.Name())
}

// isGroup reports whether a router may be a route group, following variables and parameters within the package.
func isGroup(f *source.File, router ast.Expr, depth int) bool {
	const maxDepth = 6
	if call, ok := ast.Unparen(router).(*ast.CallExpr); ok {
		return makesGroup(f.Call(call)) || depth < maxDepth && f.Call(call).Receiver() != nil && isGroup(f, f.Call(call).Receiver(), depth+1)
	}
	variable, ok := f.ObjectOf(router).(*types.Var)
	if name := f.TypeSymbolOf(router).Name; name == "Group" || name == "RouterGroup" {
		return true
	}
	if !ok || depth == maxDepth {
		return false
	}
	if variable.Kind() != types.ParamVar {
		return slices.ContainsFunc(f.Assignments(variable), func(a source.Assignment) bool { return isGroup(f, a.Value, depth+1) })
	}
	for fn := f.FuncAt(router); fn != nil; fn = fn.Outer {
		if index := fn.ParamIndex(variable); index >= 0 {
			return isGivenGroup(fn, index, depth+1)
		}
	}
	return false
}

// isGivenGroup reports whether a function is the callback of a route group, or is called with one.
func isGivenGroup(fn *source.Func, index, depth int) bool {
	return slices.ContainsFunc(fn.File.Package.Reportable(), func(f *source.File) bool {
		return slices.ContainsFunc(f.Calls(), func(call source.Call) bool {
			if makesGroup(call) {
				return slices.ContainsFunc(call.Expr.Args, func(arg ast.Expr) bool {
					maker, isCall := f.CallOf(arg) // r.Route("/admin", adminRoutes(app))
					return f.FuncOf(arg) == fn || isCall && fn.Outer != nil && maker.Func() == fn.Outer
				})
			}
			return (!call.Callee.Known() || call.Callee.Package == f.Package) && call.Func() == fn && call.Arg(index) != nil && isGroup(f, call.Arg(index), depth)
		})
	})
}

func requireSharedRunner(p *rule.Pass) {
	main := p.Pkg.Symbol().Member("main").Func()
	if main == nil || !p.Pkg.Imports(p.ImportsLayer(layout.Threedots, layout.Ports)) || len(threedots.UnifiedServers(p.Repo, p.Pkg)) > 0 ||
		slices.ContainsFunc(p.Pkg.Files(), func(f *source.File) bool { return slices.ContainsFunc(f.Calls(), threedots.IsRunServer) }) {
		return
	}
	p.Report(rule.Finding{
		At: main.Pos(), Kind: "no shared runner",
		Absence: true,
		Message: fmt.Sprintf("`%s` uses ports but starts them through no shared `Run…Server` function, so it may not serve as the other services do.", p.Pkg.Dir),
		Fix:     "Start the service with a `Run…Server` function of the shared server package, or with `server.New(…).Run`.",
	})
}
