package wm

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"path"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
	"github.com/archbot/archbot/rules/internal/watermill"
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
		Fix: fmt.Sprintf("If this service publishes `%s`, move it to %s; if it consumes it, to %s.",
			name, adapters, ports),
	}
	sign := payloadSign(f, name, structure)
	placeOf := func(use payloadUse) token.Pos { return payloadsOf(p.Repo, s)[payload{p.Pkg.Dir, name, use}] }
	isTagged := hasJSONTags(structure)
	switch {
	case placeOf(encoded).IsValid():
		sign = "is marshalled into a Watermill message"
		finding.Related = []rule.Related{{At: placeOf(encoded), Message: "It becomes a payload here."}}
		finding.Fix = fmt.Sprintf("Create a payload struct in %s, and copy the fields of `%s` into it there.",
			adapters, name)
	case placeOf(decoded).IsValid() && isTagged:
		sign = "is unmarshalled from a Watermill message"
		finding.Related = []rule.Related{{At: placeOf(decoded), Message: "A payload is read into it here."}}
		finding.Fix = fmt.Sprintf("Create a payload struct in %s, and copy its fields into `%s` there.", ports, name)
	case sign == "":
		return
	case !isTagged && !p.Strict:
		if placeOf(givenToAdapter).IsValid() || watermill.IsAbsent(p.Repo) {
			return // a domain event, which an adapter copies into its payload or nothing sends
		}
	}
	finding.Message = fmt.Sprintf("`%s` %s, "+
		"so a wire format lives in the %s layer, where a change of the model can break it.", name, sign, p.Place.Layer)
	p.Report(finding)
}

// payloadSign says how a struct's declaration shows it to be a payload, or returns "".
func payloadSign(f *source.File, name string, structure *ast.StructType) string {
	inEventsFile := words.Listed("event.go events.go", path.Base(f.Path))
	amongEvents := inEventsFile || words.Listed("event events", f.Package.Name())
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
		for _, used := range slices.AppendSeq(slices.Collect(maps.Keys(before)), maps.Keys(after)) {
			if pkg := p.Package(used.dir); pkg != nil && before[used].IsValid() != after[used].IsValid() {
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

// payload is one use of a type of domain or app in a service's messages. It is the same on both sides of a change.
type payload struct {
	dir, name string
	use       payloadUse
}

type payloadUse int

const (
	encoded payloadUse = iota
	decoded
	// givenToAdapter: a publishing adapter takes the type, to encode it or to copy it into a payload of its own.
	givenToAdapter
)

// payloadsOf returns the payloads of a service, which may be nil, each with its first place.
func payloadsOf(r *facts.Repo, s *layout.Service) map[payload]token.Pos {
	type key struct{ *layout.Service }
	return facts.Once(r, key{s}, func() map[payload]token.Pos {
		if s == nil || s.Convention != layout.Threedots {
			return nil
		}
		found := make(map[payload]token.Pos)
		record := func(t types.Type, use payloadUse, at token.Pos) {
			if symbol := r.TypeSymbol(t); watermill.IsInner(r, symbol.Package) {
				used := payload{symbol.Package.Dir, symbol.Name, use}
				found[used] = cmp.Or(found[used], at)
			}
		}
		code := watermill.MessagingCode(r, s)
		for use, values := range map[payloadUse][]flow.Value{encoded: encodedIn(code), decoded: decodedIn(code)} {
			for _, value := range concreteOrigins(code, values) {
				record(elementType(value), use, value.Expr.Pos())
			}
		}
		for _, pkg := range s.Packages(layout.Adapters) {
			for _, method := range watermill.PublishingMethods(r, pkg) {
				for _, param := range method.Params() {
					record(watermill.ElementOf(param.Type), givenToAdapter, param.Pos())
				}
			}
		}
		return found
	})
}

// concreteOrigins traces values of an interface or generic type back to where their type is known.
func concreteOrigins(code []*source.Package, values []flow.Value) (origins []flow.Value) {
	isConcrete := func(v flow.Value) bool { return elementType(v) != nil && !types.IsInterface(elementType(v)) }
	for _, value := range values {
		origins = append(origins, flow.Trace{Packages: code, Stop: isConcrete}.Origins(value)...)
	}
	return slices.DeleteFunc(origins, func(v flow.Value) bool { return !isConcrete(v) })
}

func elementType(v flow.Value) types.Type {
	t := v.File.TypeOf(v.Expr)
	if results, ok := t.(*types.Tuple); ok && v.Result < results.Len() {
		t = results.At(v.Result).Type()
	}
	return watermill.ElementOf(t)
}

// encodedIn returns the values that packages encode into messages.
func encodedIn(code []*source.Package) (values []flow.Value) {
	var payloads []flow.Value
	names := []string{"NewMessage", "NewMessageWithContext", "Publish", "Send", "SendWithModifiedMessage", "Marshal"}
	for _, call := range watermill.CallsNamed(code, names...) {
		switch {
		case watermill.CallsBus(call):
			values = append(values, flow.At(call.File, call.Arg(1)))
		case call.Callee.In(watermill.CQRSPath) && call.Name() == "Marshal":
			values = append(values, flow.At(call.File, call.Arg(0)))
		case watermill.MakesMessage(call):
			payloads = append(payloads, flow.At(call.File, call.Arg(len(call.Expr.Args)-1)))
		}
	}
	for _, field := range payloadFields(code) {
		payloads = append(payloads, field.Assigned()...)
	}
	// A stub does not know that Payload is a type.
	converts := func(call source.Call) bool { return call.Callee.Is(watermill.MessagePath, "Payload") }
	for _, bytes := range payloads {
		for _, origin := range (flow.Trace{Packages: code, Through: converts}).Origins(bytes) {
			if call, ok := origin.Call(); ok {
				for _, expr := range encodedBy(call) {
					values = append(values, origin.At(expr))
				}
			}
		}
	}
	return values
}

// decodedIn follows payloads through helpers and use cases to the values that they are decoded into.
func decodedIn(code []*source.Package) (values []flow.Value) {
	for _, field := range payloadFields(code) {
		for _, use := range (flow.Trace{SkipCallers: true}).Uses(field) {
			if call, index, ok := use.Argument(); ok && index == 0 && call.Name() == "Unmarshal" {
				values = append(values, use.At(call.Arg(1)))
			}
		}
	}
	return values
}

// payloadFields returns the places that name the Payload of a message: msg.Payload, and the key in a literal.
func payloadFields(code []*source.Package) (places []flow.Value) {
	for _, f := range flow.FilesMentioning(code, "Payload") {
		for node := range ast.Preorder(f.Syntax()) {
			var field, owner ast.Expr
			switch node := node.(type) {
			case *ast.SelectorExpr:
				field, owner = node, node.X
			case *ast.KeyValueExpr:
				field, owner = node.Key, source.Enclosing[*ast.CompositeLit](f, node)
			}
			name := source.NameIn(field)
			if name != nil && name.Name == "Payload" && f.TypeSymbolOf(owner).Is(watermill.MessagePath, "Message") {
				places = append(places, flow.At(f, field))
			}
		}
	}
	return places
}

// encodedBy returns the values whose encoding a call returns.
func encodedBy(call source.Call) (encoded []ast.Expr) {
	f, fn := call.File, call.File.FuncAt(call.Expr)
	switch marshals := words.StartsWith(call.Name(), "Marshal"); {
	case marshals && call.Arg(0) == nil:
		return []ast.Expr{call.Receiver()}
	case marshals && call.Func() == nil:
		return call.Expr.Args[:1]
	case call.Name() != "Bytes" || call.Receiver() == nil || fn == nil:
		return nil
	}
	for _, encode := range fn.Calls() {
		if encode.Name() != "Encode" || encode.Receiver() == nil {
			continue
		}
		if encoder, ok := f.CallOf(encode.Receiver()); ok && f.Refers(encoder.Expr, f.ObjectOf(call.Receiver())) {
			encoded = append(encoded, encode.Arg(0))
		}
	}
	return encoded
}
