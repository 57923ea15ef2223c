package clean

import (
	"go/ast"
	"go/types"
	"reflect"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/cleanarch"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// A payload is a value that a handler's call fills from a request, or writes to a response as JSON.
type payload struct {
	call    source.Call
	decoded bool
	// codec is the library's call that does it, and value what that is given, as the handler's call sees it.
	codec source.Call
	value flow.Value
	// helpers lie between the two calls.
	helpers []*source.Func
}

// payloadsOf returns the payloads of a call of a library, or of a helper of the repository's own.
func payloadsOf(p *rule.Pass, call source.Call) (found []payload) {
	add := func(calls ...source.Call) {
		at := flow.At(call.File, call.Expr)
		var helpers []*source.Func
		for i, next := range calls[1:] {
			helpers = append(helpers, calls[i].Func())
			at = at.Within(calls[i], helpers[i], next.Expr)
		}
		codec := calls[len(calls)-1]
		operands, decoded := codecOperands(codec)
		for _, operand := range operands {
			found = append(found, payload{call, decoded, codec, at.At(operand), helpers})
		}
	}
	add(call)
	search, budget := codecSearch(p.Repo), cleanarch.Budget(p, "CLEAN-08")
	for _, helper := range search.Enter(call) {
		if budget.Exhausted() {
			break
		}
		for _, way := range search.Paths(helper) {
			if calls := append([]source.Call{call}, way.Calls()...); budget.Spend(len(calls)) {
				add(calls...)
			}
		}
	}
	return found
}

func codecSearch(r *facts.Repo) *flow.Search {
	type key struct{}
	return facts.Once(r, key{}, func() *flow.Search {
		return &flow.Search{
			Wanted: func(call source.Call) bool {
				operands, _ := codecOperands(call)
				return len(operands) > 0
			},
			Enter: func(call source.Call) []*source.Func {
				if helper := codecHelper(r, call); helper != nil {
					return []*source.Func{helper}
				}
				return nil
			},
		}
	})
}

// codecHelper returns the function that a call runs, if it may decode or encode for its caller, or nil.
// One of the handlers' own package that names the type is judged where it stands, not at each call.
func codecHelper(r *facts.Repo, call source.Call) *source.Func {
	pkg := call.Callee.Package
	layer := r.PlaceOf(pkg).Layer
	if facts.IsInnerLayer(layer) || layer == layout.Repository {
		return nil
	}
	helper := call.Func()
	if helper == nil {
		return nil
	}
	if helper.File.Package != call.File.Package || r.PlaceOf(call.File.Package).Layer != layout.HTTP {
		speaksProtocol := func(imp *source.Import) bool { return imp.Kind() == catalog.HTTP || isJSONLibrary(imp.Path) }
		if helper.File.FirstImport(speaksProtocol) == nil {
			return nil
		}
		return helper
	}
	takesAnyType := func(param source.Param) bool { return isOpen(r, param.Type) }
	if slices.ContainsFunc(helper.Params(), takesAnyType) || helper.Type.TypeParams != nil {
		return helper
	}
	return nil
}

func isJSONLibrary(importPath string) bool { return words.ContainsAny(importPath, "json", "sonic") }

// codecOperands returns what a library's call fills from a request, or writes to a response as JSON.
func codecOperands(call source.Call) (operands []ast.Expr, decoded bool) {
	f, name, args := call.File, call.Name(), call.Expr.Args
	if len(args) == 0 || call.Callee.Package != nil {
		return nil, false
	}
	maker, _ := f.CallOf(call.Receiver())
	isFramework := call.Callee.Kind() == catalog.HTTP
	switch {
	case maker.Callee.Kind() == catalog.HTTP && maker.Name() == "Bind": // Fiber's c.Bind().JSON(v)
		return args, true
	case isFramework && words.ContainsAny(name, "Bind", "Decode", "Read", "Parse"):
		isOnlyRead := func(arg ast.Expr) bool { return !mayBeFilled(f.TypeOf(arg)) }
		return slices.DeleteFunc(slices.Clone(args), isOnlyRead), true
	case isFramework && words.ContainsAny(name, "JSON", "Json"):
		return args, false
	case !isJSONLibrary(call.Callee.Path):
	case name == "Decode" && readsRequest(f, call.Receiver()), name == "Unmarshal" && readsRequest(f, args[0]):
		return args[len(args)-1:], true
	case name == "Encode" && maker.Expr != nil && isResponseWriter(flow.At(f, maker.Arg(0))),
		strings.HasPrefix(name, "Marshal") && reachesResponse(flow.At(f, call.Expr)):
		return args[:1], false
	}
	return nil, false
}

func mayBeFilled(t types.Type) bool {
	_, isPointer := types.Unalias(t).(*types.Pointer)
	return isPointer || (t != nil && types.IsInterface(t))
}

// bytesTrace follows bytes, readers and writers within one function, through whatever is made of them.
var bytesTrace = flow.Trace{SkipCallers: true, Through: func(source.Call) bool { return true }}

// readsRequest reports whether bytes, a reader or a decoder lead back to the body of a request.
// One that comes in as a parameter is taken to.
func readsRequest(f *source.File, expr ast.Expr) bool {
	for _, origin := range bytesTrace.Origins(flow.At(f, expr)) {
		if origin.File != f {
			continue
		}
		named := origin.Expr
		if call, ok := origin.Call(); ok {
			named = call.Expr.Fun
		}
		if body, ok := named.(*ast.SelectorExpr); ok && words.Listed("Body PostBody GetRawData", body.Sel.Name) {
			owner := f.TypeSymbolOf(body.X)
			return !owner.Known() || (owner.Kind() == catalog.HTTP && owner.Name != "Response")
		}
		if _, _, isParam := origin.Param(); isParam && isBytesOrReader(f, origin.Expr) {
			return true
		}
	}
	return false
}

func isBytesOrReader(f *source.File, expr ast.Expr) bool {
	t := f.TypeOf(expr)
	return f.TypeSymbolOf(expr).In("io") || (t != nil && t.String() == "[]byte")
}

// isResponseWriter reports whether a writer is the response or a buffer for it. One that comes in as a
// parameter is taken to be.
func isResponseWriter(writer flow.Value) bool {
	if writer.Expr == nil {
		return false
	}
	_, _, isParam := writer.Param()
	if isResponse(writer.File, writer.Expr) || (isParam && writer.File.TypeSymbolOf(writer.Expr).Is("io", "Writer")) {
		return true
	}
	return slices.ContainsFunc(laterMentions(writer), reachesResponse)
}

// reachesResponse reports whether bytes come to a call together with the response.
func reachesResponse(data flow.Value) bool {
	trace := flow.Trace{
		SkipCallers: true,
		Enter:       func(*source.Func) bool { return false },
		Through:     func(call source.Call) bool { return words.Listed("Bytes String NewReader NewBuffer", call.Name()) },
	}
	return slices.ContainsFunc(trace.Uses(data), func(use flow.Value) bool {
		call, _, ok := use.Argument()
		if !ok {
			call, ok = use.Receiver()
		}
		isTheResponse := func(operand ast.Expr) bool { return isResponse(use.File, operand) }
		return ok && (isTheResponse(call.Receiver()) || slices.ContainsFunc(call.Expr.Args, isTheResponse))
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

// laterMentions returns where a function names the x of x or &x, from the statement that holds the value on.
// That statement counts whole, for `return x, decode(&x)`.
func laterMentions(v flow.Value) (found []flow.Value) {
	f, expr := v.File, v.Expr
	if address, ok := expr.(*ast.UnaryExpr); ok {
		expr = address.X
	}
	variable, isVariable := f.ObjectOf(expr).(*types.Var)
	if !isVariable || f.FuncAt(expr) == nil {
		return nil
	}
	from := source.Enclosing[ast.Stmt](f, expr)
	for mention := range source.Nodes[ast.Expr](f.FuncAt(expr).Declared().Body) {
		if (from == nil || mention.Pos() >= from.Pos()) && f.ObjectOf(mention) == variable {
			found = append(found, v.At(mention))
		}
	}
	return found
}

// parts returns the values of a known type that the payload is or holds, through envelopes and fields of type any.
// It leaves out those of a helper that is judged where it stands.
func (p payload) parts(r *facts.Repo) []flow.Value {
	isSkipped := func(v flow.Value) bool {
		field, owner := v.Field()
		return field != nil && (!isOpen(r, field.Type()) || !isInJSON(field, owner))
	}
	trace := p.trace(func(v flow.Value) bool {
		_, isSelector := v.Expr.(*ast.SelectorExpr)
		return isSelector || isSkipped(v) || !isOpen(r, typeOf(v))
	})
	trace.Derived = true
	parts := slices.DeleteFunc(trace.Origins(p.value), func(v flow.Value) bool {
		return isSkipped(v) || p.isJudgedInHelper(r, v)
	})
	if p.decoded && len(p.helpers) > 0 && p.helpers[0].Type.TypeParams != nil {
		parts = append(parts, flow.At(p.call.File, p.call.Expr)) // it returns what it decoded
	}
	return parts
}

// trace goes back from the payload to the handler's function, and not on to the callers of that.
func (p payload) trace(stop func(flow.Value) bool) flow.Trace {
	return flow.Trace{SkipCallers: true, Stop: func(v flow.Value) bool {
		fn, _, isParam := v.Param()
		return (isParam && !slices.Contains(p.helpers, fn)) || stop(v)
	}}
}

func (p payload) isJudgedInHelper(r *facts.Repo, v flow.Value) bool {
	inHelper := slices.ContainsFunc(p.helpers, func(helper *source.Func) bool {
		return helper.File == v.File && source.Encloses(helper.Node, v.Expr)
	})
	return inHelper && r.PlaceOf(v.File.Package).In(layout.Clean, layout.HTTP)
}

// typeOf returns the type of a value, or nil.
func typeOf(v flow.Value) types.Type {
	t := v.File.TypeOf(v.Expr)
	results, isTuple := t.(*types.Tuple)
	switch {
	case !isTuple:
		return t
	case v.Result < results.Len():
		return results.At(v.Result).Type()
	}
	return nil
}

// isOpen reports whether a type, which may be nil, leaves open what its values hold.
func isOpen(r *facts.Repo, t types.Type) bool {
	holdsAnything := func(t types.Type) bool {
		if t == nil {
			return true
		}
		symbol := r.TypeSymbol(cleanarch.ItemType(t))
		if symbol.Known() && symbol.Package == nil {
			return symbol.Kind() == catalog.HTTP && words.Listed("H M Map", symbol.Name)
		}
		return types.IsInterface(cleanarch.ItemType(cleanarch.ItemType(t).Underlying()))
	}
	return holdsAnything(t) || slices.ContainsFunc(jsonFields(cleanarch.ItemType(t)), func(field *types.Var) bool {
		return holdsAnything(field.Origin().Type())
	})
}

// jsonFields returns the fields of a struct that show in its JSON; none for any other type, or nil.
func jsonFields(t types.Type) (fields []*types.Var) {
	if t == nil {
		return nil
	}
	structure, ok := t.Underlying().(*types.Struct)
	for i := 0; ok && i < structure.NumFields(); i++ {
		field := structure.Field(i)
		if (field.Exported() || field.Embedded()) && reflect.StructTag(structure.Tag(i)).Get("json") != "-" {
			fields = append(fields, field)
		}
	}
	return fields
}

func isInJSON(field *types.Var, owner types.Type) bool {
	return slices.ContainsFunc(jsonFields(cleanarch.ItemType(owner)), func(shown *types.Var) bool {
		return shown.Origin() == field
	})
}
