package wm

import (
	"fmt"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
)

var publishThroughAdapter = &rule.Rule{
	ID:         "WM-04",
	Title:      "Publish through an adapter",
	Severity:   rule.Warning,
	Convention: layout.Threedots,
	Why:        "When the application only says what happened and an adapter knows how to send it, use cases can be tested without a broker and the broker can be replaced.",
	Fix:        "Declare an interface for the events in app or domain, and implement it with Watermill in adapters.",
	Details: `
- A file in app or domain imports Watermill. An app file that WM-03 reports and that publishes nothing is left to WM-03.
- An adapter type publishes, but implements no interface of app or domain that has methods.
- Ports calls Watermill's ´Publish´.

A type that only serves another adapter which has such an interface is left alone, and so is a wrapper that is a Watermill publisher itself.`,
	Wrong: `
-- internal/orders/app/command/cancel_order.go --
package command

import "github.com/ThreeDotsLabs/watermill/message"

type CancelOrderHandler struct{ publisher message.Publisher }

func (h CancelOrderHandler) Handle(id string) error {
	return h.publisher.Publish("order.cancelled", message.NewMessage(id, nil))
}
`,
	Right: `
-- internal/orders/app/command/cancel_order.go --
package command

type Cancellations interface {
	OrderCancelled(id string) error
}

type CancelOrderHandler struct{ events Cancellations }

func (h CancelOrderHandler) Handle(id string) error {
	return h.events.OrderCancelled(id)
}
`,
	Package: checkPublishing,
}

func checkPublishing(p *rule.Pass) {
	switch {
	case isInner(p.Repo, p.Pkg):
		reportWatermillImports(p)
	case p.Place.In(layout.Threedots, layout.Adapters):
		reportAdaptersWithoutInterface(p)
	case p.Place.In(layout.Threedots, layout.Ports) && reachesWatermill(p.Repo, p.Pkg):
		reportPublishingPorts(p)
	}
}

func reportWatermillImports(p *rule.Pass) {
	for _, f := range p.Pkg.Reportable() {
		imp := f.FirstImport(threedots.IsWatermill)
		if imp == nil {
			continue
		}
		inFile := func(h handler) bool { return h.File == f && !h.isHelper }
		if p.Place.Layer == layout.App && slices.ContainsFunc(handlersOf(p.Repo, p.Pkg), inFile) && !slices.ContainsFunc(f.Calls(), sendsMessage) {
			continue
		}
		p.Report(rule.Finding{
			// Whichever of Watermill's packages comes first, it is the same finding.
			Import: imp, Kind: "imports", Subject: source.Symbol{Path: watermillPath},
			Message: fmt.Sprintf("Package `%s` imports `%s`, so the %s layer depends on how messages are sent.", p.Pkg.Name(), imp.Path, p.Place.Layer),
			Fix: fmt.Sprintf("Declare what `%s` needs as an interface in its own terms, and move the Watermill code to `%s`.",
				p.Pkg.Name(), p.Place.Service.Dir(layout.Adapters)),
		})
	}
}

func reportAdaptersWithoutInterface(p *rule.Pass) {
	s := p.Place.Service
	for _, t := range publishingTypes(p.Repo, p.Pkg) {
		i := slices.IndexFunc(t.methods, func(fn *source.Func) bool { return !hasPublishSignature(fn.Symbol()) })
		if i < 0 || servesInterface(p, t.Named) {
			continue
		}
		method := t.methods[i]
		p.Report(rule.Finding{
			At: t.Obj().Pos(), Kind: "no interface", Subject: p.TypeSymbol(t.Named),
			Absence: true,
			Message: fmt.Sprintf("`%s` publishes, but implements no interface of app or domain, so no use case can send its events without depending on the adapter.", t.Obj().Name()),
			Fix:     fmt.Sprintf("Declare an interface with `%s` in `%s`, and give the use case that interface.", method.Name.Name, s.Dir(layout.App)),
			Related: []rule.Related{{At: effectsOf(p.Repo, method).publish[0].Pos(), Message: "It publishes here."}},
		})
	}
}

// servesInterface reports whether a type, or an adapter that holds it, implements an interface of app or domain.
func servesInterface(p *rule.Pass, t *types.Named) bool {
	s := p.Place.Service
	return implementsInnerInterface(p.Repo, s, t) || slices.ContainsFunc(p.NamedTypes(s.Packages(layout.Adapters)...), func(holder *types.Named) bool {
		return p.HasField(holder, func(field source.Symbol) bool {
			obj := field.Object()
			return field == p.TypeSymbol(t) || obj != nil && facts.Implements(t, obj.Type())
		}) && implementsInnerInterface(p.Repo, s, holder)
	})
}

func reportPublishingPorts(p *rule.Pass) {
	s := p.Place.Service
	for f := range filesMentioning([]*source.Package{p.Pkg}, "Publish") {
		for _, call := range f.Calls() {
			if callsPublish(call) {
				p.Report(rule.Finding{
					At: call.Pos(), Kind: "port publishes", Subject: call.Callee,
					Message: fmt.Sprintf("A port publishes with `%s`, so the event goes out without the application having decided on it.", call),
					Fix:     fmt.Sprintf("Call a command of `%s` here, and let it publish through an adapter in `%s`.", s.Dir(layout.App), s.Dir(layout.Adapters)),
				})
			}
		}
	}
}
