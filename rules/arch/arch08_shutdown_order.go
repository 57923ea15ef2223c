package arch

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
	"github.com/archbot/archbot/rules/internal/words"
)

var shutdownOrder = &rule.Rule{
	ID:         "ARCH-08",
	Title:      "Unified server and shutdown order",
	Severity:   rule.Warning,
	Convention: layout.Threedots,
	Why:        "Transports that stop in no declared order drop requests at every deploy: one is still working while another has closed what it needs.",
	Fix:        "Run all transports as named components of `server.New`, and list each in `OnShutdown`: consumers first, then servers, then the cleanup.",
	Details: `
- An entry point starts two or more transports on one path without the unified server. Branches that exclude each other are not one path.
- The unified server has no ´OnShutdown´.
- A component is in no ´Stop´ or repeats a name, or a ´Stop´ names no component.
- The application's cleanup runs before a later ´Stop´. Where the service publishes, that is WM-08's.
- ´signal.Notify´ or ´GracefulStop´ in an entry point, ports or adapters, or ´net.Listen´ in ports or adapters, once the service starts two transports or the repository calls a unified server. Strict: always.

The unified server is a call of ´New´ in a package named ´server´, with ´With…("name", …)´ options. Options or steps that are computed are not judged. Consumers belong to WM-01.`,
	Wrong: `
-- internal/orders/serve.go --
package main

import "example.com/shop/internal/common/server"

func serve() error {
	go server.RunGRPCServer(ctx, register)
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
	Package: func(p *rule.Pass) {
		isEntry := threedots.RoleOf(p.Repo, p.Pkg) == threedots.EntryPoint
		if isEntry {
			reportDoubleStart(p)
			for _, u := range threedots.UnifiedServers(p.Repo, p.Pkg) {
				checkShutdownPlan(p, u)
			}
		}
		if isEntry || p.Place.In(layout.Threedots, layout.Ports, layout.Adapters) {
			reportOwnLifecycle(p, isEntry)
		}
	},
	// How an entry point starts its transports decides whether ports and adapters may manage their own.
	Affects: func(p *rule.Pass) (affected []*source.Package) {
		if threedots.RoleOf(p.Repo, p.Pkg) == threedots.EntryPoint {
			for _, s := range threedots.ServicesOf(p.Repo, p.Pkg) {
				affected = append(affected, s.Packages(layout.Ports, layout.Adapters)...)
			}
		}
		source.ReadAhead(affected)
		return slices.DeleteFunc(affected, func(pkg *source.Package) bool { return !slices.ContainsFunc(pkg.Reportable(), mayManageLifecycle) })
	},
}

func reportDoubleStart(p *rule.Pass) {
	if double := threedots.DoubleStartIn(p.Repo, p.Pkg); double != nil {
		p.Report(rule.Finding{
			At: double.Second.Pos(), Kind: "two transports",
			Message: fmt.Sprintf("`%s` starts a second transport beside `%s`, and nothing says in which order they stop.", double.Second, double.First),
			Fix:     "Make each a named component of `server.New(…)`, and state the order in `server.OnShutdown`.",
			Related: []rule.Related{{At: double.First.Pos(), Message: "the first transport starts here"}},
		})
	}
}

func checkShutdownPlan(p *rule.Pass, u *threedots.UnifiedServer) {
	var names []string
	for _, c := range u.Components {
		if slices.Contains(names, c.Name) && u.Plan.Expr != nil {
			p.Report(rule.Finding{
				At: c.Call.Pos(), Kind: "repeated name " + c.Name,
				Message: fmt.Sprintf("A second component is named `%s`, so `Stop(%q)` cannot tell them apart.", c.Name, c.Name),
				Fix:     "Give it a name of its own, and add that to a `Stop`.",
			})
		}
		names = append(names, c.Name)
	}
	if u.Plan.Expr == nil && !u.Opaque {
		p.Report(rule.Finding{
			At: u.New.Pos(), Kind: "no plan", Edit: threedots.AddPlan(u),
			Message: fmt.Sprintf("`%s` has no `OnShutdown`, so nothing declares how %s should stop.", u.New, rule.List(names...)),
			Fix:     "Add `OnShutdown` with a `Stop` for every component: consumers first, then servers.",
		})
	}
	for _, c := range u.Unstopped() {
		if !c.IsConsumer() {
			p.Report(rule.Finding{
				At: c.Call.Pos(), Kind: "unstopped " + c.Name, Edit: threedots.AddStop(u, c, u.LastStop()+1),
				Message: fmt.Sprintf("Component `%s` is in no `Stop`, so it keeps taking requests until after every shutdown step.", c.Name),
				Fix:     fmt.Sprintf("Add `Stop(%s)` to `OnShutdown`, before the cleanup.", strconv.Quote(c.Name)),
				Related: []rule.Related{{At: u.Plan.Pos(), Message: "the shutdown order"}},
			})
		}
	}
	for _, step := range u.Steps {
		if unknown := u.Unknown(step); len(unknown) > 0 {
			fix := "Remove the name."
			if len(names) > 0 {
				fix = fmt.Sprintf("Remove the name, or correct it: the nearest component is `%s`.", words.Nearest(unknown[0], names))
			}
			p.Report(rule.Finding{
				At: step.Call.Pos(), Kind: "unknown name", Faults: unknown, Fix: fix,
				Message: fmt.Sprintf("`Stop` names %s, but no component is called that, so this step does not stop what it was meant to.", rule.List(unknown...)),
			})
		}
	}
	for _, index := range threedots.EarlyCleanups(p.Repo, u, false) {
		p.Report(threedots.EarlyCleanupFinding(u, index, "requests in flight find their connections closed"))
	}
}

func mayManageLifecycle(f *source.File) bool {
	return f.Mentions("GracefulStop") || f.FirstImport(func(imp *source.Import) bool {
		return imp.Path == "os/signal" || imp.Path == "net" && f.Contains("Listen")
	}) != nil
}

func reportOwnLifecycle(p *rule.Pass, isEntry bool) {
	for _, f := range p.Pkg.Reportable() {
		if !mayManageLifecycle(f) {
			continue
		}
		for _, use := range threedots.Uses(f, catalog.Signal, catalog.Stop, catalog.Listener) {
			// In an entry point, listening is ARCH-06's.
			counts := use.Role == catalog.Signal || use.Symbol.Name == "GracefulStop" || use.Role == catalog.Listener && use.Symbol.In("net") && !isEntry
			if counts && (p.Strict || startsSeveralTransports(p, isEntry) || threedots.CallsUnifiedServer(p.Repo)) {
				p.Report(rule.Finding{
					At: use.Pos, Kind: "own lifecycle", Subject: use.Symbol,
					Message: fmt.Sprintf("`%s` %s, outside the declared shutdown order.", p.Pkg.Dir, use.Action()),
					Fix:     "Leave signals, listening and stopping to the unified server in the shared `server` package.",
				})
			}
		}
	}
}

func startsSeveralTransports(p *rule.Pass, isEntry bool) bool {
	entries := []*source.Package{p.Pkg}
	if !isEntry {
		entries = threedots.EntryPoints(p.Repo, p.Place.Service)
	}
	return slices.ContainsFunc(entries, func(entry *source.Package) bool { return threedots.DoubleStartIn(p.Repo, entry) != nil })
}
