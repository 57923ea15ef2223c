// Package watermill is the model of a service's messaging that the WM rules share: which code reaches Watermill,
// which functions handle messages, and what the adapters behind a use case's dependencies do.
package watermill

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
	"github.com/archbot/archbot/rules/internal/words"
)

// Watermill's import paths. That of a transport is Path, a hyphen and its name.
const (
	Path           = "github.com/ThreeDotsLabs/watermill"
	MessagePath    = Path + "/message"
	CQRSPath       = Path + "/components/cqrs"
	ForwarderPath  = Path + "/components/forwarder"
	MiddlewarePath = MessagePath + "/router/middleware"
)

// Callee returns what a call runs in Watermill, or the zero Symbol. It sees through an
// interface of the repository's own that only has the method by embedding one of Watermill's.
func Callee(call source.Call) source.Symbol {
	callee := call.Callee
	if threedots.FromWatermill(callee) {
		return callee
	}
	var owner string
	switch callee.Name {
	case "Publish":
		owner = "Publisher"
	case "Subscribe":
		owner = "Subscriber"
	}
	if owner == "" || !IsInterfaceMethod(callee) || callee.File() != nil {
		return source.Symbol{}
	}
	return embedded(callee.Package.Program, callee.Owner().Type(), owner).Member(owner + "." + callee.Name)
}

// embedded returns the interface of package message with a name, if t is or embeds it.
func embedded(program *source.Program, t types.Type, name string) source.Symbol {
	queue := []types.Type{t}
	for i := 0; i < len(queue); i++ {
		if symbol := program.TypeSymbol(queue[i]); symbol.Is(MessagePath, name) {
			return symbol
		}
		if iface, ok := queue[i].Underlying().(*types.Interface); ok {
			for inner := range iface.EmbeddedTypes() {
				if !slices.Contains(queue, inner) {
					queue = append(queue, inner)
				}
			}
		}
	}
	return source.Symbol{}
}

// CallsPublish reports whether a call is of Publish on a Watermill publisher or event bus.
func CallsPublish(call source.Call) bool { return callsMethod(call, "Publish") }

// callsMethod reports whether a call is of a method with the name on any of Watermill's types.
func callsMethod(call source.Call, name string) bool {
	return call.Callee.Name == name && call.Callee.Receiver != "" && Callee(call).Known()
}

// CallsBus reports whether a call hands its second argument to a cqrs bus, which marshals and publishes it.
func CallsBus(call source.Call) bool {
	return call.Callee.Is(CQRSPath, "EventBus.Publish", "CommandBus.Send", "CommandBus.SendWithModifiedMessage")
}

// MakesMessage reports whether a call creates a message, with its last argument as the payload.
func MakesMessage(call source.Call) bool {
	return call.Callee.Is(MessagePath, "NewMessage", "NewMessageWithContext")
}

// SendsMessage reports whether a call puts a message on its way, in any manner.
func SendsMessage(call source.Call) bool {
	if CallsPublish(call) || CallsBus(call) {
		return true
	}
	return HasPublishSignature(call.Callee) && IsInterfaceMethod(call.Callee)
}

// HasPublishSignature reports whether a method of the repository's own repeats message.Publisher's Publish.
func HasPublishSignature(method source.Symbol) bool {
	if method.Name != "Publish" {
		return false
	}
	params := threedots.ParameterTypes(method)
	return len(params) == 2 && isMessages(method.Package.Program, params[1])
}

func isMessage(program *source.Program, t types.Type) bool {
	_, isPointer := types.Unalias(t).(*types.Pointer)
	return isPointer && program.TypeSymbol(t).Is(MessagePath, "Message")
}

func isMessages(program *source.Program, t types.Type) bool {
	if slice, ok := types.Unalias(t).(*types.Slice); ok {
		return isMessage(program, slice.Elem())
	}
	return program.TypeSymbol(t).Is(MessagePath, "Messages")
}

func isContext(program *source.Program, t types.Type) bool {
	return program.TypeSymbol(t).Is("context", "Context")
}

// takesAnyEvent reports whether parameters are a context and an `any`, as those of a cqrs bus or handler are.
func takesAnyEvent(program *source.Program, params []types.Type) bool {
	if len(params) != 2 || params[1] == nil {
		return false
	}
	return isContext(program, params[0]) && types.Identical(params[1], types.NewInterfaceType(nil, nil))
}

// IsInterfaceMethod reports whether a symbol is a method of one of the repository's own interfaces.
func IsInterfaceMethod(s source.Symbol) bool { return s.Owner().IsInterface() }

// RunsCallback reports whether a call hands something to a function that cannot be read, since it was given from
// outside: in a variable, a field or a table.
func RunsCallback(call source.Call) bool {
	_, isIndexed := call.Expr.Fun.(*ast.IndexExpr)
	isValue := call.File.KindOf(call.Expr.Fun) != 0 || (isIndexed && !call.Callee.Known())
	return isValue && call.Func() == nil && len(call.Expr.Args) > 0
}

// SignatureOf returns the signature of a function type of the repository's own, or nil. t may be nil.
func SignatureOf(program *source.Program, t types.Type) *types.Signature {
	symbol := program.TypeSymbol(t)
	isOutside := symbol.Known() && symbol.Package == nil
	if t == nil || isOutside {
		return nil
	}
	signature, _ := t.Underlying().(*types.Signature)
	return signature
}

// ElementOf takes pointers and slices off a type. t may be nil.
func ElementOf(t types.Type) types.Type {
	switch t := types.Unalias(t).(type) {
	case *types.Pointer:
		return ElementOf(t.Elem())
	case *types.Slice:
		return ElementOf(t.Elem())
	}
	return t
}

// OnlyReports tells the calls that log, count or trace, and so decide nothing. The type of a
// derived logger is often unknown, so names count too.
func OnlyReports(call source.Call) bool {
	name, callee := call.Name(), call.Callee
	switch {
	case words.StartsWith(name, "Fatal", "Fatalf", "Panic", "Panicf"):
		return false
	case callee.In("fmt"):
		return words.Listed("Print Printf Println Fprintf Fprintln", name)
	case idiom.FormatsOrLogs(callee):
		return true
	}
	namedAsLevel := words.StartsWith(strings.TrimSuffix(name, "f"), "Error", "Warn", "Info", "Debug")
	if namedAsLevel && call.Receiver() != nil && call.DropsResult(-1) {
		return true
	}
	return slices.ContainsFunc(words.Split(call.String()), func(word string) bool {
		return words.Listed("log logs logger logging metrics span tracer", word)
	})
}
