package wm

import (
	"go/types"

	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
)

const (
	watermillPath = "github.com/ThreeDotsLabs/watermill"
	messagePath   = watermillPath + "/message"
	cqrsPath      = watermillPath + "/components/cqrs"
)

// watermillCallee returns what a call runs in Watermill, or the zero Symbol. It sees through an
// interface of the repository's own that only has the method by embedding one of Watermill's.
func watermillCallee(call source.Call) source.Symbol {
	callee := call.Callee
	if threedots.FromWatermill(callee) {
		return callee
	}
	if callee.Receiver == "" || callee.Package == nil || callee.File() != nil {
		return source.Symbol{}
	}
	owner := map[string]string{"Publish": "Publisher", "Subscribe": "Subscriber"}[callee.Name]
	if obj := callee.Owner().Object(); obj != nil && owner != "" {
		return embeddedInterface(callee.Package.Program, obj.Type(), owner, maxDepth).Member(owner + "." + callee.Name)
	}
	return source.Symbol{}
}

func embeddedInterface(program *source.Program, t types.Type, name string, depth int) source.Symbol {
	if symbol := program.TypeSymbol(t); symbol.Is(messagePath, name) {
		return symbol
	}
	if iface, ok := t.Underlying().(*types.Interface); ok && depth > 0 {
		for embedded := range iface.EmbeddedTypes() {
			if symbol := embeddedInterface(program, embedded, name, depth-1); symbol.Known() {
				return symbol
			}
		}
	}
	return source.Symbol{}
}

// callsPublish reports whether a call is of Publish on a Watermill publisher or event bus.
func callsPublish(call source.Call) bool {
	callee := watermillCallee(call)
	return callee.Known() && callee.Receiver != "" && callee.Name == "Publish"
}

// callsBus reports whether a call hands its second argument to a cqrs bus, which marshals and publishes it.
func callsBus(call source.Call) bool {
	return call.Callee.Is(cqrsPath, "EventBus.Publish", "CommandBus.Send", "CommandBus.SendWithModifiedMessage")
}

// sendsMessage reports whether a call puts a message on its way, in any manner.
func sendsMessage(call source.Call) bool {
	return callsPublish(call) || callsBus(call) || isInterfaceMethod(call.Callee) && hasPublishSignature(call.Callee)
}

// hasPublishSignature reports whether a method of the repository's own repeats message.Publisher's Publish.
func hasPublishSignature(method source.Symbol) bool {
	if method.Name != "Publish" {
		return false
	}
	fn, ok := method.Object().(*types.Func)
	return ok && fn.Signature().Params().Len() == 2 && isMessages(method.Package.Program, fn.Signature().Params().At(1).Type())
}

func isMessage(program *source.Program, t types.Type) bool {
	_, isPointer := types.Unalias(t).(*types.Pointer)
	return isPointer && program.TypeSymbol(t).Is(messagePath, "Message")
}

func isMessages(program *source.Program, t types.Type) bool {
	slice, ok := types.Unalias(t).(*types.Slice)
	return ok && isMessage(program, slice.Elem()) || program.TypeSymbol(t).Is(messagePath, "Messages")
}

func isContext(program *source.Program, t types.Type) bool {
	return program.TypeSymbol(t).Is("context", "Context")
}

// isInterfaceMethod reports whether a symbol is a method of one of the repository's own interfaces.
func isInterfaceMethod(s source.Symbol) bool {
	owner := s.Owner().Object()
	return owner != nil && types.IsInterface(owner.Type())
}

// signatureOf returns the signature of a function type of the repository's own, or nil. t may be nil.
func signatureOf(program *source.Program, t types.Type) *types.Signature {
	if symbol := program.TypeSymbol(t); t == nil || symbol.Known() && symbol.Package == nil {
		return nil
	}
	signature, _ := t.Underlying().(*types.Signature)
	return signature
}
