package wm

import (
	"fmt"
	"slices"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
	"github.com/archbot/archbot/rules/internal/watermill"
)

var publisherShutdown = &rule.Rule{
	ID:         "WM-08",
	Title:      "Publisher shutdown",
	Severity:   rule.Warning,
	Convention: layout.Threedots,
	Why:        "A publisher that is closed too early, or never, loses the events of the last requests, and nobody notices.",
	Fix:        "Create the publisher in the application constructor, close it in the cleanup, and run the cleanup only after every transport has stopped.",
	Details: `
- An entry point or ports creates a publisher, directly or through a factory.
- The production constructor creates one that its cleanup does not release, in any of the ways that ARCH-05 lists.
- The service publishes, and its cleanup runs in a ´StopFunc´ before a later ´Stop´.

´gochannel´ and SQL publishers own no connection and are left alone.`,
	Wrong: `
-- internal/orders/serve.go --
package main

import (
	"example.com/shop/internal/common/server"
	"example.com/shop/internal/orders/service"
)

func serve() error {
	application, cleanup, _ := service.NewApplication(ctx)
	return server.New(
		server.WithHTTPHandler("api", routes(application)),
		server.OnShutdown(server.StopFunc(cleanup), server.Stop("api")),
	).Run(ctx)
}
`,
	Right: `
-- internal/orders/serve.go --
package main

import (
	"example.com/shop/internal/common/server"
	"example.com/shop/internal/orders/service"
)

func serve() error {
	application, cleanup, _ := service.NewApplication(ctx)
	return server.New(
		server.WithHTTPHandler("api", routes(application)),
		server.OnShutdown(server.Stop("api"), server.StopFunc(cleanup)),
	).Run(ctx)
}
`,
	Package: checkPublisherShutdown,
	Affects: entryPointsOfWatermillUser,
}

func checkPublisherShutdown(p *rule.Pass) {
	for _, leak := range threedots.Leaks(p.Repo, p.Pkg) {
		if leak.Publisher {
			p.Report(threedots.LeakFinding(leak, "the publisher is never closed and may lose its last events"))
		}
	}
	if p.Place.In(layout.Threedots, layout.Ports) && watermill.Reaches(p.Repo, p.Pkg) {
		mayCreate := func(imp *source.Import) bool { return threedots.MayLeadTo(p.Repo, imp, catalog.Publisher) }
		for _, f := range p.Pkg.Reportable() {
			if f.FirstImport(mayCreate) != nil {
				reportCreatedPublishers(p, f, "in ports", "A port")
			}
		}
	}
	if threedots.RoleOf(p.Repo, p.Pkg) != threedots.EntryPoint {
		return
	}
	for _, f := range p.Pkg.Reportable() {
		reportCreatedPublishers(p, f, "in entry point", "The entry point")
	}
	for _, u := range threedots.UnifiedServers(p.Repo, p.Pkg) {
		for _, index := range threedots.EarlyCleanups(p.Repo, u, true) {
			p.Report(threedots.EarlyCleanupFinding(u, index, "the publisher is closed under it and events are lost"))
		}
	}
}

func reportCreatedPublishers(p *rule.Pass, f *source.File, kind, who string) {
	for _, call := range f.Calls() {
		// A helper is reported where it creates the publisher, and an adapter by ARCH-03.
		own := call.Callee.Package
		isHelper := own == p.Pkg || (own != nil && threedots.RoleOf(p.Repo, own) == threedots.EntryPoint)
		if isHelper || threedots.CarriesApplication(p.Repo, call.Results()...) {
			continue
		}
		if !threedots.BuildsAdapter(p.Repo, call) && threedots.Creates(p.Repo, call, catalog.Publisher) {
			p.Report(rule.Finding{
				At: call.Pos(), Kind: kind, Subject: call.Callee,
				Message: fmt.Sprintf("%s creates a publisher with `%s`, "+
					"so nothing makes sure that it is closed after the transports stop.", who, call.Callee),
				Fix: fmt.Sprintf("Call `%s` in %s, and close the publisher in a cleanup function that this returns.",
					call.Callee, constructorOf(p, threedots.ServicesOf(p.Repo, p.Pkg)[0])),
			})
		}
	}
}

// constructorOf names a service's production constructor for advice, and says so if it has yet to be created.
func constructorOf(p *rule.Pass, s *layout.Service) string {
	for _, root := range threedots.CompositionRoots(p.Repo, s, false) {
		if constructors := threedots.ProductionConstructors(p.Repo, root); len(constructors) > 0 {
			return fmt.Sprintf("`%s`", constructors[0].Symbol())
		}
	}
	return fmt.Sprintf("an application constructor that you create in `%s`", s.Dir(layout.Composition))
}

// entryPointsOfWatermillUser serves WM-08 and WM-09, which judge an entry point by whether Watermill is used.
func entryPointsOfWatermillUser(p *rule.Pass) []*source.Package {
	if !p.Place.In(layout.Threedots) || !p.Pkg.Imports(threedots.IsWatermill) {
		return nil
	}
	mayDependOnIt := func(f *source.File) bool { return f.Contains("StopFunc", serverToRun) }
	entries := slices.Clone(threedots.OwnEntryPoints(p.Repo, p.Place.Service))
	return slices.DeleteFunc(entries, func(entry *source.Package) bool {
		return !slices.ContainsFunc(entry.Files(), mayDependOnIt)
	})
}
