package wm

import (
	"fmt"
	"slices"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
)

var handlersInPorts = &rule.Rule{
	ID:         "WM-03",
	Title:      "Handlers live in ports",
	Severity:   rule.Critical,
	Convention: layout.Threedots,
	Why:        "A message is one more way into the application, like a request. A handler that lives elsewhere or skips the app layer bypasses the use cases and their rules.",
	Fix:        "Put the handler in `ports`, and have it only decode the message and call a command or query.",
	Details: `
A handler takes a ´*message.Message´, after an optional context, and returns ´error´ or ´([]*message.Message, error)´; or it is given to ´cqrs.New…Handler´.

- It is declared in domain, app, adapters, a composition root or an entry point.
- In ports it calls a repository, an adapter or a client, itself or through its package's helpers.
- Lowered: in ports it never calls the app layer.
- Lowered: a ports file with a handler uses more of domain than its errors.

Middleware is no handler, nor is a function whose message only goes out through ´Publish´. A helper that only other handlers call may live anywhere and need not call the app layer.`,
	Wrong: `
-- internal/orders/adapters/transfers.go --
package adapters

import (
	"github.com/ThreeDotsLabs/watermill/message"

	"example.com/shop/internal/orders/domain/order"
)

func (r OrderRepository) OnTransferBooked(msg *message.Message) error {
	return r.Update(msg.Context(), string(msg.Payload), func(o *order.Order) error {
		o.MarkPaid()
		return nil
	})
}
`,
	Right: `
-- internal/orders/ports/transfers.go --
package ports

import (
	"github.com/ThreeDotsLabs/watermill/message"

	"example.com/shop/internal/orders/app/command"
)

func (h eventHandlers) onTransferBooked(msg *message.Message) error {
	return h.app.Commands.MarkPaid.Handle(msg.Context(), command.MarkPaid{OrderID: string(msg.Payload)})
}
`,
	Package: checkHandlers,
	Affects: packagesOfUsedHandlers,
}

func checkHandlers(p *rule.Pass) {
	if !isServiceCode(p.Repo, p.Pkg) || !requiresWatermill(p.Repo) && !reachesWatermill(p.Repo, p.Pkg) {
		return
	}
	handlers := handlersOf(p.Repo, p.Pkg)
	if !p.Place.In(layout.Threedots, layout.Ports) {
		reportMisplacedHandlers(p, handlers)
		return
	}
	bypassing := make(map[*source.File]bool)
	for _, h := range handlers {
		if reportBypasses(p, h) {
			bypassing[h.File] = true
		} else if !h.isHelper && !mayCallApp(p.Repo, h.Func) {
			p.Report(rule.Finding{
				At: h.Pos(), Kind: "skips app", Subject: h.Symbol(), Lowered: true,
				Absence: true,
				Message: fmt.Sprintf("%s handles a message without calling the app layer, so what it does is in no use case.", rule.Sentence(rule.FuncName(h.Func))),
				Fix:     fmt.Sprintf("Move the work to a command in `%s`, and only decode the message and call that command here.", p.Place.Service.Dir(layout.App)),
			})
		}
	}
	for _, f := range p.Pkg.Reportable() {
		if !bypassing[f] && slices.ContainsFunc(handlers, func(h handler) bool { return h.File == f }) {
			reportDomainUse(p, f)
		}
	}
}

func reportMisplacedHandlers(p *rule.Pass, handlers []handler) {
	for _, h := range handlers {
		if h.isHelper || len(threedots.ServicesOf(p.Repo, p.Pkg)) == 0 {
			continue
		}
		p.Report(rule.Finding{
			At: h.Pos(), Kind: "misplaced", Subject: h.Symbol(),
			Message: fmt.Sprintf("%s handles messages in `%s`, so there is a way into the service that its ports do not show.", rule.Sentence(rule.FuncName(h.Func)), p.Pkg.Dir),
			Fix: fmt.Sprintf("Move the handler to `%s`, where it decodes the message and calls a command or query of the application.",
				threedots.ServicesOf(p.Repo, p.Pkg)[0].Dir(layout.Ports)),
		})
	}
}

func reportBypasses(p *rule.Pass, h handler) (found bool) {
	for _, fn := range flow.ReachInPackage(h.Func) {
		for _, call := range fn.Calls() {
			target := bypassTarget(p, call)
			if target == "" || continuesBypass(p, call) {
				continue
			}
			found = true
			p.Report(rule.Finding{
				At: call.Pos(), Kind: "calls " + target, Subject: call.Callee,
				Message: fmt.Sprintf("%s calls %s with `%s` while it handles a message, which bypasses the use cases and their rules.", rule.Sentence(rule.FuncName(fn)), target, call),
				Fix:     fmt.Sprintf("Move the call of `%s` to a command or query in `%s`, and call that from the handler.", call.Name(), p.Place.Service.Dir(layout.App)),
			})
		}
	}
	return found
}

func reportDomainUse(p *rule.Pass, f *source.File) {
	for _, imp := range f.Imports() {
		if imp.Package == nil || !p.PlaceOfImport(imp).In(layout.Threedots, layout.Domain) {
			continue
		}
		for _, symbol := range imp.Uses() {
			if obj := symbol.Object(); obj != nil && !idiom.IsErrorValue(obj) && facts.MethodOf(obj.Type(), nil, "Error") == nil {
				p.Report(rule.Finding{
					Import: imp, Kind: "uses domain", Lowered: true,
					Message: fmt.Sprintf("A file with message handlers uses `%s`, so business logic can settle in the port.", symbol),
					Fix:     fmt.Sprintf("Pass plain values to a command in `%s`, and let that work with `%s`.", p.Place.Service.Dir(layout.App), symbol),
				})
				break
			}
		}
	}
}

// packagesOfUsedHandlers names the packages whose functions a package makes handlers, or helpers of handlers.
func packagesOfUsedHandlers(p *rule.Pass) []*source.Package {
	if !p.Layout.Uses(layout.Threedots) || !reachesWatermill(p.Repo, p.Pkg) {
		return nil
	}
	var affected []*source.Package
	for _, fn := range cqrsHandlersIn(p.Repo, p.Pkg) {
		affected = append(affected, fn.File.Package)
	}
	for _, imported := range p.Pkg.Imported() {
		if !imported.Imports(threedots.IsWatermill) || !isServiceCode(p.Repo, imported) {
			continue
		}
		for _, f := range imported.Files() {
			if slices.ContainsFunc(f.Funcs(), func(fn *source.Func) bool {
				return fn.Name != nil && fn.Name.IsExported() && takesMessage(fn) && p.Pkg.Mentions(fn.Name.Name)
			}) {
				affected = append(affected, imported)
			}
		}
	}
	return affected
}
