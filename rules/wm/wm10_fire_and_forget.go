package wm

import (
	"fmt"
	"go/ast"
	"go/token"
	"maps"
	"slices"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
	"github.com/archbot/archbot/rules/internal/watermill"
	"github.com/archbot/archbot/rules/internal/words"
)

// wm10_calls.go lists a use case's publishes and remote calls, and says what it makes of their results. For a change,
// wm10_replaced_calls.go finds the use case at the base, and pairs the remote calls that went with the publishes that
// took their place. This file reports.

var noFireAndForget = &rule.Rule{
	ID:         "WM-10",
	Title:      "No fire-and-forget in place of an answer",
	Severity:   rule.Critical,
	Convention: layout.Threedots,
	Why:        "A publish only says that the broker took a message, not that anyone acted on it. Code that relied on an answer now carries on when the other side would have refused.",
	Fix:        "Keep the synchronous call where its answer decides something, or undo the work in a saga and say so in an ignore comment.",
	Details: `
In the app layer, a publish is a call on a dependency whose adapter sends a Watermill message, and a remote call is one whose adapter uses gRPC or HTTP. A dependency is an interface, named or not, or a function in a field. The adapter may be shared code that the composition root imports, or a ´cqrs´ bus itself. Helpers are followed, and so are renames and moves.

- A function drops a publish's error (a bare call, ´_ =´, ´go´, an empty ´if´, or a variable that nothing reads) and then writes to a repository, or does so in the callback of an update. Logging the error is not dropping it, nor is a fallback for it. A publish in a callback that is kept for later, or on a way that ends in a refusal, precedes no write. A warning only where it is the adapter that drops the error.
- In a change: a function loses a remote call and gains a publish, and the old call decided something. Its value was used, its error guarded later work, or it ran in a repository's update or transaction callback. A warning only where its error was only returned at the end, or where the function also gains another remote call that decides as much.
- In a change: the same, but the function stays and its adapter now publishes.
- A warning only, in a change: such a remote call stays, but some runs now publish in its place, as behind a feature flag in the use case, the adapter or the wiring, or as a fallback for its error.
- A warning only, in a change: such a remote call goes, and a publish that was already there stays, as in the second step of a migration.

Unless its value was used, an old call is left alone if its error was dropped or only logged, or if it is named ´Notify…´, ´Send…´ or ´Track…´. So is a publish that runs beside the remote call, also where that has moved to a caller or a decorator. Declare a saga with ´//archbot:ignore WM-10´ and the reason.

Not checked: whether a use case that never made the remote call can tolerate eventual consistency, which its code does not say.`,
	Wrong: `
-- internal/orders/app/command/reorder.go --
package command

import (
	"context"

	"example.com/shop/internal/orders/domain/order"
)

func (h PlaceOrderHandler) Reorder(ctx context.Context, o order.Order) error {
	_ = h.events.OrderPlaced(ctx, o)
	return h.orders.Add(ctx, o)
}
`,
	Right: `
-- internal/orders/app/command/reorder.go --
package command

import (
	"context"

	"example.com/shop/internal/orders/domain/order"
)

func (h PlaceOrderHandler) Reorder(ctx context.Context, o order.Order) error {
	if err := h.stock.Reserve(ctx, o.SKU()); err != nil {
		return err
	}
	if err := h.orders.Add(ctx, o); err != nil {
		return err
	}
	return h.events.OrderPlaced(ctx, o)
}
`,
	KeepsUnusedIgnores: true,
	Package:            checkFireAndForget,
	Affects:            packagesOfRewiredAdapters,
}

func checkFireAndForget(p *rule.Pass) {
	switch {
	case p.Place.In(layout.Threedots, layout.App):
		for _, fn := range publishers(p.Repo, p.Pkg).Funcs {
			reportUseCase(p, fn)
		}
	case p.Base != nil:
		for _, pkg := range publishingPackages(p.Repo, watermill.ServicesPublishingThrough(p.Repo, p.Pkg)...) {
			for _, fn := range publishers(p.Repo, pkg).Funcs {
				reportSwitchedAdapters(p, fn)
			}
		}
	}
}

func reportUseCase(p *rule.Pass, fn *source.Func) {
	replaced := slices.DeleteFunc(replacedCalls(p, fn), func(c replacedCall) bool { return c.by == byAdapter })
	for _, publish := range outboundCalls(p.Repo, fn) {
		if publish.Publish == nil {
			continue
		}
		dropped, write := droppedBeforeWrite(p.Repo, fn, publish.Path)
		isDropped := write != nil && dropped.File.Package == p.Pkg
		i := slices.IndexFunc(replaced, func(c replacedCall) bool { return c.now.Path == publish.Path })
		isNew := i >= 0 && replaced[i].by == byNewPublish
		switch {
		case isNew && isDropped && !replaced[i].isOptional:
			finding := replacedFinding(fn, replaced[i], dropped)
			finding.Lowered = false
			p.Report(finding)
		case isNew && !isDropped:
			p.Report(replacedFinding(fn, replaced[i], newestCall(p, publish.Path)))
		case isDropped:
			p.Report(droppedFinding(dropped, write.Call))
		case i >= 0:
			p.Report(removedFinding(fn, replaced[i]))
		case write == nil:
			reportDroppingAdapter(p, fn, publish)
		}
	}
}

// droppedBeforeWrite returns the call on the way to a publish at which its error is thrown away, and the way to a
// write that follows it. The write is nil unless both happen.
func droppedBeforeWrite(r *facts.Repo, fn *source.Func, publish *flow.Path) (dropped source.Call, write *flow.Path) {
	if step := dropOn(publish); step != nil {
		return step.Call, writeAfter(r, fn, step)
	}
	return source.Call{}, nil
}

// dropOn returns the step of a path at which the error of its last call is thrown away, or nil.
func dropOn(path *flow.Path) *flow.Path {
	for path != nil && isPassedUp(path.Call) {
		path = path.Caller
	}
	if path == nil || !dropsError(path.Call) {
		return nil
	}
	return path
}

// writeAfter returns the way to a write that can follow a publish, or nil.
func writeAfter(r *facts.Repo, fn *source.Func, publish *flow.Path) *flow.Path {
	for _, write := range searchesIn(r, fn).writes.Paths(fn) {
		if publish.Precedes(write) || runsInUpdate(publish, write.Call) {
			return write
		}
	}
	return nil
}

// runsInUpdate reports whether a path passes through the callback of an update, which writes once that returns.
func runsInUpdate(path *flow.Path, write source.Call) bool {
	isCallback := func(arg ast.Expr) bool {
		callback, ok := write.File.Resolve(arg).(*ast.FuncLit)
		return ok && path.Completes(write.File.FuncAt(callback))
	}
	return words.StartsWith(write.Name(), "Update", "Upsert") && slices.ContainsFunc(write.Expr.Args, isCallback)
}

func droppedFinding(dropped, write source.Call) rule.Finding {
	return rule.Finding{
		At: dropped.Pos(), Kind: "dropped", Subject: dropped.Callee,
		Message: fmt.Sprintf("%s drops the error of `%s` and then writes with `%s`, "+
			"so the write goes ahead when the event was never sent.",
			rule.Sentence(rule.FuncName(flow.DeclaredAround(dropped))), dropped, write),
		Fix: fmt.Sprintf("Wait for `%s` and handle its error, "+
			"and publish after the write unless the write depends on it.", dropped),
		Related: []rule.Related{{At: write.Pos(), Message: "The write."}},
	}
}

func reportDroppingAdapter(p *rule.Pass, fn *source.Func, publish outbound) {
	drop := dropOn(publish.Publish)
	// Beside a remote call the event is an extra, and a bus that is wired in directly has no adapter.
	onlySends := !publish.Remote && watermill.SendsMessage(publish.Publish.Call)
	if drop == nil || !onlySends || publish.File.Package != p.Pkg {
		return
	}
	write := writeAfter(p.Repo, fn, publish.Path)
	if write == nil {
		return
	}
	p.Report(rule.Finding{
		At: publish.Pos(), AlsoAt: []token.Pos{drop.Pos()},
		Kind: "dropped by adapter", Subject: publish.Callee, Lowered: true,
		Message: fmt.Sprintf("The adapter drops the error of %s, and %s then writes with `%s`, "+
			"so the write goes ahead when the event was never sent.",
			chainOf(publish.Call, drop), rule.FuncName(fn), write.Call),
		Fix:     fmt.Sprintf("Let the adapter wait for `%s` and return its error, and handle that here.", drop.Call),
		Related: placesAlong(drop),
	})
}

const (
	noAnswer    = "A publish succeeds even when the other side would refuse."
	declareSaga = "or undo the work when the other side refuses and declare that saga with `//archbot:ignore WM-10` " +
		"and the reason."
)

func (c replacedCall) isLowered() bool {
	return c.outcome == returned || c.isOptional || c.mayStayRemote
}

func (c replacedCall) action() string {
	if c.isOptional {
		return "can now publish"
	}
	return "now publishes"
}

func replacedFinding(fn *source.Func, c replacedCall, publish source.Call) rule.Finding {
	return rule.Finding{
		At: publish.Pos(), AlsoAt: positionsOf(c.now.Path), Kind: "replaced", Subject: publish.Callee,
		Lowered: c.isLowered(), Absence: true,
		Message: fmt.Sprintf("%s %s with `%s` in place of the remote call `%s`, %s. %s",
			rule.Sentence(rule.FuncName(fn)), c.action(), c.now.Call, c.old.Call, c.outcome, noAnswer),
		Fix:     fmt.Sprintf("Keep `%s`, %s", c.old.Call, declareSaga),
		Related: placesAlong(c.now.Publish),
	}
}

func removedFinding(fn *source.Func, c replacedCall) rule.Finding {
	publish := c.now.Calls()[0]
	return rule.Finding{
		At: publish.Pos(), AlsoAt: positionsOf(c.now.Path), Kind: "remote call removed", Subject: publish.Callee,
		Lowered: true, Absence: true,
		Message: fmt.Sprintf("%s no longer makes the remote call `%s`, %s, and is left with the event of `%s`. %s",
			rule.Sentence(rule.FuncName(fn)), c.old.Call, c.outcome, c.now.Call, noAnswer),
		Fix:     fmt.Sprintf("If the event is to do the work of `%s`, keep the call, %s", c.old.Call, declareSaga),
		Related: placesAlong(c.now.Publish),
	}
}

func reportSwitchedAdapters(p *rule.Pass, fn *source.Func) {
	for _, c := range replacedCalls(p, fn) {
		method := flow.DeclaredAround(c.now.Publish.Calls()[0])
		if c.by != byAdapter || method == nil || method.File.Package != p.Pkg {
			continue
		}
		if _, write := droppedBeforeWrite(p.Repo, fn, c.now.Path); write != nil {
			continue // reported in the use case
		}
		caller, name := c.now.Call, rule.FuncName(method)
		p.Report(rule.Finding{
			At: newestCall(p, c.now.Publish).Pos(), AlsoAt: append(positionsOf(c.now.Publish), caller.Pos()),
			Kind: "adapter switched", Subject: method.Symbol(), Lowered: c.isLowered(), Absence: true,
			Message: fmt.Sprintf("%s %s in place of the remote call behind `%s` in %s, %s. %s",
				rule.Sentence(name), c.action(), caller, rule.FuncName(fn), c.outcome, noAnswer),
			Fix:     fmt.Sprintf("Make the remote call in %s, %s", name, declareSaga),
			Related: []rule.Related{{At: caller.Pos(), Message: "This call still expects an answer."}},
		})
	}
}

// newestCall returns the call of a path that the change wrote: it goes down into new helpers
// of the package, and stops at one that already led to the path's end.
func newestCall(p *rule.Pass, path *flow.Path) source.Call {
	calls := path.Calls()
	for i, next := range calls[1:] {
		if next.File.Package != p.Pkg {
			return calls[i]
		}
		isAlike := func(call source.Call) bool { return call.Name() == next.Name() }
		if old := sameFunc(p.Base, flow.DeclaredAround(next)); old != nil && slices.ContainsFunc(old.Calls(), isAlike) {
			return calls[i]
		}
	}
	return path.Call
}

func positionsOf(path *flow.Path) (positions []token.Pos) {
	for _, call := range path.Calls() {
		positions = append(positions, call.Pos())
	}
	return positions
}

// packagesOfRewiredAdapters brings in a service's use cases and adapters when a change of its
// wiring alone puts a publishing adapter to work, or out of work; and the users of a shared adapter.
func packagesOfRewiredAdapters(p *rule.Pass) (affected []*source.Package) {
	role := threedots.RoleOf(p.Repo, p.Pkg)
	if p.Base == nil || role == threedots.NoRole || !watermill.Reaches(p.Repo, p.Pkg) {
		return nil
	}
	if role == threedots.Shared {
		return publishingPackages(p.Repo, watermill.ServicesPublishingThrough(p.Repo, p.Pkg)...)
	}
	for _, s := range threedots.ServicesOf(p.Repo, p.Pkg) {
		old := p.Base.Layout.Service(s.Root)
		if old == nil || maps.Equal(watermill.WiredAdapters(p.Base, old), watermill.WiredAdapters(p.Repo, s)) {
			continue
		}
		affected = append(affected, publishingPackages(p.Repo, s)...)
		for _, pkg := range s.Packages(layout.Adapters) {
			if len(watermill.PublishingMethods(p.Repo, pkg)) > 0 {
				affected = append(affected, pkg)
			}
		}
	}
	return affected
}
