package wm

import (
	"fmt"
	"go/ast"
	"slices"

	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
	"github.com/archbot/archbot/rules/internal/watermill"
)

var middlewareInOnePlace = &rule.Rule{
	ID:         "WM-07",
	Title:      "Middleware in one place",
	Severity:   rule.Warning,
	Convention: layout.Threedots,
	Why:        "Retries, recovery and correlation ids can be relied on only if every consumer gets the same stack, in the same order.",
	Fix:        "Add the middleware inside the shared `WithWatermillRouter` option, and only register handlers in its callback.",
	Details: `
In an entry point, a composition root or any layer,

- ´AddMiddleware´ is called on a Watermill router or handler, directly or by a function of shared code that is given the router, or
- a handler is wrapped in middleware: Watermill's, or a function of your own from ´message.HandlerFunc´ to ´message.HandlerFunc´.

Shared code may add middleware anywhere; under strict, only inside ´WithWatermillRouter´ and its unexported helpers.`,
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

func checkMiddleware(p *rule.Pass) {
	if !watermill.IsMessagingPackage(p.Repo, p.Pkg) {
		return
	}
	isShared := threedots.IsShared(p.Repo, p.Pkg)
	if isShared && !p.Strict {
		return
	}
	calls := watermill.CallsNamed([]*source.Package{p.Pkg}, "AddMiddleware")
	for _, f := range p.Pkg.Reportable() {
		if f.FirstImport(threedots.IsWatermill) != nil {
			calls = append(calls, f.Calls()...)
		}
	}
	for _, call := range calls {
		if !isShared || !servesRouterOption(flow.DeclaredAround(call)) {
			reportMiddleware(p, call)
		}
	}
}

// servesRouterOption reports whether fn, which may be nil, is the option or a private step of it.
func servesRouterOption(fn *source.Func) bool {
	isOption := func(fn *source.Func) bool { return fn.Symbol().Name == routerOption }
	return fn != nil && (isOption(fn) || isPrivateStep(fn, isOption))
}

func reportMiddleware(p *rule.Pass, call source.Call) {
	finding := rule.Finding{At: call.Pos(), Kind: "adds middleware", Subject: call.Callee}
	action := "adds middleware to one router"
	switch {
	case addsMiddleware(call):
	case wrapsHandler(p, call) && !isWrappedAgain(p, call):
		finding.Kind, action = "wraps a handler", "wraps one handler in middleware"
	case !p.Strict && givesRouterToMiddleware(p, call):
	default:
		return
	}
	finding.Message = fmt.Sprintf("`%s` %s, "+
		"so retries, recovery and correlation can differ from one consumer to the next.", call, action)
	finding.Fix = fmt.Sprintf("Set the middleware up for all consumers, inside %s.", serverFunc(p, routerOption))
	p.Report(finding)
}

func addsMiddleware(call source.Call) bool {
	return call.Callee.Is(watermill.MessagePath, "Router.AddMiddleware", "Handler.AddMiddleware")
}

// givesRouterToMiddleware tells a call of a shared helper that adds middleware. Under strict the helper is reported.
func givesRouterToMiddleware(p *rule.Pass, call source.Call) bool {
	isRouter := func(arg ast.Expr) bool { return call.File.TypeSymbolOf(arg).Is(watermill.MessagePath, "Router") }
	return slices.ContainsFunc(call.Expr.Args, isRouter) && flow.Makes(sharedHelper(p, call), addsMiddleware)
}

// wrapsHandler recognises middleware.Recoverer(h), middleware.Retry{…}.Middleware(h), middleware.Timeout(d)(h), and
// functions of the repository's own with the same signature.
func wrapsHandler(p *rule.Pass, call source.Call) bool {
	f := call.File
	if len(call.Expr.Args) != 1 {
		return false
	}
	if fn := call.Func(); fn != nil {
		isHandlerFunc := func(operands []source.Param) bool {
			return len(operands) == 1 && watermill.IsHandlerFunc(p.TypeSymbol(operands[0].Type))
		}
		return isHandlerFunc(fn.Params()) && isHandlerFunc(fn.Results())
	}
	if call.Callee.Is(watermill.MiddlewarePath, "Recoverer", "CorrelationID", "InstantAck", "Duplicator") {
		return true
	}
	maker := call.Expr.Fun
	if call.Name() == "Middleware" {
		maker = call.Receiver()
	}
	made, isCall := f.CallOf(maker)
	return f.TypeSymbolOf(maker).In(watermill.MiddlewarePath) || (isCall && made.Callee.In(watermill.MiddlewarePath))
}

// isWrappedAgain makes one finding of a stack of middleware.
func isWrappedAgain(p *rule.Pass, call source.Call) bool {
	outer, _, isArgument := flow.ResultOf(call, 0).Argument()
	return isArgument && wrapsHandler(p, outer)
}
