package arch

import (
	"fmt"
	"go/token"
	"slices"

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
- An entry point starts two or more transports on one path without the unified server, or beside it. Branches that exclude each other are not one path.
- The unified server has no ´OnShutdown´.
- A component is in no ´Stop´ or repeats a name, or a ´Stop´ names no component.
- The application's cleanup runs before a later ´Stop´. Where the service publishes, that is WM-08's.
- ´signal.Notify´ or ´GracefulStop´ in an entry point, ports, app or adapters, ´net.Listen´ in those layers, or an entry point's call of a shared helper that handles signals, once the service starts two transports or the repository calls a unified server. Strict: always.

The unified server is a call of ´New´ in a package named ´server´, with ´With…("name", …)´ options. Options and steps are followed through variables, local slices and helpers of the same package; those that are computed otherwise are not judged. Consumers belong to WM-01.

´--fix´ adds a missing ´OnShutdown´ or ´Stop´, moves an early cleanup behind the last ´Stop´, and corrects a stale name where one component is left over.`,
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
			reportSignalHelpers(p)
			for _, u := range threedots.UnifiedServers(p.Repo, p.Pkg) {
				checkShutdownPlan(p, u)
			}
		}
		if isEntry || p.Place.In(layout.Threedots, layout.Ports, layout.App, layout.Adapters) {
			reportOwnLifecycle(p, isEntry)
		}
	},
	// How an entry point starts its transports decides whether the layers may manage their own.
	Affects: func(p *rule.Pass) (affected []*source.Package) {
		if threedots.RoleOf(p.Repo, p.Pkg) == threedots.EntryPoint {
			for _, s := range threedots.ServicesOf(p.Repo, p.Pkg) {
				affected = append(affected, s.Packages(layout.Ports, layout.App, layout.Adapters)...)
			}
		}
		source.ReadAhead(affected)
		return slices.DeleteFunc(affected, func(pkg *source.Package) bool {
			return !slices.ContainsFunc(pkg.Reportable(), mayManageLifecycle)
		})
	},
}

func reportDoubleStart(p *rule.Pass) {
	if double := threedots.DoubleStartIn(p.Repo, p.Pkg); double != nil {
		p.Report(rule.Finding{
			At: double.Second.Pos(), Kind: "two transports",
			Message: fmt.Sprintf("`%s` starts a second transport beside `%s`, and nothing says in which order they stop.",
				double.Second, double.First),
			Fix:     fmt.Sprintf("Make each a named component of %s.", unifiedServer(p)),
			Related: []rule.Related{{At: double.First.Pos(), Message: "the other transport starts here"}},
		})
	}
}

// unifiedServer names the server that stops its components in order, or says that it has yet to be written.
func unifiedServer(p *rule.Pass) string {
	server := threedots.ServerPackage(p.Repo, p.Pkg)
	isOwn := server.Package != nil && server.Package.Declares("OnShutdown")
	if isOwn || threedots.CallsUnifiedServer(p.Repo) {
		return "one `server.New(…)`, whose `OnShutdown` states the order"
	}
	if server.Known() {
		return "one server that stops them in a stated order, and create that in " + serverPackage(p)
	}
	return "one server that stops them in a stated order, in " + serverPackage(p)
}

func checkShutdownPlan(p *rule.Pass, u *threedots.UnifiedServer) {
	var names []string
	for _, c := range u.Components {
		if slices.Contains(names, c.Name) && u.Plan.Expr != nil {
			p.Report(rule.Finding{
				At: c.Call.Pos(), Kind: "repeated name " + c.Name,
				Message: fmt.Sprintf("A second component is named `%s`, so `Stop(%[1]q)` cannot tell them apart.", c.Name),
				Fix:     "Give it a name of its own, and add that to a `Stop`.",
			})
		}
		names = append(names, c.Name)
	}
	if u.Plan.Expr == nil && !u.Opaque {
		fix := "Add `OnShutdown` with a `Stop` for every component: consumers first, then servers."
		if !threedots.ServerDeclares(u.New.Callee, "OnShutdown") {
			fix = fmt.Sprintf("Create an `OnShutdown` option in %s, and list every component in it: consumers first, then servers.",
				serverPackage(p))
		}
		p.Report(rule.Finding{
			At: u.New.Pos(), Kind: "no plan", Edit: threedots.AddPlan(u), Fix: fix,
			Message: fmt.Sprintf("`%s` has no `OnShutdown`, so nothing declares how %s should stop.", u.New, rule.List(names...)),
		})
	}
	for _, c := range u.Unstopped() {
		if !c.IsConsumer() {
			p.Report(rule.Finding{
				At: c.Call.Pos(), Kind: "unstopped " + c.Name, Edit: threedots.AddStop(u, c, u.LastStop()+1),
				Message: fmt.Sprintf("Component `%s` is in no `Stop`, so it keeps running until after every shutdown step.", c.Name),
				Fix:     fmt.Sprintf("Add `Stop(%q)` to `OnShutdown`, before any cleanup.", c.Name),
				Related: []rule.Related{{At: u.Plan.Pos(), Message: "the shutdown order"}},
			})
		}
	}
	for index := range u.Steps {
		reportUnknownNames(p, u, index, names)
	}
	for _, index := range threedots.EarlyCleanups(p.Repo, u, false) {
		p.Report(threedots.EarlyCleanupFinding(u, index, "requests in flight find their connections closed"))
	}
}

func reportUnknownNames(p *rule.Pass, u *threedots.UnifiedServer, index int, components []string) {
	step := u.Steps[index]
	unknown := u.Unknown(step)
	if len(unknown) == 0 {
		return
	}
	fix := "Remove the name."
	if leftOver, ok := u.LeftOver(); ok {
		fix = fmt.Sprintf("Stop `%s` instead, which is in no step.", leftOver.Name)
	} else if len(components) > 0 {
		fix = fmt.Sprintf("Remove the name, or correct it: the nearest component is `%s`.", words.Nearest(unknown[0], components))
	}
	p.Report(rule.Finding{
		At: step.Call.Pos(), Kind: "unknown name", Faults: unknown, Fix: fix, Edit: threedots.CorrectName(u, index),
		Message: fmt.Sprintf("`Stop` names %s, but no component is called that, so this step does not stop what it was meant to.",
			rule.List(unknown...)),
	})
}

func mayManageLifecycle(f *source.File) bool {
	return f.Mentions("GracefulStop") || f.FirstImport(func(imp *source.Import) bool {
		return imp.Path == "os/signal" || (imp.Path == "net" && f.Contains("Listen"))
	}) != nil
}

func reportOwnLifecycle(p *rule.Pass, isEntry bool) {
	for _, f := range p.Pkg.Reportable() {
		if !mayManageLifecycle(f) {
			continue
		}
		for _, use := range threedots.Uses(f, catalog.Signal, catalog.Stop, catalog.Listener) {
			// In an entry point, listening is ARCH-06's.
			listens := use.Role == catalog.Listener && use.Symbol.In("net") && !isEntry
			counts := use.Role == catalog.Signal || use.Symbol.Name == "GracefulStop" || listens
			if counts && needsOneLifecycle(p) {
				p.Report(lifecycleFinding(p, use.Pos, use.Symbol, use.Action()))
			}
		}
	}
}

// reportSignalHelpers serves shared code, which is not judged where it stands.
func reportSignalHelpers(p *rule.Pass) {
	for _, call := range source.CallsOf(p.Pkg.Reportable()) {
		if p.PlaceOf(call.Callee.Package).Layer != "" || threedots.IsRunServer(call) {
			continue
		}
		chain := threedots.Behind(p.Repo, call, catalog.Signal)
		if chain != nil && threedots.UsesServerPackage(p.Repo, p.Pkg) && needsOneLifecycle(p) {
			finding := lifecycleFinding(p, call.Pos(), call.Callee, "handles signals through "+chain.String())
			finding.Related = chain.Related()
			p.Report(finding)
		}
	}
}

func lifecycleFinding(p *rule.Pass, at token.Pos, subject source.Symbol, action string) rule.Finding {
	return rule.Finding{
		At: at, Kind: "own lifecycle", Subject: subject,
		Message: fmt.Sprintf("`%s` %s, so no one place says how the service starts and stops.", packageName(p), action),
		Fix:     fmt.Sprintf("Leave signals, listening and stopping to %s.", serverPackage(p)),
	}
}

// needsOneLifecycle reports whether the service starts several transports, or the repository has a unified server.
func needsOneLifecycle(p *rule.Pass) bool {
	entries := []*source.Package{p.Pkg}
	if threedots.RoleOf(p.Repo, p.Pkg) != threedots.EntryPoint {
		entries = threedots.EntryPoints(p.Repo, p.Place.Service)
	}
	startsSeveral := func(entry *source.Package) bool { return threedots.DoubleStartIn(p.Repo, entry) != nil }
	return p.Strict || slices.ContainsFunc(entries, startsSeveral) || threedots.CallsUnifiedServer(p.Repo)
}
