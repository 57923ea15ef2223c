package wm

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// payloadsOf returns the types of domain and app that a service marshals into messages, each
// with the first place where it does. s may be nil.
func payloadsOf(r *facts.Repo, s *layout.Service) map[source.Symbol]token.Pos {
	type key struct{ *layout.Service }
	return facts.Once(r, key{s}, func() map[source.Symbol]token.Pos {
		if s == nil || s.Convention != layout.Threedots {
			return nil
		}
		payloads := make(map[source.Symbol]token.Pos)
		code := messagingCode(r, s)
		for f := range filesMentioning(code, "NewMessage", "NewMessageWithContext", "Payload", "Publish", "Send", "SendWithModifiedMessage", "cqrs") {
			for _, marshalled := range marshalledIn(f, code) {
				for _, origin := range concreteOrigins(marshalled, code) {
					t := r.TypeSymbol(elementOf(origin.file.TypeOf(origin.expr)))
					if isInner(r, t.Package) && !payloads[t].IsValid() {
						payloads[t] = origin.expr.Pos()
					}
				}
			}
		}
		return payloads
	})
}

// marshalledIn returns the values whose encoding a file puts into messages.
func marshalledIn(f *source.File, callers []*source.Package) []value {
	var found []value
	for _, call := range f.Calls() {
		if callsBus(call) && call.Arg(1) != nil {
			found = append(found, value{file: f, expr: call.Arg(1)})
		} else if call.Callee.In(cqrsPath) && call.Name() == "Marshal" && call.Arg(0) != nil {
			found = append(found, value{file: f, expr: call.Arg(0)})
		}
	}
	for _, payload := range payloadBytes(f) {
		for _, origin := range origins(value{file: f, expr: payload}, callers) {
			if expr, ok := origin.expr.(*ast.CallExpr); ok {
				for _, encoded := range encodedBy(origin.file.Call(expr)) {
					found = append(found, origin.at(encoded))
				}
			}
		}
	}
	return found
}

// payloadBytes returns the expressions that a file makes the payload of a message.
func payloadBytes(f *source.File) []ast.Expr {
	var found []ast.Expr
	hasMessageType := func(expr ast.Expr) bool { return f.TypeSymbolOf(expr).Is(messagePath, "Message") }
	for node := range ast.Preorder(f.Syntax()) {
		switch node := node.(type) {
		case *ast.CallExpr:
			if len(node.Args) > 1 && f.Call(node).Callee.Is(messagePath, "NewMessage", "NewMessageWithContext") {
				found = append(found, node.Args[len(node.Args)-1])
			}
		case *ast.KeyValueExpr:
			if literal, ok := f.Parent(node).(*ast.CompositeLit); ok && source.Brief(node.Key) == "Payload" && hasMessageType(literal) {
				found = append(found, node.Value)
			}
		case *ast.AssignStmt:
			if field, ok := node.Lhs[0].(*ast.SelectorExpr); ok && field.Sel.Name == "Payload" && hasMessageType(field.X) {
				found = append(found, node.Rhs[0])
			}
		}
	}
	return found
}

// encodedBy returns the values whose encoding a call returns.
func encodedBy(call source.Call) []ast.Expr {
	f := call.File
	switch marshals := words.StartsWith(call.Name(), "Marshal"); {
	case marshals && call.Arg(0) != nil && call.Func() == nil:
		return call.Expr.Args[:1]
	case marshals && call.Arg(0) == nil && call.Receiver() != nil:
		return []ast.Expr{call.Receiver()}
	case call.Name() != "Bytes" || call.Receiver() == nil || f.FuncAt(call.Expr) == nil:
		return nil
	}
	var encoded []ast.Expr
	for _, encode := range f.FuncAt(call.Expr).Calls() {
		if encode.Name() != "Encode" || encode.Receiver() == nil || encode.Arg(0) == nil {
			continue
		}
		if encoder, ok := f.CallOf(encode.Receiver()); ok && f.Refers(encoder.Expr, f.ObjectOf(call.Receiver())) {
			encoded = append(encoded, encode.Arg(0))
		}
	}
	return encoded
}

// concreteOrigins traces a value of an interface or generic type back to where its type is known.
func concreteOrigins(v value, callers []*source.Package) []value {
	isOpen := func(v value) bool {
		t := elementOf(v.file.TypeOf(v.expr))
		return t == nil || types.IsInterface(t)
	}
	return slices.DeleteFunc(originsWhile(v, callers, isOpen), isOpen)
}

// elementOf takes pointers and slices off a type, and of several results the first. t may be nil.
func elementOf(t types.Type) types.Type {
	switch t := types.Unalias(t).(type) {
	case *types.Pointer:
		return elementOf(t.Elem())
	case *types.Slice:
		return elementOf(t.Elem())
	case *types.Tuple:
		if t.Len() > 0 {
			return elementOf(t.At(0).Type())
		}
	}
	return t
}
