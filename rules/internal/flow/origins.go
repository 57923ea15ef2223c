package flow

import (
	"go/ast"
	"go/types"

	"github.com/archbot/archbot/rules/internal/source"
)

// sources returns the expressions that a value comes from directly.
func (t Trace) sources(v Value) []Value {
	switch expr := v.Expr.(type) {
	case *ast.CallExpr:
		return t.results(v, v.File.Call(expr))
	case *ast.Ident:
		return append(t.stored(v), t.column(v)...)
	case *ast.SelectorExpr:
		if !t.Derived {
			return append(t.column(v), t.stored(v)...)
		}
		if !v.File.SymbolOf(expr).Known() {
			return append(t.stored(v), v.At(expr.X))
		}
		return t.stored(v)
	}
	return v.all(t.operands(v.File, v.Expr)...)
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
			found = append(append(found, place.Assigned()...), itemsPutInto(place)...)
		}
		return found
	}
	name := v.Expr.(*ast.Ident)
	assignments := f.Assignments(obj)
	if !isAssigned(f, name) { // else it is a named result, for a bare return
		assignments = definitions(f, name)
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

// itemsPutInto returns the x of list[i] = x or of channel <- x.
func itemsPutInto(place Value) []Value {
	switch parent := place.File.Parent(place.Expr).(type) {
	case *ast.IndexExpr:
		if parent.X == place.Expr {
			return place.At(parent).Assigned()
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
			found = append(found, caller.all(argsFor(call, fn, index)...)...)
		} else {
			found = append(found, caller.At(call.Receiver()))
		}
	}
	return found
}

// argsFor returns what a call gives for a parameter of fn: one argument, or any number for a variadic one.
func argsFor(call source.Call, fn *source.Func, index int) []ast.Expr {
	args := call.Expr.Args[min(index, len(call.Expr.Args)):]
	if _, variadic := fn.Params()[index].Expr.(*ast.Ellipsis); variadic {
		return args
	}
	return args[:min(1, len(args))]
}

// column returns what a value is in each row of a written-out table that a loop ranges over: the keys
// of a map for k, and one field of each struct for row.f, in
//
//	for k, row := range map[string]T{"a": {f: 1}, "b": {f: 2}} { … }
func (t Trace) column(v Value) (cells []Value) {
	name, field := v.Expr, types.Object(nil)
	if selector, ok := v.Expr.(*ast.SelectorExpr); ok {
		name, field = selector.X, storageOf(v.File, selector)
	}
	loop := rangeDefining(v.File, name)
	if loop == nil {
		return nil
	}
	isKey := v.File.ObjectOf(loop.Key) == v.File.ObjectOf(name)
	table := v.At(loop.X)
	for _, row := range elementsOf(append(t.stored(table), table)...) {
		if pair, isPair := row.Expr.(*ast.KeyValueExpr); isPair && isKey && name == v.Expr {
			cells = append(cells, row.At(pair.Key))
		}
		if isKey || field == nil {
			continue
		}
		for _, cell := range elementsOf(row.withoutKey()) {
			if stored, _ := cell.withoutKey().Field(); stored == field {
				cells = append(cells, cell.withoutKey())
			}
		}
	}
	return cells
}

// rangeDefining returns the loop of which an expression names a variable that nothing else sets, or nil.
func rangeDefining(f *source.File, expr ast.Expr) (loop *ast.RangeStmt) {
	if f.KindOf(expr) != types.LocalVar {
		return nil
	}
	if assignments := f.Assignments(f.ObjectOf(expr)); len(assignments) == 1 {
		loop, _ = assignments[0].Node.(*ast.RangeStmt)
	}
	return loop
}

// elementsOf returns the elements of those values that are composite literals.
func elementsOf(values ...Value) (elements []Value) {
	for _, v := range values {
		if literal, ok := v.Expr.(*ast.CompositeLit); ok {
			elements = append(elements, v.all(literal.Elts...)...)
		}
	}
	return elements
}

func (v Value) withoutKey() Value {
	if pair, ok := v.Expr.(*ast.KeyValueExpr); ok {
		return v.At(pair.Value)
	}
	return v
}
