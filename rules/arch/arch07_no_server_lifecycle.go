package arch

import (
	"fmt"
	"go/ast"
	"go/types"
	"path"
	"slices"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
)

var noServerLifecycle = &rule.Rule{
	ID:         "ARCH-07",
	Title:      "No server lifecycle in the composition root",
	Severity:   rule.Critical,
	Convention: layout.Threedots,
	Why:        "A composition root that only returns the application can serve any transport, and a test, without opening a port or catching a signal.",
	Fix:        "Return the application and its cleanup from `service`. Build the ports in `main`, and let the shared server package listen and shut down.",
	Details: `
In a ´service´ composition root:

- Creating a server or a router (Watermill's forwarder is one), listening, serving, handling signals, or stopping a server or router.
- An import of ports.
- A parameter that is a server, a listener or a router.
- A warning only: a call of a helper that serves or handles signals, and a field or result that is a server, listener, router or HTTP handler.

HTTP and gRPC clients, and closing them, are fine. A ´service´ layer that imports neither app, adapters nor ports wires nothing, and is left alone. Strict reports in it too, and also a file named ´server.go´.

Not checked: imports of ´net´, ´syscall´ or a transport by themselves, since clients need them too. Their uses are.`,
	Wrong: `
-- internal/orders/service/serve.go --
package service

import "net/http"

func Serve(handler http.Handler) error {
	return http.ListenAndServe(":8080", handler)
}
`,
	Right: `
-- internal/orders/serve.go --
package main

import (
	"context"

	"example.com/shop/internal/common/server"
)

func serve(ctx context.Context) error {
	return server.RunHTTPServer(ctx, routes)
}
`,
	Package: func(p *rule.Pass) {
		if threedots.RoleOf(p.Repo, p.Pkg) != threedots.CompositionRoot {
			return
		}
		if p.Place.Layer != "" && !p.Strict && threedots.WiringOf(p.Repo, p.Place.Service) == nil {
			return
		}
		var findings, kept []rule.Finding
		for _, f := range p.Pkg.Reportable() {
			findings, kept = append(findings, lifecycleIn(p, f)...), append(kept, keptTransports(p, f)...)
		}
		// A package that makes or runs a transport also keeps it, which needs no second finding.
		if len(findings) == 0 {
			findings = kept
		}
		for _, finding := range findings {
			p.Report(finding)
		}
	},
}

var transportRoles = []catalog.Role{catalog.Server, catalog.Router, catalog.MessageRouter, catalog.Listener}

func isTransport(t source.Symbol) bool { return slices.Contains(transportRoles, t.Role()) }

func lifecycleIn(p *rule.Pass, f *source.File) []rule.Finding {
	findings := slices.Concat(portImports(p, f), lifecycleUses(p, f), lifecycleHelpers(p, f), serverParameters(p, f))
	if len(findings) == 0 && p.Strict && path.Base(f.Path) == "server.go" {
		return []rule.Finding{{
			At: f.PackagePos(), Kind: "file name",
			Message: fmt.Sprintf("`%s` is named as if the composition root ran a server, which invites code that does.", f.Path),
			Fix:     "Name the file after what it wires, such as `application.go`.",
		}}
	}
	return findings
}

func portImports(p *rule.Pass, f *source.File) (findings []rule.Finding) {
	for _, imp := range f.Imports() {
		if to := p.PlaceOfImport(imp); to.In(layout.Threedots, layout.Ports) && !to.Service.ClassicPorts() {
			findings = append(findings, rule.Finding{
				Import: imp, Kind: "imports ports",
				Message: fmt.Sprintf("Composition root `%s` imports `%s`, so the application cannot be built without that transport.",
					p.Pkg.Dir, imp.Dir),
				Fix: fmt.Sprintf("Return only the application, and pass it to `%s` in the entry point.", imp.Dir),
			})
		}
	}
	return findings
}

func lifecycleUses(p *rule.Pass, f *source.File) (findings []rule.Finding) {
	roles := slices.Concat(transportRoles, []catalog.Role{catalog.Serve, catalog.Signal, catalog.Stop})
	uses := threedots.Uses(f, roles...)
	for _, call := range f.Calls() {
		isUnified := func(u *threedots.UnifiedServer) bool { return u.New.Expr == call.Expr }
		if slices.ContainsFunc(threedots.UnifiedServers(p.Repo, p.Pkg), isUnified) {
			uses = append(uses, threedots.Use{Pos: call.Pos(), Symbol: call.Callee, Role: catalog.Server, Call: call})
		} else if threedots.IsRunServer(call) && call.Callee.PackageName() == "server" {
			uses = append(uses, threedots.Use{Pos: call.Pos(), Symbol: call.Callee, Role: catalog.Serve, Call: call})
		}
	}
	for _, use := range uses {
		findings = append(findings, rule.Finding{
			At: use.Pos, Kind: "lifecycle", Subject: use.Symbol,
			Message: fmt.Sprintf("Composition root `%s` %s, so wiring the application and running a server cannot be done apart.",
				p.Pkg.Dir, use.Action()),
			Fix: startFromEntryPoint(p),
		})
	}
	return findings
}

func lifecycleHelpers(p *rule.Pass, f *source.File) (findings []rule.Finding) {
	for _, call := range f.Calls() {
		isServer := func(arg ast.Expr) bool { return isTransport(f.TypeSymbolOf(arg)) }
		if p.PlaceOf(call.Callee.Package).Layer == layout.Ports || slices.ContainsFunc(call.Expr.Args, isServer) {
			continue // the import is the finding, or the place that the server comes from
		}
		for _, role := range []catalog.Role{catalog.Serve, catalog.Signal} {
			if chain := threedots.Behind(p.Repo, call, role); chain != nil {
				findings = append(findings, rule.Finding{
					At: call.Pos(), Kind: "lifecycle helper", Subject: call.Callee, Lowered: true, Related: chain.Related(),
					Message: fmt.Sprintf("Composition root `%s` %s through %s, so a test cannot build the application without that.",
						p.Pkg.Dir, threedots.Action(role), chain),
					Fix: startFromEntryPoint(p),
				})
			}
		}
	}
	return findings
}

func startFromEntryPoint(p *rule.Pass) string {
	return fmt.Sprintf("Move this to %s, and start it from the entry point with the finished application.", serverPackage(p))
}

func serverParameters(p *rule.Pass, f *source.File) (findings []rule.Finding) {
	for _, fn := range f.Funcs() {
		for _, param := range fn.Params() {
			t := param.Type
			if list, ok := t.(*types.Slice); ok {
				t = list.Elem()
			}
			if symbol := p.TypeSymbol(t); isTransport(symbol) {
				findings = append(findings, rule.Finding{
					At: param.Pos(), Kind: "parameter", Subject: symbol,
					Message: fmt.Sprintf("%s in the composition root takes a `%s`, so the wiring is tied to that transport.",
						rule.Sentence(rule.FuncName(fn)), symbol),
					Fix: fmt.Sprintf("Move what needs the `%s` to ports, "+
						"and call it from the entry point with the finished application.", symbol),
				})
			}
		}
	}
	return findings
}

// keptTransports returns the fields and results by which a composition root holds or hands out a transport.
func keptTransports(p *rule.Pass, f *source.File) (findings []rule.Finding) {
	var declared []source.Param
	for structure := range source.Nodes[*ast.StructType](f.Syntax()) {
		declared = append(declared, f.ParamsOf(structure.Fields)...)
	}
	for _, fn := range f.Funcs() {
		declared = append(declared, fn.Results()...)
	}
	for _, d := range declared {
		if symbol := p.TypeSymbol(d.Type); isTransport(symbol) || isHandlerType(symbol) {
			findings = append(findings, rule.Finding{
				At: d.Pos(), Kind: "kept transport", Subject: symbol, Lowered: true,
				Message: fmt.Sprintf("Composition root `%s` holds or hands out a `%s`, so the wiring is tied to that transport.",
					p.Pkg.Dir, symbol),
				Fix: "Return only the application and its cleanup, and build the transport from those in the entry point.",
			})
		}
	}
	return findings
}
