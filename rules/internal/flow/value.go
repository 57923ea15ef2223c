package flow

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/source"
)

// Value is an expression that a trace starts at or has come to.
type Value struct {
	File *source.File
	Expr ast.Expr
	// Result says which result of a call is meant.
	Result int

	// entry keeps a helper's parameters and results apart from those of its other callers.
	entry *entry
}

// entry is the call through which a trace went into a function.
type entry struct {
	call  source.Call
	fn    *source.Func
	outer *entry
}

// At returns the value of an expression.
func At(f *source.File, expr ast.Expr) Value { return Value{File: f, Expr: expr} }

// ResultOf returns the value of one of a call's results.
func ResultOf(call source.Call, index int) Value {
	return Value{File: call.File, Expr: call.Expr, Result: index}
}

// ArgumentsOf returns the values of a call's arguments.
func ArgumentsOf(call source.Call) []Value { return ResultOf(call, 0).all(call.Expr.Args...) }

// At returns another expression of the same function, as the same caller sees it.
func (v Value) At(expr ast.Expr) Value { return Value{File: v.File, Expr: expr, entry: v.entry} }

// Within returns an expression of the function that a call runs, as that call sees it. The call is one of v's function.
func (v Value) Within(call source.Call, fn *source.Func, expr ast.Expr) Value {
	return Value{File: fn.File, Expr: expr, entry: &entry{call, fn, v.entry}}
}

func (v Value) all(exprs ...ast.Expr) []Value {
	values := make([]Value, len(exprs))
	for i, expr := range exprs {
		values[i] = v.At(expr)
	}
	return values
}

func (v Value) result(index int) Value {
	v.Result = index
	return v
}

// Call returns the call that the value is the result of, if it is written as one.
func (v Value) Call() (source.Call, bool) {
	if call, ok := v.Expr.(*ast.CallExpr); ok && !v.File.IsConversion(call) {
		return v.File.Call(call), true
	}
	return source.Call{}, false
}

// Argument returns the call that is given the value here, and as which argument.
func (v Value) Argument() (call source.Call, index int, ok bool) {
	if parent, isCall := v.File.Parent(v.Expr).(*ast.CallExpr); isCall && parent.Fun != v.Expr {
		return v.File.Call(parent), slices.Index(parent.Args, v.Expr) + v.Result, true
	}
	return source.Call{}, 0, false
}

// Selector returns the expression that selects a field or a method of the value here, or nil.
func (v Value) Selector() *ast.SelectorExpr {
	if selector, ok := v.File.Parent(v.Expr).(*ast.SelectorExpr); ok && selector.X == v.Expr {
		return selector
	}
	return nil
}

// Receiver returns the call of a method on the value here.
func (v Value) Receiver() (source.Call, bool) {
	if selector := v.Selector(); selector != nil {
		return Reference{File: v.File, Expr: selector}.Call()
	}
	return source.Call{}, false
}

// Literal returns the composite literal of which the value is an element here, or nil.
func (v Value) Literal() *ast.CompositeLit {
	switch v.File.Parent(v.Expr).(type) {
	case *ast.CompositeLit, *ast.KeyValueExpr:
		return source.Enclosing[*ast.CompositeLit](v.File, v.Expr)
	}
	return nil
}

// Returned returns the function that hands the value back here, and as which result.
func (v Value) Returned() (fn *source.Func, index int, ok bool) {
	if ret, isReturn := v.File.Parent(v.Expr).(*ast.ReturnStmt); isReturn {
		return v.File.FuncAt(ret), slices.Index(ret.Results, v.Expr) + v.Result, true
	}
	return nil, 0, false
}

// Test returns the if, switch or loop whose condition, case or range the value is part of here, or nil.
func (v Value) Test() ast.Stmt {
	switch stmt := source.Enclosing[ast.Stmt](v.File, v.Expr).(type) {
	case *ast.IfStmt, *ast.SwitchStmt, *ast.ForStmt, *ast.RangeStmt:
		return stmt
	case *ast.CaseClause:
		return v.File.Parent(v.File.Parent(stmt)).(ast.Stmt)
	}
	return nil
}

// Target returns what the value is assigned to here, or nil.
func (v Value) Target() ast.Expr {
	targets, values := source.Sides(v.File.Parent(v.Expr))
	if i := slices.Index(values, v.Expr); i >= 0 && i+v.Result < len(targets) {
		return ast.Unparen(targets[i+v.Result])
	}
	return nil
}

// Assigned returns what the value, a name or a key in a struct's literal, is given here, if anything.
func (v Value) Assigned() []Value {
	parent := v.File.Parent(v.Expr)
	if pair, ok := parent.(*ast.KeyValueExpr); ok && pair.Key == v.Expr && !isList(v.File, v.Literal()) {
		return v.all(pair.Value)
	}
	targets, values := source.Sides(parent)
	switch i := slices.Index(targets, v.Expr); {
	case i >= 0 && len(values) == len(targets):
		return v.all(values[i])
	case i >= 0 && len(values) == 1:
		return []Value{v.At(values[0]).result(i)}
	}
	return nil
}

// Field returns the struct field that the value is stored in here, and the struct's type. Both may be nil.
func (v Value) Field() (field *types.Var, owner types.Type) {
	f := v.File
	var name ast.Expr
	switch parent := f.Parent(v.Expr).(type) {
	case *ast.CompositeLit:
		owner = f.TypeOf(parent)
		fields := slices.Collect(source.Fields(owner))
		if i := slices.Index(parent.Elts, v.Expr); i >= 0 && i < len(fields) {
			return fields[i].Origin(), owner
		}
	case *ast.KeyValueExpr:
		if parent.Value == v.Expr {
			name, owner = parent.Key, f.TypeOf(v.Literal())
		}
	default:
		if selector, ok := v.Target().(*ast.SelectorExpr); ok {
			name, owner = selector, f.TypeOf(selector.X)
		}
	}
	if field, ok := f.ObjectOf(name).(*types.Var); ok && field.IsField() {
		return field.Origin(), owner
	}
	return nil, nil
}

// Param returns the function of which the value is a parameter, still as it was given, and which one.
func (v Value) Param() (fn *source.Func, index int, ok bool) {
	name, isName := v.Expr.(*ast.Ident)
	if !isName || !holdsArgument(v.File, name) {
		return nil, 0, false
	}
	variable := v.File.ObjectOf(name)
	fn = declaringFunc(v.File.FuncAt(name), variable)
	index = fn.ParamIndex(variable)
	return fn, index, index >= 0
}
