package flow

import (
	"go/ast"
	"go/token"
	"go/types"

	"github.com/archbot/archbot/rules/internal/source"
)

// Trace follows a value through variables, fields, lists, pointers, conversions, concatenations, and the
// parameters and results of the repository's own functions. A list stands for its items, and a field for that
// field of every struct. Its zero value looks for callers, and for a field's other uses, in the packages that it is in.
type Trace struct {
	// Packages are further packages to look in.
	Packages []*source.Package
	// Through tells the calls whose result carries their receiver and their arguments, such as fmt.Sprintf.
	Through func(source.Call) bool
	// Also returns further values to go on to from one, by ways that only the caller knows.
	Also func(Value) []Value
	// Stop tells the values that are listed and not followed further.
	Stop func(Value) bool
	// Enter tells which of the repository's functions are read. All are, if it is nil.
	Enter func(*source.Func) bool
	// SkipCallers keeps the trace from going up to the callers of the function where it began.
	SkipCallers bool
	// Derived also follows the value into whatever is computed from it, such as a comparison or one of its fields.
	Derived bool
}

// Origins returns the values and every expression that one may have come from, the nearest first.
func (t Trace) Origins(starts ...Value) []Value { return t.spread(t.sources, starts...) }

// OriginsInOrder is Origins in the order in which the value is put together. An operation stands between
// its operands, and a call that is passed through between its receiver and its arguments.
func (t Trace) OriginsInOrder(start Value) (found []Value) {
	seen, budget := make(visited), budgetIn(start.File)
	var follow func(Value)
	follow = func(v Value) {
		if !seen.add(v) || !budget.Spend(1) {
			return
		}
		var sources []Value
		if t.Stop == nil || !t.Stop(v) {
			sources = t.sources(v)
		}
		if len(sources) > 0 {
			follow(sources[0])
			sources = sources[1:]
		}
		found = append(found, v)
		for _, next := range sources {
			follow(next)
		}
	}
	follow(start)
	return found
}

// Uses returns the values and every expression that one may come to, the nearest first.
func (t Trace) Uses(starts ...Value) []Value { return t.spread(t.sinks, starts...) }

// UsesOfCall is Uses for all that a call yields: its results, and what it puts behind arguments such as &n.
func (t Trace) UsesOfCall(call source.Call) []Value {
	return t.spread(t.sinks, t.yields(ResultOf(call, 0), call)...)
}

func (t Trace) spread(step func(Value) []Value, starts ...Value) []Value {
	if len(starts) == 0 {
		return nil
	}
	seen := make(visited)
	var found []Value
	add := func(values []Value) {
		for _, v := range values {
			if seen.add(v) {
				found = append(found, v)
			}
		}
	}
	add(starts)
	budget := budgetIn(starts[0].File)
	for i := 0; i < len(found); i++ {
		if t.Stop != nil && t.Stop(found[i]) {
			continue
		}
		next := step(found[i])
		if t.Also != nil {
			next = append(next, t.Also(found[i])...)
		}
		if !budget.Spend(len(next)) {
			break
		}
		add(next)
	}
	return found
}

// visited has the values that a trace has come to, those of a helper once for each call of it.
type visited map[visit]bool

type visit struct {
	expr   ast.Expr
	result int
	via    *ast.CallExpr
}

// add reports whether a value is there, and new.
func (seen visited) add(v Value) bool {
	key := visit{expr: v.Expr, result: v.Result}
	if v.entry != nil {
		key.via = v.entry.call.Expr
	}
	isNew := v.Expr != nil && !seen[key]
	seen[key] = true
	return isNew
}

// operands returns the parts of an expression whose values it carries. Both directions of a trace go by it.
// Names and calls have steps of their own.
func (t Trace) operands(f *source.File, expr ast.Expr) []ast.Expr {
	switch expr := expr.(type) {
	case *ast.ParenExpr:
		return []ast.Expr{expr.X}
	case *ast.UnaryExpr:
		return []ast.Expr{expr.X}
	case *ast.StarExpr:
		return []ast.Expr{expr.X}
	case *ast.TypeAssertExpr:
		return []ast.Expr{expr.X}
	case *ast.SliceExpr:
		return []ast.Expr{expr.X}
	case *ast.KeyValueExpr:
		return []ast.Expr{expr.Value}
	case *ast.IndexExpr:
		if t.Derived {
			return []ast.Expr{expr.X, expr.Index}
		}
		return []ast.Expr{expr.X}
	case *ast.BinaryExpr:
		if t.Derived || expr.Op == token.ADD {
			return []ast.Expr{expr.X, expr.Y}
		}
	case *ast.CompositeLit:
		if t.Derived || isList(f, expr) {
			return expr.Elts
		}
	}
	return nil
}

// isList reports whether a literal makes a slice, an array or a map.
func isList(f *source.File, literal *ast.CompositeLit) bool {
	switch literal.Type.(type) {
	case *ast.ArrayType, *ast.MapType:
		return true
	}
	t := f.TypeOf(literal)
	if t == nil {
		return false
	}
	switch t.Underlying().(type) {
	case *types.Slice, *types.Array, *types.Map:
		return true
	}
	return false
}

// passes reports whether a call's result is made of its operands.
func (t Trace) passes(call source.Call) bool {
	isAppend := !call.Callee.Known() && call.Name() == "append"
	if isAppend || call.File.IsConversion(call.Expr) {
		return true
	}
	return t.Through != nil && t.Through(call)
}

// callee returns the function that a call runs, if it is to be read.
func (t Trace) callee(call source.Call) *source.Func {
	fn := call.Func()
	if fn == nil || (t.Enter != nil && !t.Enter(fn)) {
		return nil
	}
	return fn
}

// callers returns the calls of fn that a value in it is tied to: the one by which the trace came in, or else all.
func (t Trace) callers(v Value, fn *source.Func) (calls []Value) {
	for e := v.entry; e != nil; e = e.outer {
		if e.fn == fn {
			return []Value{{File: e.call.File, Expr: e.call.Expr, entry: e.outer}}
		}
	}
	if t.SkipCallers && fn.Name != nil {
		return nil
	}
	for _, call := range Callers(fn, t.Packages...) {
		caller := ResultOf(call, 0)
		if fn.Name == nil {
			caller.entry = v.entry
		}
		calls = append(calls, caller)
	}
	return calls
}

// sharedNames returns the places that name a field, or a package's variable or constant.
func (t Trace) sharedNames(from *source.File, obj types.Object) (places []Value) {
	packages := []*source.Package{from.Package}
	if declaring := from.Package.Program.FileAt(obj.Pos()); declaring != nil {
		packages = append(packages, declaring.Package)
	}
	if obj.Exported() {
		packages = append(packages, t.Packages...)
	}
	for _, f := range FilesMentioning(packages, obj.Name()) {
		for _, name := range namesOf(f, obj) {
			places = append(places, At(f, wholeName(f, name)))
		}
	}
	return places
}

// isShared reports whether an object can be named outside one function.
func isShared(obj types.Object) bool {
	variable, isVariable := obj.(*types.Var)
	return !isVariable || variable.IsField() || variable.Kind() == types.PackageVar
}

// storageOf returns the variable, field or constant that an expression names, or nil.
func storageOf(f *source.File, expr ast.Expr) types.Object {
	switch obj := f.ObjectOf(expr).(type) {
	case *types.Var:
		return obj.Origin()
	case *types.Const:
		if obj.Pkg() != nil {
			return obj
		}
	}
	return nil
}
