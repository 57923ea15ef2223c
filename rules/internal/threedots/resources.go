package threedots

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// resource is a call that opens something.
type resource struct {
	call source.Call
	// seeds marks the results that can be closed, or that close.
	seeds []grip
	// method closes the value; closer is the index of a close function among the results, or -1.
	method string
	closer int
}

// resourceOf recognises a client with a close method, a publisher, and the result of an own
// function that also returns a close function or whose type has Close.
func resourceOf(r *facts.Repo, call source.Call) (resource, bool) {
	if !mayOpen(r, call) {
		return resource{}, false
	}
	results := call.Results()
	res := resource{call: call, seeds: make([]grip, len(results)), closer: -1}
	for i, t := range results {
		if method := closeMethod(r, t); method != "" && res.method == "" && !IsApplication(r, t) {
			res.seeds[i], res.method = direct, method
		} else if IsCloseFunc(t) && len(results) > 1 && i > 0 {
			res.seeds[i], res.closer = closing, i
		}
	}
	if call.Callee.Package == nil {
		return res, res.method != ""
	}
	if res.closer < 0 && (res.method == "" || wrapsArgument(r, call)) {
		return res, false
	}
	_, publisher := Creation(r, call, catalog.Publisher)
	_, local := Creation(r, call, catalog.LocalPublisher)
	if !publisher && (local && !ReturnsApplication(call.Callee.Func()) || FromWatermill(r.TypeSymbol(results[0]))) {
		return res, false
	}
	return res, !isGetter(call.Callee.Func(), 0)
}

func mayOpen(r *facts.Repo, call source.Call) bool {
	callee := call.Callee
	if callee.Package != nil {
		closable := slices.ContainsFunc(call.Results(), func(t types.Type) bool { return IsCloseFunc(t) || closeMethod(r, t) != "" })
		return closable && authoredFunc(callee) != nil
	}
	if role := callee.Role(); role != "" {
		return role == catalog.Client || role == catalog.Publisher
	}
	// With real dependencies, the types tell of libraries that the catalogue does not know.
	host, _, _ := strings.Cut(callee.Path, "/")
	return r.Dependencies != nil && strings.Contains(host, ".") && !FromWatermill(callee) && callee.Receiver == "" &&
		words.StartsWith(callee.Name, "New", "Open", "Dial", "Connect", "Must") && !wrapsArgument(r, call)
}

// wrapsArgument reports whether a call is given something closable, which its result's Close most likely passes on to.
func wrapsArgument(r *facts.Repo, call source.Call) bool {
	return slices.ContainsFunc(call.Expr.Args, func(arg ast.Expr) bool { return closeMethod(r, call.File.TypeOf(arg)) != "" })
}

// closeMethod returns the method that releases a value of the type, or "".
func closeMethod(r *facts.Repo, t types.Type) string {
	symbol := r.TypeSymbol(t)
	switch {
	case symbol.Package == nil && (symbol.Role() != "" || r.Dependencies == nil):
		return catalog.CloseMethod(symbol.Path, symbol.Name)
	case facts.MethodOf(t, nil, "Close") != nil:
		return "Close"
	case symbol.Package == nil && facts.MethodOf(t, nil, "Disconnect") != nil:
		return "Disconnect"
	}
	return ""
}

// IsClosableClient reports whether t is a client that has a close method.
func IsClosableClient(r *facts.Repo, t types.Type) bool {
	return r.TypeSymbol(t).Role() == catalog.Client && closeMethod(r, t) != ""
}

// isGetter reports whether a function hands out something that it did not make: a package-level variable, a field or an argument.
func isGetter(fn *source.Func, depth int) bool {
	const maxDepth = 3
	f := fn.File
	return slices.ContainsFunc(fn.Returns(), func(ret *ast.ReturnStmt) bool {
		returned := fn.Returned(ret)
		if len(returned) == 0 {
			return false
		}
		expr := f.Resolve(returned[0])
		if call, ok := f.CallOf(expr); ok {
			if _, isVariable := f.ObjectOf(call.Expr.Fun).(*types.Var); isVariable {
				return true // as sync.OnceValue makes
			}
			return depth < maxDepth && authoredFunc(call.Callee) != nil && isGetter(call.Callee.Func(), depth+1)
		}
		switch expr := expr.(type) {
		case *ast.IndexExpr, *ast.TypeAssertExpr:
			return true
		case *ast.Ident, *ast.SelectorExpr:
			variable, ok := f.ObjectOf(expr).(*types.Var)
			return ok && variable.Kind() != types.LocalVar && variable.Kind() != types.ResultVar
		}
		return false
	})
}

func (res resource) target(index int) ast.Expr {
	if targets := res.call.Targets(); index >= 0 && index < len(targets) && !source.IsBlank(targets[index]) {
		return targets[index]
	}
	return nil
}

func (res resource) release() string {
	if closer := res.target(res.closer); closer != nil {
		return "`" + source.Brief(closer) + "`"
	}
	if res.closer >= 0 {
		return "its close function"
	}
	if value := res.target(slices.Index(res.seeds, direct)); value != nil {
		return "`" + source.Brief(value) + "." + res.method + "`"
	}
	return "its `" + res.method + "` method"
}
