package flow

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/source"
)

// sources returns the expressions that a value comes from directly.
func (t Trace) sources(v Value) []Value {
	switch expr := v.Expr.(type) {
	case *ast.ParenExpr:
		return v.all(expr.X)
	case *ast.UnaryExpr:
		return v.all(expr.X)
	case *ast.StarExpr:
		return v.all(expr.X)
	case *ast.TypeAssertExpr:
		return v.all(expr.X)
	case *ast.IndexExpr:
		return v.all(expr.X)
	case *ast.SliceExpr:
		return v.all(expr.X)
	case *ast.KeyValueExpr:
		return v.all(expr.Value)
	case *ast.BinaryExpr:
		if t.joins(expr) {
			return v.all(expr.X, expr.Y)
		}
	case *ast.CompositeLit:
		if t.Derived || isList(v.File, expr) {
			return v.all(expr.Elts...)
		}
	case *ast.CallExpr:
		return t.results(v, v.File.Call(expr))
	case *ast.Ident:
		return append(t.stored(v), t.column(v)...)
	case *ast.SelectorExpr:
		if cells := t.column(v); cells != nil && !t.Derived {
			return append(cells, t.stored(v)...)
		}
		if t.Derived && !v.File.SymbolOf(expr).Known() {
			return append(t.stored(v), v.At(expr.X))
		}
		return t.stored(v)
	}
	return nil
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

// results steps into what a call hands back.
func (t Trace) results(v Value, call source.Call) (found []Value) {
	if t.passes(call) {
		return v.all(append([]ast.Expr{call.Receiver()}, call.Expr.Args...)...)
	}
	fn := t.callee(call)
	if fn == nil {
		return nil
	}
	for _, ret := range fn.Returns() {
		returned := fn.Returned(ret)
		switch {
		case len(returned) == 1:
			found = append(found, v.Within(call, fn, returned[0]).result(v.Result))
		case v.Result < len(returned):
			found = append(found, v.Within(call, fn, returned[v.Result]))
		}
	}
	return found
}

// stored returns what was put into the variable, field or constant that a value names.
func (t Trace) stored(v Value) (found []Value) {
	f, obj := v.File, storageOf(v.File, v.Expr)
	if obj == nil {
		return nil
	}
	if isShared(obj) {
		for _, place := range t.sharedNames(f, obj) {
			found = append(append(found, assignedAt(place)...), itemsPutInto(place)...)
		}
		return found
	}
	name := v.Expr.(*ast.Ident)
	assignments := f.Assignments(obj)
	if !isAssigned(f, name) { // else it is a named result, for a bare return
		assignments = Definitions(f, name)
	}
	for _, a := range assignments {
		found = append(found, v.assignedBy(a)...)
	}
	for _, other := range namesOf(f, obj) {
		found = append(found, itemsPutInto(v.At(other))...)
	}
	if holdsArgument(f, name) {
		found = append(found, t.arguments(v, obj)...)
	}
	return found
}

func (v Value) assignedBy(a source.Assignment) []Value {
	loop, isRange := a.Node.(*ast.RangeStmt)
	if !isRange {
		return []Value{v.At(a.Value).result(a.Result)}
	}
	if v.File.ObjectOf(loop.Key) == v.File.ObjectOf(v.Expr) && !yieldsItemsFirst(v.File, loop) {
		return nil // an index
	}
	return v.all(loop.X)
}

// yieldsItemsFirst reports whether a loop's first variable takes the items, as it does of a channel or an iterator.
func yieldsItemsFirst(f *source.File, loop *ast.RangeStmt) bool {
	t := f.TypeOf(loop.X)
	if t == nil || loop.Value != nil {
		return false
	}
	switch t.Underlying().(type) {
	case *types.Chan, *types.Signature:
		return true
	}
	return false
}

// assignedAt returns what a name is given where it stands.
func assignedAt(place Value) []Value {
	var targets, values []ast.Expr
	switch parent := place.File.Parent(place.Expr).(type) {
	case *ast.AssignStmt:
		targets, values = parent.Lhs, parent.Rhs
	case *ast.ValueSpec:
		targets, values = source.Expressions(parent.Names), parent.Values
	case *ast.KeyValueExpr:
		if isAssigned(place.File, place.Expr) {
			return place.all(parent.Value)
		}
	}
	i := slices.Index(targets, place.Expr)
	switch {
	case i < 0:
	case len(values) == len(targets):
		return place.all(values[i])
	case len(values) == 1:
		return []Value{place.At(values[0]).result(i)}
	}
	return nil
}

// itemsPutInto returns the x of list[i] = x or of channel <- x.
func itemsPutInto(place Value) []Value {
	switch parent := place.File.Parent(place.Expr).(type) {
	case *ast.IndexExpr:
		if parent.X == place.Expr {
			return assignedAt(place.At(parent))
		}
	case *ast.SendStmt:
		if parent.Chan == place.Expr {
			return place.all(parent.Value)
		}
	}
	return nil
}

// arguments returns what callers give for a parameter or a receiver.
func (t Trace) arguments(v Value, param types.Object) (found []Value) {
	fn := declaringFunc(v.File.FuncAt(v.Expr), param)
	index := fn.ParamIndex(param)
	for _, caller := range t.callers(v, fn) {
		call, _ := caller.Call()
		if index >= 0 {
			found = append(found, caller.all(ArgsFor(call, fn, index)...)...)
		} else {
			found = append(found, caller.At(call.Receiver()))
		}
	}
	return found
}
