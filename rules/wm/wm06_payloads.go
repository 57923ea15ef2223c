package wm

import (
	"cmp"
	"go/ast"
	"go/token"
	"go/types"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/watermill"
	"github.com/archbot/archbot/rules/internal/words"
)

// typeName names a type on either side of a change.
type typeName struct{ dir, name string }

// payloadUse has the first place where a type is put into a message, and the first where it is read from one.
type payloadUse struct {
	encoded, decoded token.Pos
	// toAdapter says that a publishing adapter takes it, to encode it or to copy it into a payload of its own.
	toAdapter bool
}

func (u payloadUse) isLike(other payloadUse) bool {
	return u.encoded.IsValid() == other.encoded.IsValid() && u.decoded.IsValid() == other.decoded.IsValid() &&
		u.toAdapter == other.toAdapter
}

// payloadsOf returns the types of domain and app that a service's messages carry. s may be nil.
func payloadsOf(r *facts.Repo, s *layout.Service) map[typeName]payloadUse {
	type key struct{ *layout.Service }
	return facts.Once(r, key{s}, func() map[typeName]payloadUse {
		if s == nil || s.Convention != layout.Threedots {
			return nil
		}
		payloads, code := make(map[typeName]payloadUse), watermill.MessagingCode(r, s)
		encoded, decoded := payloadValues(code)
		for t, at := range innerTypesOf(r, encoded, code) {
			payloads[t] = payloadUse{encoded: at}
		}
		for t, at := range innerTypesOf(r, decoded, code) {
			payloads[t] = payloadUse{encoded: payloads[t].encoded, decoded: at}
		}
		for _, t := range typesGivenToPublishers(r, s) {
			payloads[t] = payloadUse{payloads[t].encoded, payloads[t].decoded, true}
		}
		return payloads
	})
}

func typesGivenToPublishers(r *facts.Repo, s *layout.Service) (given []typeName) {
	var params []source.Param
	for _, pkg := range s.Packages(layout.Adapters) {
		for _, adapter := range watermill.PublishingTypes(r, pkg) {
			for _, method := range adapter.Methods {
				params = append(params, method.Params()...)
			}
		}
	}
	for _, param := range params {
		if t := r.TypeSymbol(watermill.ElementOf(param.Type)); watermill.IsInner(r, t.Package) {
			given = append(given, typeName{t.Package.Dir, t.Name})
		}
	}
	return given
}

// innerTypesOf traces values of an interface or generic type back to where their type is known.
func innerTypesOf(r *facts.Repo, values []flow.Value, code []*source.Package) map[typeName]token.Pos {
	found := make(map[typeName]token.Pos)
	isConcrete := func(v flow.Value) bool { return elementType(v) != nil && !types.IsInterface(elementType(v)) }
	for _, value := range values {
		for _, origin := range (flow.Trace{Packages: code, Stop: isConcrete}).Origins(value) {
			if t := r.TypeSymbol(elementType(origin)); isConcrete(origin) && watermill.IsInner(r, t.Package) {
				name := typeName{t.Package.Dir, t.Name}
				found[name] = cmp.Or(found[name], origin.Expr.Pos())
			}
		}
	}
	return found
}

func elementType(v flow.Value) types.Type {
	t := v.File.TypeOf(v.Expr)
	if results, ok := t.(*types.Tuple); ok && v.Result < results.Len() {
		t = results.At(v.Result).Type()
	}
	return watermill.ElementOf(t)
}

// payloadValues returns the values that packages encode into messages, and those that they decode messages into.
func payloadValues(code []*source.Package) (encoded, decoded []flow.Value) {
	var payloads []flow.Value
	names := []string{"NewMessage", "NewMessageWithContext", "Publish", "Send", "SendWithModifiedMessage", "Marshal"}
	for _, call := range watermill.CallsNamed(code, names...) {
		switch {
		case watermill.CallsBus(call):
			encoded = append(encoded, flow.At(call.File, call.Arg(1)))
		case call.Callee.In(watermill.CQRSPath) && call.Name() == "Marshal":
			encoded = append(encoded, flow.At(call.File, call.Arg(0)))
		case call.Callee.Is(watermill.MessagePath, "NewMessage", "NewMessageWithContext"):
			payloads = append(payloads, flow.At(call.File, call.Arg(len(call.Expr.Args)-1)))
		}
	}
	for _, f := range flow.FilesMentioning(code, "Payload") {
		set, readInto := payloadFieldUses(f)
		payloads, decoded = append(payloads, set...), append(decoded, readInto...)
	}
	// A stub does not know that Payload is a type.
	converts := func(call source.Call) bool { return call.Callee.Is(watermill.MessagePath, "Payload") }
	for _, payload := range payloads {
		for _, origin := range (flow.Trace{Packages: code, Through: converts}).Origins(payload) {
			if call, ok := origin.Call(); ok {
				for _, expr := range encodedBy(call) {
					encoded = append(encoded, origin.At(expr))
				}
			}
		}
	}
	return encoded, decoded
}

// payloadFieldUses returns what a file puts into the Payload of a message, and what it unmarshals one into.
func payloadFieldUses(f *source.File) (set, readInto []flow.Value) {
	isMessage := func(expr ast.Expr) bool { return f.TypeSymbolOf(expr).Is(watermill.MessagePath, "Message") }
	isPayload := func(expr ast.Expr) bool {
		field, ok := expr.(*ast.SelectorExpr)
		return ok && field.Sel.Name == "Payload" && isMessage(field.X)
	}
	for node := range ast.Preorder(f.Syntax()) {
		switch node := node.(type) {
		case *ast.KeyValueExpr:
			if source.Brief(node.Key) == "Payload" && isMessage(source.Enclosing[*ast.CompositeLit](f, node)) {
				set = append(set, flow.At(f, node.Value))
			}
		case *ast.AssignStmt:
			if isPayload(node.Lhs[0]) {
				set = append(set, flow.At(f, node.Rhs[0]))
			}
		case *ast.SelectorExpr:
			if isPayload(node) {
				readInto = append(readInto, unmarshalledInto(flow.At(f, node))...)
			}
		}
	}
	return set, readInto
}

// unmarshalledInto follows a payload through helpers and use cases to what it is decoded into.
func unmarshalledInto(payload flow.Value) (targets []flow.Value) {
	for _, use := range (flow.Trace{SkipCallers: true}).Uses(payload) {
		if call, index, ok := use.Argument(); ok && index == 0 && call.Name() == "Unmarshal" {
			targets = append(targets, use.At(call.Arg(1)))
		}
	}
	return targets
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
