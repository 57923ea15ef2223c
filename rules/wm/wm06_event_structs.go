package wm

import (
	"fmt"
	"go/ast"
	"go/token"
	"path"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
	"github.com/archbot/archbot/rules/internal/words"
)

var eventStructs = &rule.Rule{
	ID:         "WM-06",
	Title:      "Event structs",
	Severity:   rule.Info,
	Convention: layout.Threedots,
	Why:        "A payload is a wire format that other services depend on. In domain or app it ties the model to that format, so that renaming a field breaks consumers.",
	Fix:        "Declare the payload beside the adapter that publishes it or the port that consumes it, and map the model to it there.",
	Details: `
A struct in domain or app

- is marshalled into a Watermill message, directly, through your own helpers or by a cqrs bus, or
- has a name that ends in ´Event´, and JSON tags or a word in the past tense, or
- has JSON tags and is in a file or package named ´event´ or ´events´.

An entity called ´Event´ or ´CalendarEvent´ with none of these signs is left alone.`,
	Wrong: `
-- internal/orders/domain/order/shipping.go --
package order

type OrderShippedEvent struct {
	OrderID string ´json:"order_id"´
}
`,
	Right: `
-- internal/orders/adapters/shipping.go --
package adapters

type orderShippedEvent struct {
	OrderID string ´json:"order_id"´
}
`,
	Package: checkEventStructs,
	Affects: packagesOfChangedPayloads,
}

func checkEventStructs(p *rule.Pass) {
	if !isInner(p.Repo, p.Pkg) {
		return
	}
	s := p.Place.Service
	for _, f := range p.Pkg.Reportable() {
		for _, decl := range source.Declarations(f.Syntax()) {
			spec, ok := decl.Node.(*ast.TypeSpec)
			if !ok {
				continue
			}
			structure, ok := spec.Type.(*ast.StructType)
			if !ok {
				continue
			}
			finding := rule.Finding{
				At: spec.Name.Pos(), Kind: "payload", Subject: p.Pkg.Symbol().Member(decl.Name),
				Fix: fmt.Sprintf("Move `%s` to `%s` if this service publishes it, or to `%s` if it consumes it.", decl.Name, s.Dir(layout.Adapters), s.Dir(layout.Ports)),
			}
			sign := payloadSign(f, decl.Name, structure)
			if at, marshalled := payloadsOf(p.Repo, s)[finding.Subject]; marshalled {
				sign = "is marshalled into a Watermill message"
				finding.Related = []rule.Related{{At: at, Message: "It becomes a payload here."}}
				finding.Fix = fmt.Sprintf("Declare a payload struct in `%s`, and copy the fields of `%s` into it there.", s.Dir(layout.Adapters), decl.Name)
			}
			if sign != "" {
				finding.Message = fmt.Sprintf("`%s` %s, so a wire format lives in the %s layer, where a change of the model can break consumers.", decl.Name, sign, p.Place.Layer)
				p.Report(finding)
			}
		}
	}
}

// payloadSign says how a struct's declaration shows it to be a payload, or returns "".
func payloadSign(f *source.File, name string, structure *ast.StructType) string {
	namedForEvents := func(name string) bool { return name == "event" || name == "events" }
	switch isEvent := strings.HasSuffix(name, "Event"); {
	case isEvent && hasJSONTags(structure):
		return "is an event with JSON tags"
	case isEvent && slices.ContainsFunc(words.Split(name), words.IsPastTense):
		return "is named as an event's payload"
	case (namedForEvents(strings.TrimSuffix(path.Base(f.Path), ".go")) || namedForEvents(f.Package.Name())) && hasJSONTags(structure):
		return "has JSON tags and stands among the events"
	}
	return ""
}

func hasJSONTags(structure *ast.StructType) bool {
	return slices.ContainsFunc(structure.Fields.List, func(field *ast.Field) bool {
		if field.Tag == nil {
			return false
		}
		tags, _ := strconv.Unquote(field.Tag.Value)
		name, tagged := reflect.StructTag(tags).Lookup("json")
		return tagged && name != "-"
	})
}

// packagesOfChangedPayloads brings in the untouched package whose struct a change starts or stops marshalling.
func packagesOfChangedPayloads(p *rule.Pass) []*source.Package {
	if p.Base == nil {
		return nil
	}
	var affected []*source.Package
	for _, s := range servicesUsing(p) {
		before, after := payloadsOf(p.Base, p.Base.Layout.Service(s.Root)), payloadsOf(p.Repo, s)
		for _, side := range []map[source.Symbol]token.Pos{before, after} {
			for payload := range side {
				if isPayload(p.Base, before, payload) != isPayload(p.Repo, after, payload) {
					affected = append(affected, payload.Package)
				}
			}
		}
	}
	return affected
}

// isPayload looks a type up on one side of a change, whichever side it comes from.
func isPayload(r *facts.Repo, payloads map[source.Symbol]token.Pos, t source.Symbol) bool {
	t.Package = r.Package(t.Package.Dir)
	_, ok := payloads[t]
	return ok
}

// servicesUsing returns the services of whose messaging code the package is a part, on either side.
func servicesUsing(p *rule.Pass) []*layout.Service {
	old := p.Base.Package(p.Pkg.Dir)
	if !p.Layout.Uses(layout.Threedots) || !reachesWatermill(p.Repo, p.Pkg) && (old == nil || !reachesWatermill(p.Base, old)) {
		return nil
	}
	if threedots.RoleOf(p.Repo, p.Pkg) != threedots.Shared {
		return threedots.ServicesOf(p.Repo, p.Pkg)
	}
	return slices.DeleteFunc(slices.Clone(p.Layout.Services()), func(s *layout.Service) bool {
		return s.Convention != layout.Threedots || !slices.Contains(messagingCode(p.Repo, s), p.Pkg)
	})
}
