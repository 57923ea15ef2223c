package arch

import (
	"fmt"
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

- Creating a server or a router, listening, serving, handling signals, or stopping a server or router.
- An import of ports.
- A parameter that is a server, a listener or a router.

HTTP and gRPC clients, and closing them, are fine. Strict also reports a file named ´server.go´.`,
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
		for _, f := range p.Pkg.Reportable() {
			findings := slices.Concat(portImports(p, f), lifecycleUses(p, f), serverParameters(p, f))
			if len(findings) == 0 && p.Strict && path.Base(f.Path) == "server.go" {
				findings = append(findings, rule.Finding{
					At: f.PackagePos(), Kind: "file name",
					Message: fmt.Sprintf("`%s` is named as if the composition root ran a server, which invites code that does.", f.Path),
					Fix:     "Name the file after what it wires, such as `application.go`.",
				})
			}
			for _, finding := range findings {
				p.Report(finding)
			}
		}
	},
}

var transportRoles = []catalog.Role{catalog.Server, catalog.Router, catalog.MessageRouter, catalog.Listener}

func portImports(p *rule.Pass, f *source.File) (findings []rule.Finding) {
	for _, imp := range f.Imports() {
		if to := p.PlaceOfImport(imp); to.In(layout.Threedots, layout.Ports) && !to.Service.ClassicPorts() {
			findings = append(findings, rule.Finding{
				Import: imp, Kind: "imports ports",
				Message: fmt.Sprintf("Composition root `%s` imports `%s`, so the application cannot be built without that transport.", p.Pkg.Dir, imp.Dir),
				Fix:     fmt.Sprintf("Return only the application, and pass it to `%s` in the entry point.", imp.Name()),
			})
		}
	}
	return findings
}

func lifecycleUses(p *rule.Pass, f *source.File) (findings []rule.Finding) {
	uses := threedots.Uses(f, slices.Concat(transportRoles, []catalog.Role{catalog.Serve, catalog.Signal, catalog.Stop})...)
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
			Message: fmt.Sprintf("Composition root `%s` %s, so wiring the application and running a server can no longer be done apart.", p.Pkg.Dir, use.Action()),
			Fix:     "Move this to the shared server package, and start it from the entry point with the finished application.",
		})
	}
	return findings
}

func serverParameters(p *rule.Pass, f *source.File) (findings []rule.Finding) {
	for _, fn := range f.Funcs() {
		for _, param := range fn.Params() {
			t := param.Type
			if list, ok := t.(*types.Slice); ok {
				t = list.Elem()
			}
			if symbol := p.TypeSymbol(t); slices.Contains(transportRoles, symbol.Role()) {
				findings = append(findings, rule.Finding{
					At: param.Pos(), Kind: "parameter", Subject: symbol,
					Message: fmt.Sprintf("%s in the composition root takes a `%s`, so the wiring is tied to that transport.", rule.Sentence(rule.FuncName(fn)), symbol),
					Fix:     fmt.Sprintf("Move what needs the `%s` to ports, and call it from the entry point with the finished application.", symbol),
				})
			}
		}
	}
	return findings
}
