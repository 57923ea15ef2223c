package arch

import (
	"fmt"
	"go/ast"
	"path"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
	"github.com/archbot/archbot/rules/internal/words"
)

// ARCH-06 keeps an entry point to handing over its handlers. This file has servers, routes and addresses, and
// arch06_middleware.go the many ways to add middleware.
var serverStart = &rule.Rule{
	ID:         "ARCH-06",
	Title:      "Server start by callback",
	Severity:   rule.Warning,
	Convention: layout.Threedots,
	Why:        "When one shared package builds the servers, every service gets the same middleware and time-outs, and a change to them is made once.",
	Fix:        "Let a shared `server.Run…Server` function, or the unified server, create the router and listen. In its callback, only register the service's routes.",
	Details: `
An entry point, callbacks included:

- Creates an HTTP router or server or a gRPC server, or listens.
- Adds middleware: with ´Use´ or ´With´, by wrapping a handler, through a helper that does nothing else with the router, or as an option of the shared server or of ports. Except under strict, it may fill a parameter that the shared server has for one piece of middleware.
- Sets the router's ´NotFound´ or ´MethodNotAllowed´ handler, or passes a constant to a variant such as ´RunHTTPServerOnAddr´.
- Calls a function that serves by itself, although the repository has a shared ´server´ package.

Importing a transport's package for the callback's types is fine, and so are registering routes and middleware on a router that ´Group´, ´Route´ or ´With´ made. Starting a server whose creation is reported adds no finding.

Strict also reports middleware on such a group or in the ports that are given the router, a route other than a probe whose handler is not from ports, any other choice of the address, and an entry point that imports ports and does not end in a ´Run…Server´ function or the unified server.`,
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
		reportOwnServers(p)
		for _, call := range source.CallsOf(p.Pkg.Reportable()) {
			checkMiddleware(p, call)
			checkRouting(p, call)
			checkServingHelper(p, call)
			checkAddress(p, call)
		}
		if p.Strict {
			requireSharedRunner(p)
		}
	},
	// What ports do with the router, and whether they serve, is reported in the entry point that calls them.
	Affects: func(p *rule.Pass) []*source.Package {
		mayServe := func(imp *source.Import) bool { return threedots.MayLeadTo(p.Repo, imp, catalog.Serve) }
		if p.Place.In(layout.Threedots, layout.Ports) && (p.Pkg.Mentions("Use") || p.Pkg.Imports(mayServe)) {
			return threedots.OwnEntryPoints(p.Repo, p.Place.Service)
		}
		return nil
	},
}

func reportOwnServers(p *rule.Pass) {
	var uses []threedots.Use
	for _, f := range p.Pkg.Reportable() {
		uses = append(uses, threedots.Uses(f, catalog.Server, catalog.Router, catalog.Listener, catalog.Serve)...)
	}
	for _, use := range uses {
		if threedots.FromWatermill(use.Symbol) || isOnReportedServer(use, uses) || makesGroup(use.Call) {
			continue
		}
		p.Report(rule.Finding{
			At: use.Pos, Kind: "server", Subject: use.Symbol,
			Message: fmt.Sprintf("The entry point %s, so each entry point has to get middleware, "+
				"time-outs and shutdown right by itself.", use.Action()),
			Fix: leaveToServerPackage(p),
		})
	}
}

func leaveToServerPackage(p *rule.Pass) string {
	return fmt.Sprintf("Leave this to %s, and give that only a callback that registers the routes.", serverPackage(p))
}

func isOnReportedServer(use threedots.Use, all []threedots.Use) bool {
	createsIt := func(other threedots.Use) bool {
		return isRouterRole(other.Role) && other.Symbol.Path == use.Symbol.Path
	}
	return use.Role == catalog.Serve && use.Symbol.Receiver != "" && slices.ContainsFunc(all, createsIt)
}

func isRouterRole(role catalog.Role) bool { return role == catalog.Router || role == catalog.Server }

// isOnRouter reports whether a call is of a method of a library's router or server.
func isOnRouter(call source.Call) bool { return isRouterRole(call.Callee.Owner().Role()) }

func checkRouting(p *rule.Pass, call source.Call) {
	if !isOnRouter(call) {
		return
	}
	const (
		fallbacks = "NotFound MethodNotAllowed NoRoute NoMethod"
		routes    = "get head post put patch delete options any handle handlefunc method methodfunc mount"
	)
	switch {
	case words.Listed(fallbacks, call.Name()) && !isGroup(flow.At(call.File, call.Receiver())):
		p.Report(rule.Finding{
			At: call.Pos(), Kind: "router setting", Subject: call.Callee,
			Message: fmt.Sprintf("The entry point configures the router with `%s`, which holds for this entry point alone.", call),
			Fix:     leaveToServerPackage(p),
		})
	case !p.Strict || !words.Listed(routes, strings.ToLower(call.Name())):
	case !isProbe(call) && !takesPort(p, call):
		p.Report(rule.Finding{
			At: call.Pos(), Kind: "route", Subject: call.Callee,
			Message: fmt.Sprintf("The entry point adds a route with `%s` whose handler is not from ports, "+
				"where readers will look for it.", call),
			Fix: fmt.Sprintf("Move the route and its handler to %s.",
				rule.Where(threedots.ServicesOf(p.Repo, p.Pkg)[0], layout.Ports)),
		})
	}
}

// isProbe recognises a route for an orchestrator or a monitor, which is no part of the service's API.
func isProbe(route source.Call) bool {
	return slices.ContainsFunc(flow.Trace{}.Origins(flow.At(route.File, route.Arg(0))), func(v flow.Value) bool {
		pattern, _ := v.File.StringValue(v.Expr)
		return words.Listed("health healthz ready readyz live livez ping metrics", path.Base(pattern))
	})
}

// takesPort reports whether a route's handler comes from ports. A literal is the entry point's own, whatever it calls.
func takesPort(p *rule.Pass, route source.Call) bool {
	isOutside := func(call source.Call) bool { return call.Callee.Package != p.Pkg }
	trace := flow.Trace{Derived: true, Through: isOutside, Enter: declaredIn(p.Pkg)}
	isPort := func(v flow.Value) bool {
		isDeclaredThere := p.PlaceOf(namedBy(v).Package).Layer == layout.Ports
		return isDeclaredThere || p.PlaceOfType(v.File.TypeOf(v.Expr)).Layer == layout.Ports
	}
	return slices.ContainsFunc(trace.Origins(flow.ArgumentsOf(route)...), isPort)
}

// checkServingHelper reports a server that is started past the shared package. Shared code may be that package
// under another name, so it counts only in an entry point that uses both.
func checkServingHelper(p *rule.Pass, call source.Call) {
	helper := call.Callee.Package
	isInLayer := p.PlaceOf(helper).Layer != ""
	if helper == nil || (threedots.IsRunServer(call) && !isInLayer) {
		return
	}
	chain := threedots.Behind(p.Repo, call, catalog.Serve)
	if chain == nil || threedots.FromWatermill(chain[len(chain)-1].Symbol) {
		return
	}
	if threedots.UsesServerPackage(p.Repo, p.Pkg) || (isInLayer && threedots.ServerPackage(p.Repo, p.Pkg).Known()) {
		p.Report(rule.Finding{
			At: call.Pos(), Kind: "serving helper", Subject: call.Callee, Related: chain.Related(),
			Message: fmt.Sprintf("The entry point starts a server through %s, so that does without the middleware "+
				"and settings of the shared `server` package.", chain),
			Fix: leaveToServerPackage(p),
		})
	}
}

func checkAddress(p *rule.Pass, call source.Call) {
	constantWith := func(parts ...string) func(ast.Expr) bool {
		return func(arg ast.Expr) bool {
			text, isConstant := call.File.StringValue(call.File.Resolve(arg))
			return isConstant && words.ContainsAny(text, parts...)
		}
	}
	isRunner := threedots.IsRunServer(call)
	// A name such as RunHTTPServerOnAddr shows that there is a usual way, which the call passes over.
	overrides := isRunner && words.ContainsAny(call.Name(), "Addr", "Port")
	isConstant := isRunner && slices.ContainsFunc(call.Expr.Args, constantWith(":"))
	setsVariable := call.Callee.Is("os", "Setenv") && slices.ContainsFunc(call.Expr.Args, constantWith("PORT"))
	picksOne := overrides && isConstant
	if p.Strict {
		picksOne = overrides || isConstant || setsVariable
	}
	if picksOne {
		p.Report(rule.Finding{
			At: call.Pos(), Kind: "address", Subject: call.Callee,
			Message: fmt.Sprintf("The entry point picks an address to listen on with `%s`, "+
				"which is for the deployment to say.", call),
			Fix: fmt.Sprintf("Let %s take the address from the environment.", serverPackage(p)),
		})
	}
}

func requireSharedRunner(p *rule.Pass) {
	main := p.Pkg.Symbol().Member("main").Func()
	usesPorts := p.Pkg.Imports(p.ImportsLayer(layout.Threedots, layout.Ports))
	if main == nil || !usesPorts || len(threedots.UnifiedServers(p.Repo, p.Pkg)) > 0 {
		return
	}
	isOther := func(call source.Call) bool { return !threedots.IsRunServer(call) }
	switch runners := slices.DeleteFunc(source.CallsOf(p.Pkg.Files()), isOther); {
	case len(runners) == 0:
		p.Report(rule.Finding{
			At: main.Pos(), Kind: "no shared runner", Absence: true,
			Message: fmt.Sprintf("`%s` uses ports but starts them through no shared `Run…Server` function, "+
				"so it has to get middleware, time-outs and shutdown right by itself.", packageName(p)),
			Fix: fmt.Sprintf("Start the service through %s.", serverPackage(p)),
		})
	case len(runners) == 1 && source.Enclosing[*ast.GoStmt](runners[0].File, runners[0].Expr) != nil:
		p.Report(rule.Finding{
			At: runners[0].Pos(), Kind: "runner in background",
			Message: fmt.Sprintf("`%s` runs in the background, so the entry point goes on when the server has stopped.", runners[0]),
			Fix:     "Call it last, without `go`.",
		})
	}
}
