package wm

import (
	"fmt"
	"slices"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
)

var noFireAndForget = &rule.Rule{
	ID:         "WM-10",
	Title:      "No fire-and-forget in place of an answer",
	Severity:   rule.Critical,
	Convention: layout.Threedots,
	Why:        "A publish only says that the broker took a message, not that anyone acted on it. Code that relied on an answer now carries on when the other side would have refused.",
	Fix:        "Keep the synchronous call where its answer decides something, or undo the work in a saga and say so in an ignore comment.",
	Details: `
In the app layer, a publish is a call on an interface whose adapter sends a Watermill message, and a remote call is one whose adapter uses gRPC or HTTP. The adapter may be shared code that the composition root imports, or a ´cqrs´ bus itself. Helpers are followed, and so are renames and moves.

- A function drops a publish's error (a bare call, ´_ =´ or ´go´) and then writes to a repository, or does so in the callback of an update. Logging the error is not dropping it.
- In a change: a function loses a remote call and gains a publish, and the old call decided something. Its value was used, its error guarded later work, or it ran in a repository's update or transaction callback. Lowered where its error was only returned at the end.
- In a change: the same, but the function stays and its adapter now publishes.

Unless its value was used, an old call is left alone if its error was dropped or only logged, or if it is named ´Notify…´, ´Send…´ or ´Track…´. So is a publish beside a remote call that is still there. Declare a saga with ´//archbot:ignore WM-10´ and the reason.`,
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
		// Without a base to compare with, only a dropped publish can be reported.
		if p.Base == nil && !mayDropPublish(p.Repo, p.Pkg) {
			return
		}
		for _, fn := range publishingFuncs(p.Repo, p.Pkg) {
			reportUseCase(p, fn)
		}
	case p.Base != nil:
		for _, pkg := range publishingUseCases(p.Repo, servicesPublishingThrough(p.Repo, p.Pkg)...) {
			for _, fn := range publishingFuncs(p.Repo, pkg) {
				reportSwitchedAdapters(p, fn)
			}
		}
	}
}

// publishingUseCases returns the services' app packages that may reach a publish.
func publishingUseCases(r *facts.Repo, services ...*layout.Service) []*source.Package {
	var packages []*source.Package
	for _, s := range services {
		packages = append(packages, s.Packages(layout.App)...)
	}
	return slices.DeleteFunc(packages, func(pkg *source.Package) bool { return len(publishingFuncs(r, pkg)) == 0 })
}

func reportUseCase(p *rule.Pass, fn *source.Func) {
	var replaced []swap
	if p.Base != nil {
		replaced = slices.DeleteFunc(swapsIn(p, fn), func(s swap) bool { return s.inAdapter })
	}
	for _, publish := range stepsOf(p.Repo, fn) {
		if publish.publish == nil {
			continue
		}
		dropped, write := droppedBeforeWrite(p.Repo, fn, publish.trail)
		i := slices.IndexFunc(replaced, func(s swap) bool { return slices.Equal(s.now.trail, publish.trail) })
		switch {
		case i >= 0 && write != nil && dropped.File.Package == p.Pkg:
			finding := replacement(fn, replaced[i], dropped)
			finding.Lowered = false
			p.Report(finding)
		case i >= 0:
			p.Report(replacement(fn, replaced[i], newestCall(p, publish.trail)))
		case write != nil && dropped.File.Package == p.Pkg:
			p.Report(rule.Finding{
				At: dropped.Pos(), Kind: "dropped", Subject: dropped.Callee,
				Message: fmt.Sprintf("%s drops the error of `%s` and then writes with `%s`, so the write goes ahead when the event was never sent.",
					rule.Sentence(rule.FuncName(dropped.File.FuncAt(dropped.Expr).Declared())), dropped, write.last()),
				Fix:     fmt.Sprintf("Wait for `%s` and handle its error, and publish after the write unless the write depends on it.", dropped),
				Related: []rule.Related{{At: write.last().Pos(), Message: "The write."}},
			})
		}
	}
}

func replacement(fn *source.Func, s swap, publish source.Call) rule.Finding {
	return rule.Finding{
		At: publish.Pos(), AlsoAt: s.now.positions(), Kind: "replaced", Subject: publish.Callee, Lowered: s.answer == returned,
		Absence: true,
		Message: fmt.Sprintf("%s now publishes with `%s` in place of the remote call `%s`, %s. A publish succeeds even when the other side would refuse.",
			rule.Sentence(rule.FuncName(fn)), s.now.last(), s.old.last(), s.answer),
		Fix: fmt.Sprintf("Keep `%s`, or undo the work when the other side refuses and declare that saga with `//archbot:ignore WM-10` and the reason.", s.old.last()),
	}
}

func reportSwitchedAdapters(p *rule.Pass, fn *source.Func) {
	for _, s := range swapsIn(p, fn) {
		if !s.inAdapter || s.now.publish[0].File.Package != p.Pkg {
			continue
		}
		if _, write := droppedBeforeWrite(p.Repo, fn, s.now.trail); write != nil {
			continue // reported in the use case
		}
		publish, caller := newestCall(p, s.now.publish), s.now.last()
		method := s.now.publish[0].File.FuncAt(s.now.publish[0].Expr).Declared()
		p.Report(rule.Finding{
			At: publish.Pos(), AlsoAt: append(s.now.publish.positions(), caller.Pos()), Kind: "adapter switched", Subject: method.Symbol(), Lowered: s.answer == returned,
			Absence: true,
			Message: fmt.Sprintf("%s now publishes in place of the remote call behind `%s` in %s, %s. A publish succeeds even when the other side would refuse.",
				rule.FuncName(method), caller, rule.FuncName(fn), s.answer),
			Fix: fmt.Sprintf("Keep the remote call in %s, or undo the work when the other side refuses and declare that saga with `//archbot:ignore WM-10` and the reason.",
				rule.FuncName(method)),
			Related: []rule.Related{{At: caller.Pos(), Message: "This call still expects an answer."}},
		})
	}
}

// newestCall returns the call of a trail that the change wrote: it goes down into new helpers
// of the package, and stops at one that already led to the trail's end.
func newestCall(p *rule.Pass, t trail) source.Call {
	for i, next := range t[1:] {
		helper := next.File.FuncAt(next.Expr).Declared()
		if next.File.Package != p.Pkg {
			return t[i]
		}
		if old := sameFunc(p.Base, helper); old != nil && slices.ContainsFunc(old.Calls(), func(call source.Call) bool { return call.Name() == next.Name() }) {
			return t[i]
		}
	}
	return t.last()
}

// packagesOfRewiredAdapters brings in a service's use cases and adapters when a change of its
// wiring alone puts a publishing adapter to work, or out of work; and the users of a shared adapter.
func packagesOfRewiredAdapters(p *rule.Pass) []*source.Package {
	role := threedots.RoleOf(p.Repo, p.Pkg)
	if p.Base == nil || role == threedots.NoRole || !reachesWatermill(p.Repo, p.Pkg) {
		return nil
	}
	if role == threedots.Shared {
		return publishingUseCases(p.Repo, servicesPublishingThrough(p.Repo, p.Pkg)...)
	}
	var affected []*source.Package
	for _, s := range threedots.ServicesOf(p.Repo, p.Pkg) {
		old := p.Base.Layout.Service(s.Root)
		if old == nil || slices.Equal(wiredNames(p.Base, old), wiredNames(p.Repo, s)) {
			continue
		}
		affected = slices.Concat(affected, publishingUseCases(p.Repo, s),
			slices.DeleteFunc(s.Packages(layout.Adapters), func(pkg *source.Package) bool { return len(publishingTypes(p.Repo, pkg)) == 0 }))
	}
	return affected
}

func wiredNames(r *facts.Repo, s *layout.Service) []string {
	var names []string
	for adapter := range wiredAdapters(r, s) {
		names = append(names, adapter.Path+"."+adapter.Name)
	}
	slices.Sort(names)
	return names
}
