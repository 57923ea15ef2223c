package wm

import (
	"fmt"
	"slices"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
)

const serverToRun = "SERVER_TO_RUN"

var componentsInsteadOfSwitch = &rule.Rule{
	ID:         "WM-09",
	Title:      "Components instead of SERVER_TO_RUN",
	Severity:   rule.Info,
	Convention: layout.Threedots,
	Why:        "A switch between standalone servers allows one transport per process. Named components can run alone or together, with a declared shutdown.",
	Fix:        "Pass every transport to `server.New`. To deploy them apart, keep the switch, and call `server.New` in each branch.",
	Details: `
An entry point branches on ´SERVER_TO_RUN´, and some branch starts a server other than through the unified server. Only in a repository that uses Watermill or calls a unified server; strict: always.`,
	Wrong: `
-- internal/orders/serve.go --
package main

import (
	"os"

	"example.com/shop/internal/common/server"
)

func serve() error {
	if os.Getenv("SERVER_TO_RUN") == "grpc" {
		return server.RunGRPCServer(ctx, register)
	}
	return server.RunHTTPServer(ctx, routes)
}
`,
	Right: `
-- internal/orders/serve.go --
package main

import "example.com/shop/internal/common/server"

func serve() error {
	return server.New(
		server.WithHTTPHandler("api", routes),
		server.WithGRPCServer("grpc", register),
		server.OnShutdown(server.Stop("api", "grpc")),
	).Run(ctx)
}
`,
	Package: checkServerSwitch,
}

func checkServerSwitch(p *rule.Pass) {
	if threedots.RoleOf(p.Repo, p.Pkg) != threedots.EntryPoint {
		return
	}
	for _, f := range p.Pkg.Reportable() {
		for _, read := range f.Calls() {
			if name, _ := f.StringValue(read.Arg(0)); name != serverToRun {
				continue
			}
			if start := standaloneStartUnder(read); start != nil && (p.Strict || hasUseForComponents(p.Repo)) {
				p.Report(rule.Finding{
					At: read.Pos(),
					Message: fmt.Sprintf("`%s` chooses a standalone server such as `%s`, "+
						"so this service's transports cannot run together.", serverToRun, start),
					Fix: fmt.Sprintf("Make each transport a component of %s: all in one call, "+
						"or one call in each branch.",
						serverFunc(p, "New")),
					Related: []rule.Related{{At: start.Pos(), Message: "The standalone server starts here."}},
				})
			}
		}
	}
}

// hasUseForComponents reports whether a repository uses Watermill or a unified server.
func hasUseForComponents(r *facts.Repo) bool {
	type key struct{}
	return facts.Once(r, key{}, func() bool {
		source.ReadAhead(r.Packages)
		importsWatermill := func(pkg *source.Package) bool { return pkg.Imports(threedots.IsWatermill) }
		return slices.ContainsFunc(r.Packages, importsWatermill) || threedots.CallsUnifiedServer(r)
	})
}

// standaloneStartUnder returns the start of a server in a branch that is chosen by what a call returns, or nil.
func standaloneStartUnder(read source.Call) *flow.Path {
	isLocal := func(pkg *source.Package) bool { return pkg == read.File.Package }
	starts := flow.Search{
		Wanted: func(call source.Call) bool {
			return threedots.StartsTransport(call) || threedots.IsRunWatermill(call)
		},
		Enter: flow.Helpers(isLocal),
	}
	setting := flow.Trace{
		Derived: true,
		Through: func(call source.Call) bool { return !isLocal(call.Callee.Package) },
		Stop:    func(v flow.Value) bool { return source.IsError(elementType(v)) },
	}
	for _, use := range setting.Uses(flow.ResultOf(read, 0)) {
		test := use.Test()
		if test == nil || setting.Stop(use) {
			continue
		}
		for _, start := range starts.Paths(use.File.FuncAt(test)) {
			if flow.Controls(use.File, test, start.Calls()[0].Expr) {
				return start
			}
		}
	}
	return nil
}
