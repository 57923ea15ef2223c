package wm

import (
	"fmt"

	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
)

var middlewareInOnePlace = &rule.Rule{
	ID:         "WM-07",
	Title:      "Middleware in one place",
	Severity:   rule.Warning,
	Convention: layout.Threedots,
	Why:        "Retries, recovery and correlation ids can be relied on only if every consumer gets the same stack, in the same order.",
	Fix:        "Add the middleware inside the shared `WithWatermillRouter` option, and only register handlers in its callback.",
	Details: `
´AddMiddleware´ is called on a Watermill router or handler in an entry point, a composition root or any layer.

Shared code may add middleware anywhere; under strict, only inside ´WithWatermillRouter´.`,
	Wrong: `
-- internal/orders/ports/refunds.go --
package ports

import (
	"github.com/ThreeDotsLabs/watermill/message"
	"github.com/ThreeDotsLabs/watermill/message/router/middleware"
)

func (h eventHandlers) register(router *message.Router, in message.Subscriber) {
	router.AddMiddleware(middleware.Recoverer)
	router.AddConsumerHandler("MarkPaid", "transfer.booked", in, h.onPaymentReceived)
}
`,
	Right: `
-- internal/orders/ports/refunds.go --
package ports

import "github.com/ThreeDotsLabs/watermill/message"

func (h eventHandlers) register(router *message.Router, in message.Subscriber) {
	router.AddConsumerHandler("MarkPaid", "transfer.booked", in, h.onPaymentReceived)
}
`,
	Package: checkMiddleware,
}

const routerOption = "WithWatermillRouter"

func checkMiddleware(p *rule.Pass) {
	if !p.Pkg.Mentions("AddMiddleware") {
		return
	}
	shared := threedots.IsShared(p.Repo, p.Pkg)
	if shared && !p.Strict || !shared && !isServiceCode(p.Repo, p.Pkg) {
		return
	}
	for _, f := range p.Pkg.Reportable() {
		if !f.Mentions("AddMiddleware") {
			continue
		}
		for _, call := range f.Calls() {
			if !call.Callee.Is(messagePath, "Router.AddMiddleware", "Handler.AddMiddleware") || shared && inRouterOption(call) {
				continue
			}
			p.Report(rule.Finding{
				At: call.Pos(), Kind: "adds middleware", Subject: call.Callee,
				Message: fmt.Sprintf("`%s` adds middleware outside `%s`, so these messages are treated differently from those of every other consumer.", call, routerOption),
				Fix:     fmt.Sprintf("Add the middleware to the stack that `%s` sets up in the shared `server` package.", routerOption),
			})
		}
	}
}

func inRouterOption(call source.Call) bool {
	fn := call.File.FuncAt(call.Expr)
	return fn != nil && fn.Declared().Symbol().Name == routerOption
}
