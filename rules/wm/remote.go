package wm

import (
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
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
	if callee.Receiver == "" || words.StartsWith(callee.Name, "Close", "Set") {
		return false
	}
	return isRemoteClient(callee.Owner())
}

// holdsRemoteClient reports whether a method's type has an HTTP or RPC client, which the method
// may use in a way that cannot be followed.
func holdsRemoteClient(r *facts.Repo, method *source.Func) bool {
	owner := method.Symbol().Owner().Object()
	return owner != nil && r.HasField(owner.Type(), isRemoteClient)
}

func isRemoteClient(t source.Symbol) bool {
	if obj := t.Object(); obj != nil {
		stub, ok := obj.Type().Underlying().(*types.Interface)
		return ok && stub.NumMethods() > 0 && (isStubMethod(t.Member(t.Name+"."+stub.Method(0).Name())) || takesRequest(t, stub.Method(0)) || isNamedAsStub(t))
	}
	if kind := t.Kind(); kind != "" {
		return (kind == catalog.HTTP || kind == catalog.RPC) && t.Role() == catalog.Client
	}
	return isNamedAsStub(t)
}

// takesRequest recognises the Do of an interface that stands for an http.Client.
func takesRequest(owner source.Symbol, method *types.Func) bool {
	params := method.Signature().Params()
	return params.Len() == 1 && owner.Package.Program.TypeSymbol(params.At(0).Type()).Is("net/http", "Request")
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

// isNamedAsStub recognises a client by the names that generators give to it and to its package.
func isNamedAsStub(t source.Symbol) bool {
	if strings.HasSuffix(t.Name, "ServiceClient") || strings.HasPrefix(t.Name, "ClientWithResponses") {
		return true
	}
	return strings.HasSuffix(t.Name, "Client") && slices.ContainsFunc(strings.Split(t.Path, "/"), func(segment string) bool {
		return strings.HasSuffix(segment, "pb") || strings.Contains(segment, "proto") || strings.Contains(segment, "rpc") || segment == "gen" || segment == "v1"
	})
}

func callsClient(call source.Call) bool {
	return call.Callee.Owner().Role() == catalog.Client && call.Name() != "Close" || callsRemotely(call) && !idiom.IsNewFunc(call.Callee)
}
