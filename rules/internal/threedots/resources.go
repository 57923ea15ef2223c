package threedots

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// resource is a call that opens something.
type resource struct {
	call source.Call
	// value is the index of the result that can be closed, and closer that of a close function. Either may be -1.
	value, closer int
	// method closes the value.
	method string
}

// resourceOf recognises a client with a close method, a publisher, and the result of an own
// function that also returns a close function or whose type has Close.
func resourceOf(r *facts.Repo, call source.Call) (resource, bool) {
	if !mayOpen(r, call) {
		return resource{}, false
	}
	results := call.Results()
	res := resource{call: call, value: -1, closer: -1}
	for i, t := range results {
		if method := closeMethod(r, t); method != "" && res.value < 0 && !IsApplication(r, t) {
			res.value, res.method = i, method
		} else if i > 0 && IsCloseFunc(t) {
			res.closer = i
		}
	}
	if res.closesThroughAnother() && borrowsConnection(r, call) {
		return res, false
	}
	if call.Callee.Package == nil {
		return res, res.value >= 0
	}
	if res.closer < 0 && (res.value < 0 || wrapsArgument(r, call)) {
		return res, false
	}
	isLocalPublisher := Creates(r, call, catalog.LocalPublisher) && !ReturnsApplication(call.Callee.Func())
	ownsNoConnection := isLocalPublisher || FromWatermill(r.TypeSymbol(results[0]))
	if ownsNoConnection && !Creates(r, call, catalog.Publisher) {
		return res, false
	}
	return res, !isGetter(call.Callee.Func())
}

func mayOpen(r *facts.Repo, call source.Call) bool {
	callee := call.Callee
	if callee.Package != nil {
		isClosable := func(t types.Type) bool { return IsCloseFunc(t) || closeMethod(r, t) != "" }
		return slices.ContainsFunc(call.Results(), isClosable) && authoredFunc(callee) != nil
	}
	if role := callee.Role(); role != "" {
		return role == catalog.Client || role == catalog.Publisher
	}
	// With real dependencies, the types tell of libraries that the catalogue does not know.
	host, _, _ := strings.Cut(callee.Path, "/")
	isLibrary := strings.Contains(host, ".") && !FromWatermill(callee)
	isConstructor := callee.Receiver == "" && words.StartsWith(callee.Name, "New", "Open", "Dial", "Connect", "Must")
	if r.Dependencies == nil || !isLibrary || !isConstructor {
		return false
	}
	return !wrapsArgument(r, call)
}

// wrapsArgument reports whether a call is given something closable, which its result's Close most likely passes on to.
func wrapsArgument(r *facts.Repo, call source.Call) bool {
	return slices.ContainsFunc(call.Expr.Args, func(arg ast.Expr) bool {
		return closeMethod(r, call.File.TypeOf(arg)) != ""
	})
}

// borrowsConnection is wrapsArgument at any depth, as in gorm.Open(postgres.New(postgres.Config{Conn: db})).
func borrowsConnection(r *facts.Repo, call source.Call) bool {
	isOfLibrary := func(c source.Call) bool { return c.Callee.Package == nil }
	trace := flow.Trace{Derived: true, SkipCallers: true, Through: isOfLibrary}
	return slices.ContainsFunc(call.Expr.Args, func(arg ast.Expr) bool {
		return slices.ContainsFunc(trace.Origins(flow.At(call.File, arg)), func(v flow.Value) bool {
			return IsClosableClient(r, v.File.TypeOf(v.Expr))
		})
	})
}

// closeMethod returns the method that releases a value of the type, or "".
func closeMethod(r *facts.Repo, t types.Type) string {
	symbol := r.TypeSymbol(t)
	isOutside := symbol.Package == nil
	switch {
	case isOutside && (symbol.Role() != "" || r.Dependencies == nil):
		return catalog.CloseMethod(symbol.Path, symbol.Name)
	case facts.MethodOf(t, nil, "Close") != nil:
		return "Close"
	case isOutside && facts.MethodOf(t, nil, "Disconnect") != nil:
		return "Disconnect"
	}
	return ""
}

// IsClosableClient reports whether t is a client that has a close method.
func IsClosableClient(r *facts.Repo, t types.Type) bool {
	return r.TypeSymbol(t).Role() == catalog.Client && closeMethod(r, t) != ""
}

// closesThroughAnother reports whether the value has no close method itself, but a method that gives out what has.
func (res resource) closesThroughAnother() bool { return strings.Contains(res.method, ".") }

func (res resource) target(index int) ast.Expr {
	if index < 0 {
		return nil
	}
	if target := resultOf(res.call, index).Target(); !source.IsBlank(target) {
		return target
	}
	return nil
}

// release words the call that releases the resource, in the user's names where it has any.
func (res resource) release() string {
	if closer := res.target(res.closer); closer != nil {
		return "`" + source.Brief(closer) + "`"
	}
	if res.closer >= 0 {
		return "its close function"
	}
	first, second, _ := strings.Cut(res.method, ".")
	method := "its `" + first + "` method"
	if value := res.target(res.value); value != nil {
		method = "`" + source.Brief(value) + "." + first + "`"
	}
	if res.closesThroughAnother() {
		return fmt.Sprintf("`%s` on the result of %s", second, method)
	}
	return method
}
