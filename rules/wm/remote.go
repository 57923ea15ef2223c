package wm

import (
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/source"
)

// callsRemotely reports whether a call makes a request by HTTP or RPC.
func callsRemotely(call source.Call) bool {
	callee := call.Callee
	if callee.Package != nil {
		return isStubMethod(callee)
	}
	if callee.Is("net/http", "Get", "Head", "Post", "PostForm", "NewRequest", "NewRequestWithContext") {
		return true
	}
	if callee.Receiver == "" || facts.StartsWithWord(callee.Name, "Close", "Set") {
		return false
	}
	if kind := callee.Kind(); kind != "" {
		return (kind == catalog.HTTP || kind == catalog.RPC) && callee.Owner().Role() == catalog.Client
	}
	return isOutsideStub(callee.Owner())
}

// isStubMethod recognises a method of a gRPC client by its call options.
func isStubMethod(method source.Symbol) bool {
	fn, ok := method.Object().(*types.Func)
	if !ok || method.Receiver == "" || !fn.Signature().Variadic() {
		return false
	}
	params := fn.Signature().Params()
	options, ok := params.At(params.Len() - 1).Type().(*types.Slice)
	return ok && method.Package.Program.TypeSymbol(options.Elem()).Is("google.golang.org/grpc", "CallOption")
}

// isOutsideStub recognises, by the names that generators give, a client whose source is not in the tree.
func isOutsideStub(t source.Symbol) bool {
	if strings.HasSuffix(t.Name, "ServiceClient") || strings.HasPrefix(t.Name, "ClientWithResponses") {
		return true
	}
	return strings.HasSuffix(t.Name, "Client") && slices.ContainsFunc(strings.Split(t.Path, "/"), func(segment string) bool {
		return strings.HasSuffix(segment, "pb") || strings.Contains(segment, "proto") || strings.Contains(segment, "rpc")
	})
}

func callsClient(call source.Call) bool {
	return call.Callee.Owner().Role() == catalog.Client && call.Name() != "Close" || callsRemotely(call) && !facts.IsNewFunc(call.Callee)
}
