package clean

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// A payload is a value that a call fills from a request, or writes to a response as JSON.
type payload struct {
	// value is an argument of the call, or the call itself where a generic helper returns what it decoded.
	value   ast.Expr
	decoded bool
}

// payloadsOf returns the payloads of a call of a library, or of a helper of the repository's own.
func payloadsOf(r *facts.Repo, call source.Call) []payload {
	if call.Callee.Package != nil || !call.Callee.Known() && call.Func() != nil {
		return helperPayloads(r, call)
	}
	values, decoded := libraryPayloads(call)
	var payloads []payload
	for _, value := range values {
		for _, inner := range unpack(call.File, value) {
			payloads = append(payloads, payload{inner, decoded})
		}
	}
	return payloads
}

func libraryPayloads(call source.Call) (values []ast.Expr, decoded bool) {
	f, name, args := call.File, call.Name(), call.Expr.Args
	maker, _ := f.CallOf(call.Receiver())
	isJSON := words.ContainsAny(call.Callee.Path, "json", "sonic")
	switch {
	case len(args) == 0:
	case maker.Callee.Kind() == catalog.HTTP && maker.Name() == "Bind": // Fiber's c.Bind().JSON(v)
		return args, true
	case call.Callee.Kind() == catalog.HTTP && words.ContainsAny(name, "Bind", "Decode", "Read", "Parse"):
		return slices.DeleteFunc(slices.Clone(args), func(arg ast.Expr) bool { return !mayBeFilled(f.TypeOf(arg)) }), true
	case call.Callee.Kind() == catalog.HTTP && words.ContainsAny(name, "JSON", "Json"):
		return args, false
	case !isJSON:
	case name == "Decode" && readsRequest(f, call.Receiver()), name == "Unmarshal" && readsRequest(f, args[0]):
		return args[len(args)-1:], true
	case name == "Encode" && maker.Expr != nil && maker.Arg(0) != nil && reachesResponse(f, maker.Arg(0)),
		strings.HasPrefix(name, "Marshal") && len(call.Targets()) > 0 && reachesResponse(f, call.Targets()[0]):
		return args[:1], false
	}
	return nil, false
}

func mayBeFilled(t types.Type) bool {
	_, isPointer := types.Unalias(t).(*types.Pointer)
	return isPointer || t != nil && types.IsInterface(t)
}

// readsRequest reports whether bytes, a reader or a decoder lead back to the body of a request.
// One that comes in as a parameter is taken to.
func readsRequest(f *source.File, expr ast.Expr) bool {
	var seen []types.Object
	for queue := []ast.Expr{expr}; len(queue) > 0 && queue[0] != nil; queue = queue[1:] {
		for part := range source.Nodes[ast.Expr](queue[0]) {
			if selector, ok := part.(*ast.SelectorExpr); ok && slices.Contains([]string{"Body", "PostBody", "GetRawData"}, selector.Sel.Name) {
				owner := f.TypeSymbolOf(selector.X)
				return !owner.Known() || owner.Kind() == catalog.HTTP && owner.Name != "Response"
			}
			variable, ok := f.ObjectOf(part).(*types.Var)
			if !ok || variable.IsField() || slices.Contains(seen, types.Object(variable)) {
				continue
			}
			if seen = append(seen, variable); variable.Kind() == types.ParamVar && (f.TypeSymbolOf(part).In("io") || variable.Type().String() == "[]byte") {
				return true
			}
			for _, assignment := range f.Assignments(variable) {
				queue = append(queue, assignment.Value)
			}
		}
	}
	return false
}

// reachesResponse reports whether a writer is the response, or a buffer is handed to it.
func reachesResponse(f *source.File, expr ast.Expr) bool {
	if isResponse(f, expr) {
		return true
	}
	variable, fn := f.ObjectOf(operand(expr)), f.FuncAt(expr)
	if v, ok := variable.(*types.Var); ok && v.Kind() == types.ParamVar && f.TypeSymbolOf(expr).Is("io", "Writer") {
		return true
	}
	return fn != nil && slices.ContainsFunc(fn.Calls(), func(call source.Call) bool {
		return f.Refers(call.Expr, variable) && slices.ContainsFunc(append([]ast.Expr{call.Receiver()}, call.Expr.Args...), func(e ast.Expr) bool { return isResponse(f, e) })
	})
}

func isResponse(f *source.File, expr ast.Expr) bool {
	switch expr := ast.Unparen(expr).(type) {
	case nil:
		return false
	case *ast.CallExpr: // Echo's c.Response()
		return f.Call(expr).Callee.Kind() == catalog.HTTP && words.ContainsAny(f.Call(expr).Name(), "Response", "Status")
	case *ast.SelectorExpr: // Gin's c.Writer
		if expr.Sel.Name == "Writer" && isResponse(f, expr.X) {
			return true
		}
	}
	symbol := f.TypeSymbolOf(expr)
	return symbol.Kind() == catalog.HTTP && words.ContainsAny(symbol.Name, "ResponseWriter", "Context", "Ctx")
}

// operand returns the x of &x, or else the expression itself.
func operand(expr ast.Expr) ast.Expr {
	if unary, ok := ast.Unparen(expr).(*ast.UnaryExpr); ok && unary.Op == token.AND {
		return ast.Unparen(unary.X)
	}
	return ast.Unparen(expr)
}

// unpack returns a value and what an envelope around it holds: the entries of a map or slice
// literal, and the fields of a struct literal that take any type.
func unpack(f *source.File, value ast.Expr) []ast.Expr {
	values := []ast.Expr{value}
	for i := 0; i < len(values); i++ {
		literal, ok := operand(f.Resolve(operand(values[i]))).(*ast.CompositeLit)
		if !ok {
			continue
		}
		for _, element := range literal.Elts {
			if entry, ok := element.(*ast.KeyValueExpr); ok {
				if field, ok := f.ObjectOf(entry.Key).(*types.Var); ok && field.IsField() && !takesAnyType(field.Origin().Type()) {
					continue
				}
				element = entry.Value
			}
			if !slices.Contains(values, element) {
				values = append(values, element)
			}
		}
	}
	return values
}

func takesAnyType(t types.Type) bool {
	if container, ok := types.Unalias(t).(interface{ Elem() types.Type }); ok {
		return takesAnyType(container.Elem())
	}
	return types.IsInterface(t)
}

// helperPayloads returns the arguments that a helper hands on as payloads. A helper in http
// that names the type is judged where it stands, not at each call.
func helperPayloads(r *facts.Repo, call source.Call) []payload {
	if layer := r.PlaceOf(call.Callee.Package).Layer; facts.IsInnerLayer(layer) || layer == layout.Repository {
		return nil
	}
	helper := call.Func()
	if helper == nil {
		return nil
	}
	judgedItself := r.PlaceOf(helper.File.Package).In(layout.Clean, layout.HTTP)
	var payloads []payload
	for _, inner := range payloadsIn(r, helper) {
		variable := helper.File.ObjectOf(operand(helper.File.Resolve(operand(inner.value))))
		if variable == nil {
			variable = helper.File.ObjectOf(operand(inner.value))
		}
		if t := helper.File.TypeOf(inner.value); t == nil || judgedItself && !takesAnyType(t) {
			continue
		}
		before := len(payloads)
		for i, arg := range call.Expr.Args {
			if variable != nil && helper.ParamFor(i) == variable {
				for _, value := range unpack(call.File, arg) {
					payloads = append(payloads, payload{value, inner.decoded})
				}
			}
		}
		if len(payloads) == before && inner.decoded && helper.Type.TypeParams != nil {
			payloads = append(payloads, payload{call.Expr, true})
		}
	}
	return payloads
}

func payloadsIn(r *facts.Repo, fn *source.Func) []payload {
	type key struct{ *source.Func }
	return facts.Once(r, key{fn}, func() []payload {
		var payloads []payload
		for _, call := range fn.Calls() {
			for _, found := range payloadsOf(r, call) {
				if !slices.Contains(payloads, found) {
					payloads = append(payloads, found)
				}
			}
		}
		return payloads
	})
}

// typeIn returns the type of the payload, or nil.
func (p payload) typeIn(f *source.File) types.Type {
	t := f.TypeOf(p.value)
	if t != nil && types.IsInterface(t) {
		t = f.TypeOf(f.Resolve(p.value))
	}
	if results, ok := t.(*types.Tuple); ok && results.Len() > 0 {
		return results.At(0).Type()
	}
	return t
}
