package watermill

import (
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// callsRemotely reports whether a call makes a request by HTTP or RPC.
func callsRemotely(call source.Call) bool {
	callee := call.Callee
	switch {
	case callee.Package != nil:
		return isStubMethod(callee)
	case callee.Is("net/http", "Get", "Head", "Post", "PostForm", "NewRequest", "NewRequestWithContext"):
		return true
	case callee.Receiver == "" || words.StartsWith(callee.Name, "Close", "Set"):
		return false
	}
	return isRemoteClient(callee.Owner())
}

// CallsClient reports whether a call uses a client of any kind, such as a database's.
func CallsClient(call source.Call) bool {
	onCatalogued := call.Callee.Owner().Role() == catalog.Client && call.Name() != "Close"
	return onCatalogued || (callsRemotely(call) && !idiom.IsNewFunc(call.Callee))
}

func isRemoteClient(t source.Symbol) bool {
	if own := t.Type(); own != nil {
		stub, ok := own.Underlying().(*types.Interface)
		if !ok || stub.NumMethods() == 0 {
			return false
		}
		method := stub.Method(0)
		return isStubMethod(t.Member(t.Name+"."+method.Name())) || takesRequest(t, method) || isNamedAsStub(t)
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
	holdsStubs := func(dir string) bool {
		return strings.HasSuffix(dir, "pb") || words.ContainsAny(dir, "proto", "rpc") || words.Listed("gen v1", dir)
	}
	return strings.HasSuffix(t.Name, "Client") && slices.ContainsFunc(strings.Split(t.Path, "/"), holdsStubs)
}
