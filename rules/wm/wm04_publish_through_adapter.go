package wm

import (
	"fmt"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/purity"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
	"github.com/archbot/archbot/rules/internal/watermill"
)

var publishThroughAdapter = &rule.Rule{
	ID:         "WM-04",
	Title:      "Publish through an adapter",
	Severity:   rule.Warning,
	Convention: layout.Threedots,
	Why:        "When the application only says what happened and an adapter knows how to send it, use cases can be tested without a broker and the broker can be replaced.",
	Fix:        "Declare an interface for the events in app or domain, and implement it with Watermill in adapters.",
	Details: `
- A file in app or domain imports Watermill, or uses it behind an alias, a concrete type or a function of shared code. An app file that publishes nothing is left to WM-03 if that reports a handler in it, or one that passes its message to it.
- An adapter type publishes, but implements no interface of app or domain that has methods.
- Ports, a composition root or an entry point calls Watermill's ´Publish´, itself or through shared code.

A type that only serves another adapter which has such an interface is left alone, and so is a wrapper that is a Watermill publisher itself. An interface in shared code hides Watermill as well as one in app does. Not checked: whether an interface speaks of events or only of topics and bytes, which its types do not tell.`,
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
	case !p.Layout.Uses(layout.Threedots):
	case watermill.IsInner(p.Repo, p.Pkg):
		for _, f := range p.Pkg.Reportable() {
			reportWatermillInside(p, f)
		}
	case p.Place.In(layout.Threedots, layout.Adapters):
		reportAdaptersWithoutInterface(p)
	case watermill.IsServiceCode(p.Repo, p.Pkg) && watermill.Reaches(p.Repo, p.Pkg):
		services := threedots.ServicesOf(p.Repo, p.Pkg)
		for _, fn := range watermill.Users(p.Repo, p.Pkg).Funcs {
			// A wrapper that is a publisher itself decides on no event.
			if len(services) > 0 && !watermill.HasPublishSignature(fn.Symbol()) {
				reportPublishesOutsideAdapters(p, fn, services[0])
			}
		}
	}
}

func reportWatermillInside(p *rule.Pass, f *source.File) {
	// Whichever of Watermill's packages comes first, it is the same finding.
	finding := rule.Finding{Kind: "imports", Subject: source.Symbol{Path: watermill.Path}}
	if imp := f.FirstImport(threedots.IsWatermill); imp != nil {
		finding.Import = imp
		finding.Message = fmt.Sprintf("Package `%s` imports `%s`, so the %s layer depends on how messages are sent.",
			p.Pkg.Name(), finding.Import.Path, p.Place.Layer)
	} else if imp, chain := watermillBehindImports(p, f); imp != nil {
		finding.Import, finding.Related = imp, chain.Related()
		finding.Message = fmt.Sprintf("Package `%s` uses Watermill through %s, "+
			"so the %s layer depends on how messages are sent.", p.Pkg.Name(), chain, p.Place.Layer)
	} else {
		return
	}
	if p.Place.Layer == layout.App && onlyHandlesMessages(p, f) {
		return
	}
	finding.Fix = fmt.Sprintf("Create an interface in `%s` that says what happened in its own terms, "+
		"and move the Watermill code to %s.", p.Pkg.Name(), rule.Where(p.Place.Service, layout.Adapters))
	p.Report(finding)
}

// onlyHandlesMessages tells a file that is left to WM-03. It publishes nothing, and has a handler or a function to
// which one passes its message.
func onlyHandlesMessages(p *rule.Pass, f *source.File) bool {
	isMessage := func(t types.Type) bool { return p.TypeSymbol(t).Is(watermill.MessagePath, "Message") }
	takesMessageHere := func(fn *source.Func) bool {
		return fn.File == f && slices.ContainsFunc(source.TypesOf(fn.Params()), isMessage)
	}
	worksHere := func(h watermill.Handler) bool {
		isReported := !h.IsHelper && h.Form.IsCertain()
		return isReported && (h.File == f || slices.ContainsFunc(flow.ReachInPackage(h.Func), takesMessageHere))
	}
	return slices.ContainsFunc(watermill.Handlers(p.Repo, p.Pkg), worksHere) &&
		!slices.ContainsFunc(f.Calls(), watermill.SendsMessage)
}

// watermillBehindImports returns the first import of shared code through which a file uses Watermill, or nil.
func watermillBehindImports(p *rule.Pass, f *source.File) (*source.Import, purity.Chain) {
	for _, imp := range f.Imports() {
		if imp.Package == nil || !watermill.Reaches(p.Repo, imp.Package) || !threedots.IsShared(p.Repo, imp.Package) {
			continue
		}
		for _, used := range imp.Uses() {
			if t := watermillTypeOf(p, used.Object()); t.Known() {
				return imp, purity.Chain{{Symbol: used}, {Symbol: t, At: used.Object().Pos()}}
			}
		}
		if chain := purity.Behind(p.Repo, imp); chain != nil && threedots.FromWatermill(chain[len(chain)-1].Symbol) {
			return imp, chain
		}
	}
	return nil, nil
}

// watermillTypeOf returns the type of Watermill's that an alias stands for or a function returns, or the zero Symbol.
func watermillTypeOf(p *rule.Pass, obj types.Object) source.Symbol {
	var given []types.Type
	switch obj := obj.(type) {
	case *types.TypeName:
		given = []types.Type{obj.Type()}
	case *types.Func:
		given = source.TupleTypes(obj.Signature().Results())
	}
	for _, t := range given {
		if symbol := p.TypeSymbol(t); threedots.FromWatermill(symbol) {
			return symbol
		}
	}
	return source.Symbol{}
}

func reportAdaptersWithoutInterface(p *rule.Pass) {
	judged := make(map[*types.Named]bool)
	for _, method := range watermill.PublishingMethods(p.Repo, p.Pkg) {
		t := source.Named(method.Symbol().Owner().Type())
		if judged[t] || watermill.HasPublishSignature(method.Symbol()) {
			continue
		}
		judged[t] = true
		if servesInterface(p, t) {
			continue
		}
		p.Report(rule.Finding{
			At: t.Obj().Pos(), Kind: "no interface", Subject: p.TypeSymbol(t), Absence: true,
			Message: fmt.Sprintf("`%s` publishes, but implements no interface of app or domain, "+
				"so no use case can send its events without depending on the adapter.", t.Obj().Name()),
			Fix: fmt.Sprintf("Create an interface with `%s` in %s, and give the use case that interface.",
				method.Name.Name, rule.Where(p.Place.Service, layout.App)),
			Related: placesAlong(watermill.PublishIn(p.Repo, method)),
		})
	}
}

// servesInterface reports whether a type, or an adapter that holds it, implements an interface of app or domain.
func servesInterface(p *rule.Pass, t *types.Named) bool {
	s := p.Place.Service
	mayBeT := func(field source.Symbol) bool {
		return field == p.TypeSymbol(t) || (field.IsInterface() && facts.Implements(t, field.Type()))
	}
	return watermill.ImplementsInner(p.Repo, s, t) ||
		slices.ContainsFunc(p.NamedTypes(s.Packages(layout.Adapters)...), func(holder *types.Named) bool {
			return p.HasField(holder, mayBeT) && watermill.ImplementsInner(p.Repo, s, holder)
		})
}

func reportPublishesOutsideAdapters(p *rule.Pass, fn *source.Func, s *layout.Service) {
	for _, call := range fn.Calls() {
		finding := rule.Finding{At: call.Pos(), Subject: call.Callee}
		means := fmt.Sprintf("with `%s`", call)
		path := watermill.PublishIn(p.Repo, sharedHelper(p, call))
		if path != nil && watermill.CallsPublish(path.Call) {
			means, finding.Related = "through "+chainOf(call, path), placesAlong(path)
		} else if !watermill.CallsPublish(call) {
			continue
		}
		adapters := rule.Where(s, layout.Adapters)
		if p.Place.Layer == layout.Ports {
			finding.Kind = "port publishes"
			finding.Message = fmt.Sprintf("A port publishes %s, "+
				"so the event goes out without the application having decided on it.", means)
			finding.Fix = fmt.Sprintf("Call a command here, and let it publish through an adapter in %s.", adapters)
		} else {
			finding.Kind = "wiring publishes"
			finding.Message = fmt.Sprintf("Start-up code publishes %s, "+
				"so not all that the service sends is found in its adapters.", means)
			finding.Fix = fmt.Sprintf("Move the publishing to an adapter in %s, and only build that here.", adapters)
		}
		p.Report(finding)
	}
}
