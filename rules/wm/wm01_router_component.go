package wm

import (
	"fmt"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
	"github.com/archbot/archbot/rules/internal/watermill"
	"github.com/archbot/archbot/rules/internal/words"
)

var routerAsComponent = &rule.Rule{
	ID:         "WM-01",
	Title:      "Router as a named component",
	Severity:   rule.Critical,
	Convention: layout.Threedots,
	Why:        "A consumer that runs beside the unified server, or stops after it, keeps taking messages while the service is going down, and fails them halfway.",
	Fix:        "Add the consumer with `server.WithWatermillRouter(\"events\", …)`, and make `server.Stop(\"events\")` the first step of `OnShutdown`.",
	Details: `
- An entry point calls ´message.NewRouter´, a transport's ´NewSubscriber´, or a standalone ´Run…Watermill…´ function. A warning only for a router or subscriber in a repository that neither has nor imports a shared ´server´ package.
- A warning only: a router or subscriber is made in ports or in shared code outside the ´server´ package, a router in adapters, or a subscriber in a composition root; or a service gets one from a factory or another runner of the ´server´ package. Strict: also a subscriber in adapters.
- ´OnShutdown´ omits a consumer, or stops it in a later step than a server. Strict: also in the same step.

Shared code that the ´server´ package calls counts as part of it. A router in a composition root is ARCH-07's, a missing ´OnShutdown´ ARCH-08's, and middleware WM-07's.`,
	Wrong: `
-- internal/orders/consume.go --
package main

import "github.com/ThreeDotsLabs/watermill/message"

func consume() error {
	router, err := message.NewRouter(message.RouterConfig{}, logger)
	if err != nil {
		return err
	}
	return router.Run(ctx)
}
`,
	Right: `
-- internal/orders/consume.go --
package main

import "example.com/shop/internal/common/server"

func consume() error {
	return server.New(
		server.WithWatermillRouter("events", registerHandlers),
		server.OnShutdown(server.Stop("events")),
	).Run(ctx)
}
`,
	Package: checkConsumers,
}

func checkConsumers(p *rule.Pass) {
	isEntryPoint := threedots.RoleOf(p.Repo, p.Pkg) == threedots.EntryPoint
	if isEntryPoint {
		for _, f := range p.Pkg.Reportable() {
			reportStandaloneConsumers(p, f)
		}
		for _, u := range threedots.UnifiedServers(p.Repo, p.Pkg) {
			reportUnstoppedConsumers(p, u)
			reportLateConsumers(p, u)
		}
	}
	if watermill.IsMessagingPackage(p.Repo, p.Pkg) && !watermill.IsInner(p.Repo, p.Pkg) && p.Pkg.Name() != "server" {
		for _, f := range p.Pkg.Reportable() {
			reportConsumersOutsideServer(p, f)
		}
	}
}

var consumerActions = map[catalog.Role]string{
	catalog.MessageRouter: "builds a Watermill router",
	catalog.Subscriber:    "opens a subscriber",
}

// makesConsumer reports whether a call is of Watermill's constructor of a router or a subscriber.
func makesConsumer(call source.Call) bool {
	return consumerActions[call.Callee.Role()] != "" && idiom.IsNewFunc(call.Callee) && !isForwarder(call.Callee)
}

// isForwarder tells the one router that runs no handler of the service's.
func isForwarder(s source.Symbol) bool { return s.In(watermill.ForwarderPath) }

func reportStandaloneConsumers(p *rule.Pass, f *source.File) {
	for _, call := range f.Calls() {
		finding := rule.Finding{At: call.Pos(), Kind: "standalone", Subject: call.Callee}
		action := "runs a consumer"
		if makesConsumer(call) {
			action = consumerActions[call.Callee.Role()]
			finding.Lowered = !threedots.ServerPackage(p.Baseline(), p.Baseline().Package(p.Pkg.Dir)).Known()
		} else if !threedots.IsRunWatermill(call) {
			continue
		}
		finding.Message = fmt.Sprintf("The entry point %s with `%s`, so the consumer has no place in a shutdown order.",
			action, call.Callee)
		finding.Fix = leaveToRouterOption(p)
		p.Report(finding)
	}
}

func leaveToRouterOption(p *rule.Pass) string {
	return fmt.Sprintf("Leave the router and the subscriber to %s, and only register handlers in its callback.",
		serverFunc(p, routerOption))
}

func reportConsumersOutsideServer(p *rule.Pass, f *source.File) {
	isServer := func(imp *source.Import) bool { return imp.Symbol().PackageName() == "server" }
	if f.FirstImport(isServer) == nil && f.FirstImport(threedots.IsWatermill) == nil {
		return
	}
	for _, call := range f.Calls() {
		role := roleOfServerFactory(p, call)
		if makesConsumer(call) && !mayMakeConsumer(p, call) {
			role = call.Callee.Role()
		}
		if role == "" {
			continue
		}
		p.Report(rule.Finding{
			At: call.Pos(), Kind: "outside the server", Subject: call.Callee, Lowered: true,
			Message: fmt.Sprintf("Package `%s` %s of its own with `%s`, "+
				"so the consumer is configured and stopped apart from the servers.",
				p.Pkg.Name(), consumerActions[role], call.Callee),
			Fix: leaveToRouterOption(p),
		})
	}
}

// roleOfServerFactory says whether a call takes a new router or subscriber from the server package, or has it run one.
func roleOfServerFactory(p *rule.Pass, call source.Call) catalog.Role {
	if call.Callee.Package == nil || call.Callee.PackageName() != "server" {
		return ""
	}
	isRunner := call.Callee.Receiver == "" && words.StartsWith(call.Name(), "Run", "Start", "Serve", "Consume")
	if isRunner && !threedots.IsRunWatermill(call) && flow.Makes(call.Func(), makesConsumer) {
		return catalog.MessageRouter
	}
	for _, result := range call.Results() {
		role := p.TypeSymbol(result).Role()
		if consumerActions[role] != "" && threedots.Creates(p.Repo, call, role) {
			return role
		}
	}
	return ""
}

// mayMakeConsumer reports whether a router or subscriber is allowed where it is made, or is reported otherwise.
func mayMakeConsumer(p *rule.Pass, call source.Call) bool {
	switch threedots.RoleOf(p.Repo, p.Pkg) {
	case threedots.EntryPoint:
		return true
	case threedots.CompositionRoot:
		// ARCH-07 reports the router, and its subscriber goes with it.
		return slices.ContainsFunc(p.Pkg.Reportable(), func(f *source.File) bool {
			return len(threedots.Uses(f, catalog.MessageRouter)) > 0
		})
	case threedots.Shared:
		fn := flow.DeclaredAround(call)
		return fn != nil && isPartOfServer(p, fn)
	}
	isAdapter := p.Place.In(layout.Threedots, layout.Adapters) && call.Callee.Role() == catalog.Subscriber
	return isAdapter && !p.Strict
}

// isPartOfServer reports whether shared code serves the server package, or is a runner that is reported at its call.
func isPartOfServer(p *rule.Pass, fn *source.Func) bool {
	server := threedots.ServerPackage(p.Repo, p.Pkg).Package
	if name := fn.Symbol().Name; words.StartsWith(name, "Run", "With") && strings.Contains(name, "Watermill") {
		return true
	}
	if server == nil || !slices.Contains(server.Imported(), p.Pkg) {
		return false
	}
	isLocal := func(s source.Symbol) bool { return s.Package == p.Pkg }
	reachesFn := func(caller *source.Func) bool { return slices.Contains(flow.Reach(caller, isLocal), fn) }
	return slices.ContainsFunc(server.Files(), func(f *source.File) bool {
		return slices.ContainsFunc(f.Funcs(), reachesFn)
	})
}

func reportUnstoppedConsumers(p *rule.Pass, u *threedots.UnifiedServer) {
	for _, consumer := range u.Unstopped() {
		if !consumer.IsConsumer() {
			continue
		}
		p.Report(rule.Finding{
			At: consumer.Call.Pos(), Kind: "unstopped " + consumer.Name, Edit: threedots.AddStop(u, consumer, 0),
			Message: fmt.Sprintf("Consumer `%s` is in no `Stop`, "+
				"so it keeps taking messages until after every shutdown step.", consumer.Name),
			Fix:     fmt.Sprintf("Make `Stop(%q)` the first step of `OnShutdown`.", consumer.Name),
			Related: []rule.Related{{At: u.Plan.Pos(), Message: "The shutdown order."}},
		})
	}
}

func reportLateConsumers(p *rule.Pass, u *threedots.UnifiedServer) {
	for _, consumer := range u.Components {
		step := u.StepOf(consumer.Name)
		i := slices.IndexFunc(u.Components, func(server threedots.Component) bool {
			serverStep := u.StepOf(server.Name)
			isStoppedServer := server.IsServer() && server.Name != consumer.Name && serverStep >= 0
			stopsTooSoon := serverStep < step || (p.Strict && serverStep == step)
			return isStoppedServer && stopsTooSoon
		})
		if !consumer.IsConsumer() || i < 0 {
			continue
		}
		server, when := u.Components[i], "after"
		if u.StepOf(server.Name) == step {
			when = "together with"
		}
		p.Report(rule.Finding{
			At: u.Steps[step].Call.Pos(), Kind: "stopped late " + consumer.Name, Edit: threedots.StopFirst(u, consumer),
			Message: fmt.Sprintf("Consumer `%s` stops %s server `%s`, "+
				"so it still takes messages while the service is going down.", consumer.Name, when, server.Name),
			Fix:     fmt.Sprintf("Give `Stop(%q)` a step of its own, before that of `%s`.", consumer.Name, server.Name),
			Related: []rule.Related{{At: consumer.Call.Pos(), Message: "The consumer."}},
		})
	}
}
