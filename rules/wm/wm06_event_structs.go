package wm

import (
	"fmt"
	"go/ast"
	"maps"
	"path"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
	"github.com/archbot/archbot/rules/internal/watermill"
	"github.com/archbot/archbot/rules/internal/words"
)

// This file judges the declarations, and wm06_payloads.go finds the types that a service's messages carry.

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
- has JSON tags, and a message's payload is unmarshalled into it, or
- has a name that ends in ´Event´, and JSON tags or a word in the past tense, or
- has JSON tags and is in a file or package named ´event´ or ´events´.

An entity called ´Event´ or ´CalendarEvent´ with none of these signs is left alone. So is, except under strict, an event without tags that an adapter copies into a payload of its own, or in a repository without Watermill; and a payload in shared code, which is how two services agree on one.`,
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
	if !watermill.IsInner(p.Repo, p.Pkg) {
		return
	}
	for _, f := range p.Pkg.Reportable() {
		for _, decl := range source.Declarations(f.Syntax()) {
			if spec, ok := decl.Node.(*ast.TypeSpec); ok {
				checkStruct(p, f, spec)
			}
		}
	}
}

func checkStruct(p *rule.Pass, f *source.File, spec *ast.TypeSpec) {
	structure, ok := spec.Type.(*ast.StructType)
	if !ok {
		return
	}
	name, s := spec.Name.Name, p.Place.Service
	adapters, ports := rule.Where(s, layout.Adapters), rule.Where(s, layout.Ports)
	finding := rule.Finding{
		At: spec.Name.Pos(), Kind: "payload", Subject: p.Pkg.Symbol().Member(name),
		Fix: fmt.Sprintf("If this service publishes `%s`, move it to %s; if it consumes it, to %s.", name, adapters, ports),
	}
	sign := payloadSign(f, name, structure)
	switch use := payloadsOf(p.Repo, s)[typeName{p.Pkg.Dir, name}]; {
	case use.encoded.IsValid():
		sign = "is marshalled into a Watermill message"
		finding.Related = []rule.Related{{At: use.encoded, Message: "It becomes a payload here."}}
		finding.Fix = fmt.Sprintf("Create a payload struct in %s, and copy the fields of `%s` into it there.", adapters, name)
	case use.decoded.IsValid() && hasJSONTags(structure):
		sign = "is unmarshalled from a Watermill message"
		finding.Related = []rule.Related{{At: use.decoded, Message: "A payload is read into it here."}}
		finding.Fix = fmt.Sprintf("Create a payload struct in %s, and copy its fields into `%s` there.", ports, name)
	case use.toAdapter && !hasJSONTags(structure) && !p.Strict:
		return // a domain event, which the adapter copies into its payload
	case sign == "":
		return
	case !hasJSONTags(structure) && !p.Strict && watermill.IsAbsent(p.Repo):
		return
	}
	finding.Message = fmt.Sprintf("`%s` %s, so a wire format lives in the %s layer, where a change of the model can break it.",
		name, sign, p.Place.Layer)
	p.Report(finding)
}

// payloadSign says how a struct's declaration shows it to be a payload, or returns "".
func payloadSign(f *source.File, name string, structure *ast.StructType) string {
	amongEvents := words.Listed("event.go events.go", path.Base(f.Path)) || words.Listed("event events", f.Package.Name())
	switch isEvent := strings.HasSuffix(name, "Event"); {
	case isEvent && hasJSONTags(structure):
		return "is an event with JSON tags"
	case isEvent && slices.ContainsFunc(words.Split(name), words.IsPastTense):
		return "is named as an event's payload"
	case amongEvents && hasJSONTags(structure):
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

// packagesOfChangedPayloads brings in the untouched package whose struct a change starts or stops to use as a payload.
func packagesOfChangedPayloads(p *rule.Pass) (affected []*source.Package) {
	if p.Base == nil {
		return nil
	}
	for _, s := range servicesUsing(p) {
		before, after := payloadsOf(p.Base, p.Base.Layout.Service(s.Root)), payloadsOf(p.Repo, s)
		for _, t := range slices.Concat(slices.Collect(maps.Keys(before)), slices.Collect(maps.Keys(after))) {
			if pkg := p.Package(t.dir); pkg != nil && !before[t].isLike(after[t]) {
				affected = append(affected, pkg)
			}
		}
	}
	return affected
}

// servicesUsing returns the services of whose messaging code the package is a part, on either side.
func servicesUsing(p *rule.Pass) []*layout.Service {
	if !p.Layout.Uses(layout.Threedots) {
		return nil
	}
	old := p.Base.Package(p.Pkg.Dir)
	if !watermill.Reaches(p.Repo, p.Pkg) && (old == nil || !watermill.Reaches(p.Base, old)) {
		return nil
	}
	if threedots.RoleOf(p.Repo, p.Pkg) != threedots.Shared {
		return threedots.ServicesOf(p.Repo, p.Pkg)
	}
	return slices.DeleteFunc(slices.Clone(p.Layout.Services()), func(s *layout.Service) bool {
		return s.Convention != layout.Threedots || !slices.Contains(watermill.MessagingCode(p.Repo, s), p.Pkg)
	})
}
