package clean

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/source"
)

// An end is a place beyond which a value is not followed.
type end struct {
	file  *source.File
	value ast.Expr
	// in is the node that holds value. It is nil where the value leaves the package.
	in ast.Node
}

// endsOf follows the value of an expression forward: through variables, constants, conversions,
// concatenations and lists, into the repository's own functions and out to their callers in the
// package, and through the calls that passes accepts.
func endsOf(f *source.File, expr ast.Expr, passes func(source.Call) bool) []end {
	t := tracer{passes: passes, seen: make(map[ast.Expr]bool), entered: make(map[*source.Func]source.Call)}
	t.value(f, expr)
	return t.ends
}

type tracer struct {
	passes func(source.Call) bool
	seen   map[ast.Expr]bool
	// entered has the call by which the value went into a function, and to which it returns.
	entered map[*source.Func]source.Call
	ends    []end
}

func (t *tracer) value(f *source.File, expr ast.Expr) {
	if t.seen[expr] {
		return
	}
	t.seen[expr] = true
	switch parent := f.Parent(expr).(type) {
	case *ast.ParenExpr, *ast.UnaryExpr, *ast.StarExpr:
		t.value(f, parent.(ast.Expr))
	case *ast.BinaryExpr:
		if parent.Op == token.ADD {
			t.value(f, parent)
		}
	case *ast.SelectorExpr:
		if call, ok := f.Parent(parent).(*ast.CallExpr); ok && call.Fun == parent && t.passes(f.Call(call)) {
			t.value(f, call)
		}
	case *ast.CompositeLit:
		if _, isList := parent.Type.(*ast.ArrayType); isList {
			t.value(f, parent)
		} else {
			t.ends = append(t.ends, end{f, expr, parent})
		}
	case *ast.CallExpr:
		t.argument(f.Call(parent), expr)
	case *ast.AssignStmt:
		t.assigned(f, expr, parent.Lhs, parent.Rhs)
	case *ast.ValueSpec:
		t.assigned(f, expr, source.Expressions(parent.Names), parent.Values)
	case *ast.ReturnStmt:
		t.returned(f, expr, parent)
	default:
		t.ends = append(t.ends, end{f, expr, parent})
	}
}

func (t *tracer) argument(call source.Call, arg ast.Expr) {
	f := call.File
	if f.Info().Types[call.Expr.Fun].IsType() || t.passes(call) {
		t.value(f, call.Expr)
	} else if fn := call.Func(); fn != nil {
		t.entered[fn] = call
		t.uses(fn.File, fn.Body, fn.ParamFor(slices.Index(call.Expr.Args, arg)), token.NoPos)
	} else {
		t.ends = append(t.ends, end{f, arg, call.Expr})
	}
}

func (t *tracer) assigned(f *source.File, expr ast.Expr, targets, values []ast.Expr) {
	i := slices.Index(values, expr)
	if i < 0 || i >= len(targets) {
		return
	}
	name, isName := targets[i].(*ast.Ident)
	switch {
	case !isName:
		t.ends = append(t.ends, end{f, expr, f.Parent(expr)})
	case f.SymbolOf(name).Known():
		before := len(t.seen)
		for _, file := range f.Package.Files() {
			if file.Mentions(name.Name) {
				t.uses(file, file.Syntax(), f.ObjectOf(name), token.NoPos)
			}
		}
		if len(t.seen) == before && name.IsExported() {
			t.ends = append(t.ends, end{f, expr, nil})
		}
	case f.FuncAt(name) != nil:
		t.uses(f, f.FuncAt(name).Declared().Body, f.ObjectOf(name), expr.End())
	}
}

func (t *tracer) uses(f *source.File, within ast.Node, obj types.Object, after token.Pos) {
	for name := range source.Nodes[*ast.Ident](within) {
		if obj != nil && name.Pos() >= after && f.Info().Uses[name] == obj {
			t.value(f, name)
		}
	}
}

func (t *tracer) returned(f *source.File, expr ast.Expr, ret *ast.ReturnStmt) {
	fn := f.FuncAt(ret)
	callers := []source.Call{t.entered[fn]}
	if callers[0].Expr == nil {
		callers = callersOf(fn)
	}
	if len(callers) == 0 || ret.Results[0] != expr {
		t.ends = append(t.ends, end{f, expr, nil})
		return
	}
	for _, call := range callers {
		t.value(call.File, call.Expr)
	}
}
