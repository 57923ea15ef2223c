package wm

import (
	"fmt"
	"slices"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
)

var routerAsComponent = &rule.Rule{
	ID:         "WM-01",
	Title:      "Router as a named component",
	Severity:   rule.Critical,
	Convention: layout.Threedots,
	Why:        "A consumer that runs beside the unified server, or stops after it, keeps taking messages while the service is going down, and fails them halfway.",
	Fix:        "Add the consumer with `server.WithWatermillRouter(\"events\", …)`, and make `server.Stop(\"events\")` the first step of `OnShutdown`.",
	Details: `
- An entry point calls ´message.NewRouter´, a transport's ´NewSubscriber´, or a standalone ´Run…Watermill…´ function.
- ´OnShutdown´ omits a consumer, or stops it in a later step than a server. Strict: also in the same step.`,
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
	Package: func(p *rule.Pass) {
		if threedots.RoleOf(p.Repo, p.Pkg) != threedots.EntryPoint {
			return
		}
		for _, f := range p.Pkg.Reportable() {
			reportStandaloneConsumers(p, f)
		}
		for _, u := range threedots.UnifiedServers(p.Repo, p.Pkg) {
			checkConsumerStops(p, u)
		}
	},
}

func reportStandaloneConsumers(p *rule.Pass, f *source.File) {
	for _, call := range f.Calls() {
		var action string
		switch role := call.Callee.Role(); {
		case role == catalog.MessageRouter && idiom.IsNewFunc(call.Callee):
			action = "builds a Watermill router"
		case role == catalog.Subscriber && idiom.IsNewFunc(call.Callee):
			action = "opens a subscriber"
		case threedots.IsRunWatermill(call):
			action = "runs a consumer"
		default:
			continue
		}
		p.Report(rule.Finding{
			At: call.Pos(), Kind: "standalone", Subject: call.Callee,
			Message: fmt.Sprintf("The entry point %s with `%s`, outside the unified server, so the consumer has no place in a shutdown order.", action, call.Callee),
			Fix:     "Add it to `server.New` as `server.WithWatermillRouter(\"events\", …)`, which owns the router and the subscriber, and only register handlers in the callback.",
		})
	}
}

func checkConsumerStops(p *rule.Pass, u *threedots.UnifiedServer) {
	for _, consumer := range u.Unstopped() {
		if consumer.IsConsumer() {
			p.Report(rule.Finding{
				At: consumer.Call.Pos(), Kind: "unstopped " + consumer.Name, Edit: threedots.AddStop(u, consumer, 0),
				Message: fmt.Sprintf("Consumer `%s` is in no `Stop`, so it keeps taking messages until after every shutdown step.", consumer.Name),
				Fix:     fmt.Sprintf("Make `Stop(%q)` the first step of `OnShutdown`.", consumer.Name),
				Related: []rule.Related{{At: u.Plan.Pos(), Message: "the shutdown order"}},
			})
		}
	}
	for _, consumer := range u.Components {
		step := u.StepOf(consumer.Name)
		earlier := slices.IndexFunc(u.Components, func(server threedots.Component) bool {
			serverStep := u.StepOf(server.Name)
			return server.IsServer() && server.Name != consumer.Name && serverStep >= 0 && (serverStep < step || p.Strict && serverStep == step)
		})
		if !consumer.IsConsumer() || earlier < 0 {
			continue
		}
		server, when := u.Components[earlier], "after"
		if u.StepOf(server.Name) == step {
			when = "together with"
		}
		p.Report(rule.Finding{
			At: u.Steps[step].Call.Pos(), Kind: "stopped late " + consumer.Name,
			Message: fmt.Sprintf("Consumer `%s` stops %s server `%s`, so it still takes messages while the service is going down.", consumer.Name, when, server.Name),
			Fix:     fmt.Sprintf("Give `Stop(%q)` a step of its own, before that of `%s`.", consumer.Name, server.Name),
			Related: []rule.Related{{At: consumer.Call.Pos(), Message: "the consumer"}},
		})
	}
}
