package wm

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/source"
)

// value is an expression that was reached while tracing another one back.
type value struct {
	file *source.File
	expr ast.Expr
	// via is the call through whose result the expression's function was entered, if any. It
	// keeps a helper's parameters apart from what its other callers give it.
	via   *source.Call
	outer *value
	depth int
}

// at returns another expression of the same function.
func (v value) at(expr ast.Expr) value {
	v.expr = expr
	return v
}

// tracer follows values back through variables, fields, parameters and results.
type tracer struct {
	// callers are the packages in which a parameter's arguments are looked for.
	callers []*source.Package
	seen    map[tracedPlace]bool
}

type tracedPlace struct {
	expr ast.Expr
	via  *ast.CallExpr
}

// origins returns a value and every expression that it may have come from.
func origins(start value, callers []*source.Package) []value {
	return originsWhile(start, callers, func(value) bool { return true })
}

// originsWhile is origins that goes no further back than a value for which more does not hold.
func originsWhile(start value, callers []*source.Package, more func(value) bool) []value {
	t := tracer{callers: callers, seen: make(map[tracedPlace]bool)}
	found := []value{start}
	for i := 0; i < len(found); i++ {
		if !more(found[i]) {
			continue
		}
		for _, v := range t.sources(found[i]) {
			place := tracedPlace{expr: v.expr}
			if v.via != nil {
				place.via = v.via.Expr
			}
			if !t.seen[place] {
				t.seen[place], found = true, append(found, v)
			}
		}
	}
	return found
}

func (t *tracer) sources(v value) []value {
	switch expr := v.expr.(type) {
	case *ast.ParenExpr:
		return []value{v.at(expr.X)}
	case *ast.UnaryExpr:
		return []value{v.at(expr.X)}
	case *ast.StarExpr:
		return []value{v.at(expr.X)}
	case *ast.CallExpr:
		return resultsOf(v, expr)
	case *ast.Ident, *ast.SelectorExpr:
		if variable, ok := v.file.ObjectOf(expr).(*types.Var); ok {
			return append(assignedTo(v, variable), t.arguments(v, variable)...)
		}
	}
	return nil
}

// resultsOf steps into a conversion, or into the first result of a function of the repository's own.
func resultsOf(v value, expr *ast.CallExpr) []value {
	call := v.file.Call(expr)
	// A stand-in does not know that Payload is a type.
	if len(expr.Args) == 1 && (v.file.Info().Types[expr.Fun].IsType() || call.Callee.Is(messagePath, "Payload")) {
		return []value{v.at(expr.Args[0])}
	}
	fn := call.Func()
	if fn == nil || v.depth >= maxDepth {
		return nil
	}
	var found []value
	for _, ret := range fn.Returns() {
		if results := fn.Returned(ret); len(results) > 0 {
			found = append(found, value{file: fn.File, expr: results[0], via: &call, outer: &v, depth: v.depth + 1})
		}
	}
	return found
}

func assignedTo(v value, variable *types.Var) []value {
	files := []*source.File{v.file}
	if variable.IsField() || variable.Kind() == types.PackageVar {
		v, files = value{}, slices.Collect(filesMentioning([]*source.Package{v.file.Package}, variable.Name()))
	}
	var found []value
	for _, v.file = range files {
		for _, assignment := range v.file.Assignments(variable) {
			if _, isElement := assignment.Node.(*ast.RangeStmt); isElement || assignment.Result == 0 {
				found = append(found, v.at(assignment.Value))
			}
		}
	}
	return found
}

func (t *tracer) arguments(v value, variable *types.Var) []value {
	fn := v.file.FuncAt(v.expr)
	for fn != nil && fn.ParamIndex(variable) < 0 {
		fn = fn.Outer
	}
	if fn == nil {
		return nil
	}
	var found []value
	add := func(caller value, call source.Call) {
		for _, arg := range argsFor(call, fn, fn.ParamIndex(variable)) {
			found = append(found, caller.at(arg))
		}
	}
	if v.via != nil && v.via.Func() == fn {
		add(*v.outer, *v.via)
		return found
	}
	for _, ref := range referencesTo(fn, t.callers) {
		if call, ok := ref.call(); ok {
			add(value{file: ref.file}, call)
		}
	}
	return found
}
