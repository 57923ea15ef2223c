package threedots

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
)

// Creation returns the catalogued call with the given role that produces what call returns: the
// call itself, or one in a factory of the repository's own that hands the value back, bare or
// wrapped. A getter of a shared instance is no factory.
func Creation(r *facts.Repo, call source.Call, role catalog.Role) (source.Call, bool) {
	if call.Callee.Role() == role {
		return call, true
	}
	if call.Callee.Package == nil || len(call.Results()) == 0 {
		return source.Call{}, false
	}
	type key struct {
		factory source.Symbol
		role    catalog.Role
	}
	inner := facts.Once(r, key{call.Callee, role}, func() source.Call {
		if !mayCall(r, call.Callee.Package, role) {
			return source.Call{}
		}
		if factory := authoredFunc(call.Callee); factory != nil {
			for _, c := range factory.Calls() {
				if created, ok := Creation(r, c, role); ok && HandsBack(factory, c) {
					return created
				}
			}
		}
		return source.Call{}
	})
	return inner, inner.Expr != nil
}

// Creates reports whether there is a Creation with one of the roles.
func Creates(r *facts.Repo, call source.Call, roles ...catalog.Role) bool {
	return slices.ContainsFunc(roles, func(role catalog.Role) bool {
		_, creates := Creation(r, call, role)
		return creates
	})
}

// authoredFunc returns the function that a symbol names, or nil if that is generated code, a test double or outside.
func authoredFunc(s source.Symbol) *source.Func {
	if file := s.File(); file == nil || !file.Authored() {
		return nil
	}
	return s.Func()
}

// mayCall reports, without types, whether a package names a function with the role, or leads to one that does.
func mayCall(r *facts.Repo, pkg *source.Package, role catalog.Role) bool {
	// What inner layers and ports build is no factory of another package's client.
	mayPassOn := func(imp *source.Import) bool {
		layer := r.PlaceOf(imp.File.Package).Layer
		return !facts.IsInnerLayer(layer) && layer != layout.Ports
	}
	isWanted := func(imp *source.Import) bool { return mayUse(imp, role) }
	type key struct{ catalog.Role }
	return facts.ImportToward(r, key{role}, pkg, isWanted, mayPassOn) != nil
}

// MayLeadTo is a filter: through an import, its file may come to a library's function with the role.
func MayLeadTo(r *facts.Repo, imp *source.Import, role catalog.Role) bool {
	return mayUse(imp, role) || (imp.Package != nil && mayCall(r, imp.Package, role))
}

func mayUse(imp *source.Import, role catalog.Role) bool {
	isCatalogued := imp.Kind() != "" || imp.Path == "os/signal"
	isMentioned := func(fn catalog.Func) bool {
		return catalog.RoleOf(imp.Path, fn.Receiver, fn.Name) == role && imp.File.Mentions(fn.Name)
	}
	return isCatalogued && !imp.File.Generated() && slices.ContainsFunc(catalog.Funcs(imp.Path), isMentioned)
}

// HandsBack reports whether fn returns the value that call makes, bare or inside something
// else, and keeps it neither in a package-level variable nor in its receiver.
func HandsBack(fn *source.Func, call source.Call) bool {
	if fn.File.FuncAt(call.Expr) != fn {
		return false // made in a callback, such as that of sync.Once
	}
	held := heldWithin(fn, call)
	return len(returnedAs(fn, held)) > 0 && !assignedTo(held, types.PackageVar, types.RecvVar)
}

// heldWithin returns the places in a function that hold a call's first result, bare or inside something else.
func heldWithin(fn *source.Func, call source.Call) []flow.Value {
	isOutside := func(v flow.Value) bool { return !source.Encloses(fn.Node, v.Expr) }
	trace := flow.Trace{
		Through: wraps, Stop: isOutside, SkipCallers: true,
		Enter: func(*source.Func) bool { return false },
	}
	held := spread(trace, []flow.Value{resultOf(call, 0)}, func(v flow.Value) []flow.Value {
		if isOutside(v) {
			return nil
		}
		if literal := literalAround(v); literal != nil {
			return []flow.Value{v.At(literal)}
		}
		if selector := selectorOn(v); selector != nil && isCloseMethod(v.File, selector) {
			return []flow.Value{v.At(selector)}
		}
		if field, isField := v.Target().(*ast.SelectorExpr); isField {
			return laterReads(v, field)
		}
		closure := source.Enclosing[*ast.FuncLit](v.File, v.Expr)
		if closure != nil && IsCloseFunc(v.File.TypeOf(closure)) {
			return []flow.Value{v.At(closure)}
		}
		return nil
	})
	return slices.DeleteFunc(held, isOutside)
}

// isGetter reports whether a function hands out something that it did not make: what a package-level
// variable, a field or a map holds, or its own argument.
func isGetter(fn *source.Func) bool {
	isKept := func(v flow.Value) bool {
		switch expr := v.Expr.(type) {
		case *ast.IndexExpr, *ast.TypeAssertExpr:
			return true
		case *ast.CallExpr:
			_, isVariable := v.File.ObjectOf(expr.Fun).(*types.Var) // as sync.OnceValue makes
			return isVariable
		}
		variable, ok := v.File.ObjectOf(v.Expr).(*types.Var)
		if !ok || variable.Kind() == types.LocalVar || variable.Kind() == types.ResultVar {
			return false
		}
		return variable.Kind() != types.ParamVar || fn.ParamIndex(variable) >= 0
	}
	isAuthored := func(fn *source.Func) bool { return fn.File.Authored() }
	trace := flow.Trace{Stop: isKept, SkipCallers: true, Enter: isAuthored}
	return slices.ContainsFunc(fn.Returns(), func(ret *ast.ReturnStmt) bool {
		returned := fn.Returned(ret)
		return len(returned) > 0 && slices.ContainsFunc(trace.Origins(flow.At(fn.File, returned[0])), isKept)
	})
}
