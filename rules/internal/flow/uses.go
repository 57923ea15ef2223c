package flow

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/source"
)

// sinks returns the expressions that a value goes to directly.
func (t Trace) sinks(v Value) []Value {
	f := v.File
	if field, _ := v.Field(); field != nil {
		if t.Derived && v.Literal() != nil {
			return append(t.readsOfShared(f, field), v.At(v.Literal()))
		}
		return t.readsOfShared(f, field)
	}
	switch parent := f.Parent(v.Expr).(type) {
	case *ast.SelectorExpr:
		return t.selected(v, parent)
	case *ast.CallExpr:
		return t.passed(v)
	case *ast.AssignStmt, *ast.ValueSpec:
		return t.assigned(v, v.Target(), parent)
	case *ast.SendStmt:
		if parent.Value == v.Expr {
			return t.assigned(v, &ast.IndexExpr{X: parent.Chan}, parent)
		}
	case *ast.RangeStmt:
		if yieldsItemsFirst(f, parent) {
			return t.assigned(v, parent.Key, parent.Key)
		}
		return t.assigned(v, parent.Value, parent.Value)
	case *ast.ReturnStmt:
		fn, index, _ := v.Returned()
		return t.returned(v, fn, index)
	case ast.Expr:
		if slices.Contains(t.operands(f, parent), v.Expr) {
			return v.all(parent)
		}
	}
	return nil
}

// selected follows a value of which a method is called or a field is read.
func (t Trace) selected(v Value, selector *ast.SelectorExpr) []Value {
	call, isCall := v.Receiver()
	switch {
	case !isCall && t.Derived:
		return v.all(selector)
	case !isCall:
		return nil
	case t.passes(call):
		return t.through(v, call)
	}
	fn := t.callee(call)
	if fn == nil || fn.Name == nil {
		return nil
	}
	receiver := fn.File.ParamsOf(fn.Node.(*ast.FuncDecl).Recv)
	if len(receiver) == 0 {
		return nil
	}
	return v.enter(call, fn, receiver[0].Object)
}

// passed follows an argument.
func (t Trace) passed(v Value) []Value {
	call, index, isArgument := v.Argument()
	if !isArgument {
		return nil
	}
	if t.passes(call) {
		return t.through(v, call)
	}
	if fn := t.callee(call); fn != nil {
		return v.enter(call, fn, fn.ParamFor(index))
	}
	return nil
}

// through follows a value into the result of a call that carries it. All that the call yields is derived from it.
func (t Trace) through(v Value, call source.Call) []Value {
	if t.Derived {
		return t.yields(v, call)
	}
	return v.all(call.Expr)
}

func (t Trace) yields(v Value, call source.Call) (found []Value) {
	for i := range max(len(call.Results()), len(call.Targets()), 1) {
		found = append(found, v.At(call.Expr).result(i))
	}
	for _, arg := range call.Expr.Args {
		if pointer, ok := arg.(*ast.UnaryExpr); ok && pointer.Op == token.AND {
			found = append(found, t.assigned(v, pointer.X, call.Expr)...)
		}
	}
	return found
}

func (v Value) enter(call source.Call, fn *source.Func, param types.Object) (found []Value) {
	if param == nil {
		return nil
	}
	for _, read := range Reads(fn.File, param, nil) {
		found = append(found, v.Within(call, fn, read))
	}
	return found
}

// assigned follows a value into the reads of what it is stored in. The target may be nil.
func (t Trace) assigned(v Value, target ast.Expr, assignment ast.Node) (found []Value) {
	f := v.File
	if item, isItem := target.(*ast.IndexExpr); isItem {
		target = item.X
	} else if pointer, isPointer := target.(*ast.StarExpr); isPointer {
		target = pointer.X
	}
	obj := storageOf(f, target)
	switch {
	case obj == nil || source.IsBlank(target):
		return nil
	case isShared(obj):
		return t.readsOfShared(f, obj)
	}
	for _, read := range Reads(f, obj, assignment) {
		found = append(found, v.At(read))
	}
	if f.KindOf(target) == types.ResultVar && !Overwritten(f, obj, assignment) {
		fn := declaringFunc(f.FuncAt(target), obj)
		index := slices.IndexFunc(fn.Results(), func(result source.Param) bool { return result.Object == obj })
		found = append(found, t.returned(v, fn, index)...)
	}
	return found
}

func (t Trace) readsOfShared(from *source.File, obj types.Object) []Value {
	return slices.DeleteFunc(t.sharedNames(from, obj), func(place Value) bool {
		return isAssigned(place.File, place.Expr)
	})
}

func (t Trace) returned(v Value, fn *source.Func, index int) []Value {
	callers := t.callers(v, fn)
	for i := range callers {
		callers[i].Result = index
	}
	return callers
}
