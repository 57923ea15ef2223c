package wm

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
	"github.com/archbot/archbot/rules/internal/watermill"
)

// Package watermill says which functions are handlers. This file judges where they are, and what they call.

var handlersInPorts = &rule.Rule{
	ID:         "WM-03",
	Title:      "Handlers live in ports",
	Severity:   rule.Critical,
	Convention: layout.Threedots,
	Why:        "A message is one more way into the application, like a request. A handler that lives elsewhere or skips the app layer bypasses the use cases and their rules.",
	Fix:        "Put the handler in `ports`, and have it only decode the message and call a command or query.",
	Details: `
A handler takes a ´*message.Message´, after an optional context, and returns ´error´ or ´([]*message.Message, error)´; or it is given to ´cqrs.New…Handler´.

- It is declared in domain, app, adapters, a composition root or an entry point. A warning only for a typed handler in app that ports registers and whose file does not import Watermill, and for one in shared code that uses a service's app or domain.
- In ports it calls a repository, an adapter or a client, itself or through its package's helpers. A warning only where shared code calls the client for it.
- A warning only: in ports it never calls the app layer.
- A warning only: a ports file with a handler uses more of domain than its errors.

The first two also hold, as warnings, for a loop over the channel of ´Subscribe´, for the ´Handle´ of a type that implements a handler interface of ´cqrs´, and for a function outside app that is registered through a decoder of your own.

Middleware is no handler, nor is a function whose message only goes out through ´Publish´ or is one that the service has made to send, nor a loop that only hands its messages to a callback or a channel. A helper that only other handlers call, or that only relays its message to a handler that it is given, may live anywhere and need not call the app layer.

Not checked: business logic in a handler that also calls the app layer, which cannot be told from decoding; and whether it holds the whole ´app.Application´, since one use case serves as well.`,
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
	switch {
	case !p.Layout.Uses(layout.Threedots):
	case !watermill.MayBeRequired(p.Repo) && !watermill.Reaches(p.Repo, p.Pkg):
	case p.Place.In(layout.Threedots, layout.Ports):
		checkPort(p, watermill.Handlers(p.Repo, p.Pkg))
	case watermill.IsServiceCode(p.Repo, p.Pkg):
		for _, s := range threedots.ServicesOf(p.Repo, p.Pkg) {
			for _, h := range watermill.Handlers(p.Repo, p.Pkg) {
				reportMisplacedHandler(p, h, s)
			}
		}
	case threedots.IsShared(p.Repo, p.Pkg) && watermill.Reaches(p.Repo, p.Pkg):
		for _, h := range watermill.Handlers(p.Repo, p.Pkg) {
			if s := serviceUsedBy(p, h); s != nil {
				reportMisplacedHandler(p, h, s)
			}
		}
	}
}

// serviceUsedBy returns the service whose app or domain a handler in shared code calls, or nil.
func serviceUsedBy(p *rule.Pass, h watermill.Handler) *layout.Service {
	// Such a directory is ARCH-01's finding as a whole.
	if s := p.Place.Service; s != nil && threedots.IsStray(p.Repo, s, layout.ChildToward(s.Root, p.Pkg.Dir)) {
		return nil
	}
	for _, call := range h.Calls() {
		place := p.PlaceOf(call.Callee.Package)
		runsUseCase := place.Layer == layout.App && call.Name() == "Handle"
		if place.In(layout.Threedots) && (runsUseCase || p.CallsRepository(call)) {
			return place.Service
		}
	}
	return nil
}

func reportMisplacedHandler(p *rule.Pass, h watermill.Handler, s *layout.Service) {
	inApp := p.Place.In(layout.Threedots, layout.App)
	if h.IsHelper || (inApp && h.Form == watermill.Decoded) {
		return
	}
	name := rule.Sentence(rule.FuncName(h.Func))
	finding := rule.Finding{
		At: h.Pos(), Kind: "misplaced", Subject: h.Symbol(),
		Lowered: !h.Form.IsCertain() || !watermill.IsServiceCode(p.Repo, p.Pkg),
		Message: fmt.Sprintf("%s handles messages in `%s`, so there is a way into the service outside its ports.",
			name, p.Pkg.Dir),
		Fix: fmt.Sprintf("Move the handler to %s, "+
			"where it decodes the message and calls a command or query of the application.",
			rule.Where(s, layout.Ports)),
	}
	registrar := watermill.RegistrationOf(p.Repo, h.Func).By
	knowsWatermill := h.File.FirstImport(threedots.IsWatermill) != nil
	switch {
	case h.Form == watermill.Loop:
		finding.At, finding.Kind = h.Subscribe.Pos(), "misplaced loop"
		finding.Message = fmt.Sprintf("%s consumes the messages of `%s` in a loop in `%s`, "+
			"so there is a way into the service outside its ports.", name, h.Subscribe, p.Pkg.Dir)
		finding.Fix = fmt.Sprintf("Make the loop's body a handler in %s that calls a command or query, "+
			"and register it on the router.", rule.Where(s, layout.Ports))
	case inApp && !knowsWatermill && p.PlaceOf(registrar).In(layout.Threedots, layout.Ports):
		finding.Lowered = true
		finding.Message = fmt.Sprintf("%s is registered by `%s` as the handler of a message, "+
			"so a use case takes the wire format as its input.", name, registrar.Dir)
		finding.Fix = fmt.Sprintf("Register a function of `%s` that maps the message to a command and calls %s.",
			registrar.Dir, rule.FuncName(h.Func))
	}
	p.Report(finding)
}

func checkPort(p *rule.Pass, handlers []watermill.Handler) {
	hasHandler, hasBypass := make(map[*source.File]bool), make(map[*source.File]bool)
	for _, h := range handlers {
		bypasses := reportBypasses(p, h)
		if !h.Form.IsCertain() {
			continue
		}
		hasHandler[h.File], hasBypass[h.File] = true, hasBypass[h.File] || bypasses
		if !bypasses && !h.IsHelper && !mayCallApp(p.Repo, h.Func) {
			reportSkippedApp(p, h)
		}
	}
	for _, f := range p.Pkg.Reportable() {
		if hasHandler[f] && !hasBypass[f] {
			reportDomainUse(p, f)
		}
	}
}

// reportBypasses also says whether the handler calls infrastructure within its package.
func reportBypasses(p *rule.Pass, h watermill.Handler) (found bool) {
	for _, fn := range flow.ReachInPackage(h.Func) {
		for _, call := range fn.Calls() {
			finding := rule.Finding{At: call.Pos(), Subject: call.Callee, Lowered: !h.Form.IsCertain()}
			var action string
			switch target, path := bypassTarget(p, call), clientBehindSharedCode(p, call); {
			case target != "" && !continuesBypass(p, call):
				found, finding.Kind = true, "calls "+target
				action = fmt.Sprintf("calls %s with `%s`", target, call)
			case target == "" && path != nil && mayCallApp(p.Repo, h.Func): // else the whole handler is reported
				finding.Kind, finding.Lowered, finding.Related = "reaches a client", true, placesAlong(path)
				action = "reaches a client through " + chainOf(call, path)
			default:
				continue
			}
			finding.Message = fmt.Sprintf("%s %s while it handles a message, "+
				"which bypasses the use cases and their rules.", rule.Sentence(rule.FuncName(fn)), action)
			finding.Fix = fmt.Sprintf("Move the call of `%s` to a command or query in %s, "+
				"and call that from the handler.", call.Name(), rule.Where(p.Place.Service, layout.App))
			p.Report(finding)
		}
	}
	return found
}

func reportSkippedApp(p *rule.Pass, h watermill.Handler) {
	p.Report(rule.Finding{
		At: h.Pos(), Kind: "skips app", Subject: h.Symbol(), Lowered: true, Absence: true,
		Message: fmt.Sprintf("%s handles a message without calling the app layer, so what it does is in no use case.",
			rule.Sentence(rule.FuncName(h.Func))),
		Fix: fmt.Sprintf("Move the work to a command in %s, and only decode the message and call that command here.",
			rule.Where(p.Place.Service, layout.App)),
	})
}

func reportDomainUse(p *rule.Pass, f *source.File) {
	isNoError := func(used source.Symbol) bool {
		return used.Object() != nil && !idiom.IsErrorValue(used.Object()) && !idiom.IsErrorType(used.Type())
	}
	for _, imp := range f.Imports() {
		if !p.PlaceOf(imp.Package).In(layout.Threedots, layout.Domain) {
			continue
		}
		if used := imp.FirstUse(isNoError); used.Known() {
			p.Report(rule.Finding{
				Import: imp, Kind: "uses domain", Lowered: true,
				Message: fmt.Sprintf("A file with message handlers uses `%s`, "+
					"so business logic can settle in the port.", used),
				Fix: fmt.Sprintf("Pass plain values to a command in %s, and let that work with `%s`.",
					rule.Where(p.Place.Service, layout.App), used),
			})
		}
	}
}

// bypassTarget names the infrastructure that a call goes to, or returns "".
func bypassTarget(p *rule.Pass, call source.Call) string {
	switch {
	case p.CallsRepository(call):
		return "a repository"
	case callsAdapter(p, call):
		return "an adapter"
	case watermill.CallsClient(call):
		return "a client"
	}
	return ""
}

// continuesBypass tells a later link of a chain whose start is reported, as in db.Where(…).First(…).
func continuesBypass(p *rule.Pass, call source.Call) bool {
	earlier, ok := call.Receiver().(*ast.CallExpr)
	return ok && bypassTarget(p, call.File.Call(earlier)) != ""
}

// clientBehindSharedCode returns the way from a shared function that a call runs to a client, or nil.
func clientBehindSharedCode(p *rule.Pass, call source.Call) *flow.Path {
	if watermill.OnlyReports(call) {
		return nil
	}
	return watermill.ClientIn(p.Repo, sharedHelper(p, call))
}

// callsAdapter leaves out what merely lives among the adapters: constructors, which are ARCH-03's,
// and functions and methods that only work on data.
func callsAdapter(p *rule.Pass, call source.Call) bool {
	place := p.PlaceOf(call.Callee.Package)
	if watermill.IsInner(p.Repo, call.Callee.Package) {
		behind := watermill.Behind(p.Repo, place.Service, call)
		return behind.Any() && len(watermill.Bodies(p.Repo, call.Callee)) == 0
	}
	if !place.In(layout.Threedots, layout.Adapters) || threedots.BuildsAdapter(p.Repo, call) {
		return false
	}
	if fn := call.Callee.Func(); watermill.ClientIn(p.Repo, fn) != nil || watermill.PublishIn(p.Repo, fn) != nil {
		return true
	}
	t := call.File.TypeOf(call.Receiver())
	if t == nil {
		return false
	}
	isDependency := types.IsInterface(t) && isInjected(call.File, call.Receiver())
	holdsClient := p.HasField(t, func(field source.Symbol) bool { return field.Role() == catalog.Client })
	if isDependency || holdsClient {
		return true
	}
	return !isDecoded(p, call.File, call.Receiver()) && watermill.ImplementsInner(p.Repo, place.Service, t)
}

// isDecoded tells a payload: a local variable that is filled through a pointer, or by a decoder of the adapters.
func isDecoded(p *rule.Pass, f *source.File, expr ast.Expr) bool {
	if maker, ok := f.CallOf(expr); ok && p.PlaceOf(maker.Callee.Package).In(layout.Threedots, layout.Adapters) {
		return !threedots.ReturnsAdapter(p.Repo, maker)
	}
	return f.KindOf(expr) == types.LocalVar && flow.IsAddressTaken(f, f.ObjectOf(expr))
}

// isInjected reports whether an expression is a field or a parameter, and so no value made on the spot.
func isInjected(f *source.File, expr ast.Expr) bool {
	kind := f.KindOf(f.Resolve(expr))
	return kind != 0 && kind != types.LocalVar
}

// mayCallApp reports whether a function in ports calls the app layer, or something that may stand for it.
func mayCallApp(r *facts.Repo, fn *source.Func) bool {
	isInPorts := func(s source.Symbol) bool { return r.PlaceOf(s.Package).In(layout.Threedots, layout.Ports) }
	return flow.AnyCall(flow.Reach(fn, isInPorts), func(call source.Call) bool {
		isOfApp := r.PlaceOf(call.Callee.Package).In(layout.Threedots, layout.App)
		isOfOwnInterface := isInPorts(call.Callee) && watermill.IsInterfaceMethod(call.Callee)
		mayStandForApp := isOfOwnInterface || watermill.RunsCallback(call)
		return isOfApp || mayStandForApp || goesThroughApp(r, call)
	})
}

// goesThroughApp recognises a decorator, a bus or a retry from elsewhere: by the application
// that holds it, or by the command or the method that it is given.
func goesThroughApp(r *facts.Repo, call source.Call) bool {
	f, args := call.File, call.Expr.Args
	hasAppType := func(expr ast.Expr) bool { return r.PlaceOfType(f.TypeOf(expr)).In(layout.Threedots, layout.App) }
	isAppMethod := func(expr ast.Expr) bool {
		method := f.SymbolOf(expr)
		return method.Receiver != "" && r.PlaceOf(method.Package).In(layout.Threedots, layout.App)
	}
	for selector := range source.Nodes[*ast.SelectorExpr](f.Resolve(call.Expr.Fun)) {
		if hasAppType(selector.X) && isInjected(f, selector.X) {
			return true
		}
	}
	isGivenCommand := len(args) > 1 && idiom.IsContext(f, args[0]) && slices.ContainsFunc(args, hasAppType)
	return slices.ContainsFunc(args, isAppMethod) || (isGivenCommand && !watermill.OnlyReports(call))
}

// packagesOfUsedHandlers names the packages whose functions a package makes handlers, or helpers of handlers.
func packagesOfUsedHandlers(p *rule.Pass) (affected []*source.Package) {
	if !p.Layout.Uses(layout.Threedots) || !watermill.Reaches(p.Repo, p.Pkg) {
		return nil
	}
	for _, registration := range watermill.Registrations(p.Repo, p.Pkg) {
		affected = append(affected, registration.Handler.File.Package)
	}
	mayBeUsed := func(fn *source.Func) bool {
		isExported := fn.Name != nil && fn.Name.IsExported()
		return isExported && watermill.TakesMessage(p.Repo, fn) && p.Pkg.Mentions(fn.Name.Name)
	}
	hasUsedHandler := func(f *source.File) bool { return slices.ContainsFunc(f.Funcs(), mayBeUsed) }
	for _, imported := range p.Pkg.Imported() {
		mayHaveHandlers := imported.Imports(threedots.IsWatermill) && watermill.IsServiceCode(p.Repo, imported)
		if mayHaveHandlers && slices.ContainsFunc(imported.Files(), hasUsedHandler) {
			affected = append(affected, imported)
		}
	}
	return affected
}
