package threedots

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/source"
)

// grip says how an expression or a variable holds the value that a flow follows.
type grip int

const (
	noGrip grip = iota
	// inRecord: a struct whose fields are followed one by one.
	inRecord
	// wrapped: something built from the value, such as an adapter.
	wrapped
	// direct: the value, or a list of such values.
	direct
	// closing: a function that closes the value, or a list of such functions.
	closing
)

// flow follows the results of one call through functions of one package. It ignores the
// order of statements, except that it sees a variable overwritten. In doubt a value flows.
type holding struct {
	origin source.Call
	// seeds has the grip of each of origin's results.
	seeds []grip
	funcs []*source.Func

	holders map[types.Object]grip
	results map[*source.Func][]grip
	// overwritten has, for a variable that origin assigns, where it gets another value.
	overwritten map[types.Object]token.Pos
	// entered guards against recursive functions.
	entered map[source.Symbol]bool
	grew    bool
}

func follow(origin source.Call, seeds []grip, funcs []*source.Func) *holding {
	w := &holding{
		origin: origin, seeds: seeds, funcs: funcs, holders: make(map[types.Object]grip),
		results: make(map[*source.Func][]grip), overwritten: overwrittenTargets(origin), entered: make(map[source.Symbol]bool), grew: true,
	}
	for w.grew {
		w.grew = false
		for _, fn := range funcs {
			w.visit(fn)
		}
	}
	return w
}

func overwrittenTargets(call source.Call) map[types.Object]token.Pos {
	f := call.File
	overwritten := make(map[types.Object]token.Pos)
	for _, target := range call.Targets() {
		variable, ok := f.ObjectOf(target).(*types.Var)
		if !ok || variable.IsField() {
			continue
		}
		if later := nextOverwrite(f, variable, call.Expr); later != nil {
			overwritten[variable] = later.End()
		}
	}
	return overwritten
}

// nextOverwrite returns the first statement after a node that gives a variable an unrelated value,
// or nil. Only one in a block around the node is sure to follow it.
func nextOverwrite(f *source.File, variable *types.Var, after ast.Node) ast.Node {
	for _, later := range f.Assignments(variable) {
		if _, isStmt := later.Node.(*ast.AssignStmt); isStmt && later.Node.Pos() > after.End() && !f.Refers(later.Value, variable) &&
			source.Encloses(f.Parent(later.Node), after) {
			return later.Node
		}
	}
	return nil
}

// isLost reports whether what is assigned to a local variable is overwritten before it is handed on.
func isLost(f *source.File, target ast.Expr) bool {
	variable, ok := f.ObjectOf(target).(*types.Var)
	if !ok || variable.Kind() != types.LocalVar {
		return false
	}
	later := nextOverwrite(f, variable, target)
	if later == nil {
		return false
	}
	for name := range source.Nodes[*ast.Ident](f.Parent(later)) {
		call, inCall := f.Parent(name).(*ast.CallExpr)
		if name.Pos() > target.Pos() && name.Pos() < later.Pos() && f.ObjectOf(name) == variable && (!inCall || call.Fun != name) {
			return false
		}
	}
	return true
}

func (w *holding) visit(fn *source.Func) {
	f := fn.File
	for node := range ast.Preorder(fn.Body) {
		switch node := node.(type) {
		case *ast.AssignStmt:
			w.assign(f, node.Lhs, node.Rhs)
		case *ast.ValueSpec:
			w.assign(f, source.Expressions(node.Names), node.Values)
		case *ast.RangeStmt:
			w.store(f, node.Value, w.grip(f, node.X))
		case *ast.CompositeLit:
			w.fillFields(f, node)
		case *ast.CallExpr:
			w.pass(f.Call(node))
		}
	}
	for _, ret := range fn.Returns() {
		if !isFailure(fn, ret) {
			for i, g := range w.grips(f, fn.Returned(ret)) {
				if i >= len(w.results[fn]) {
					w.results[fn] = append(w.results[fn], noGrip)
				}
				w.grew = w.grew || g > w.results[fn][i]
				w.results[fn][i] = max(w.results[fn][i], g)
			}
		}
	}
}

// isFailure reports whether a return gives up early with an error.
func isFailure(fn *source.Func, ret *ast.ReturnStmt) bool {
	results, last := fn.Results(), len(ret.Results)-1
	return last >= 0 && last == len(results)-1 && source.IsError(results[last].Type) &&
		!fn.File.IsNil(ret.Results[last]) && fn.File.Parent(ret) != fn.Body
}

func (w *holding) assign(f *source.File, targets, values []ast.Expr) {
	for i, g := range w.grips(f, values) {
		if i < len(targets) && (g != closing || !isLost(f, targets[i])) {
			w.store(f, targets[i], g)
		}
	}
}

func (w *holding) store(f *source.File, target ast.Expr, g grip) {
	switch target := ast.Unparen(target).(type) {
	case *ast.Ident:
		if !source.IsBlank(target) {
			w.hold(f.ObjectOf(target), g)
		}
	case *ast.SelectorExpr:
		w.hold(f.ObjectOf(target), g)
		w.store(f, target.X, min(g, inRecord))
	case *ast.IndexExpr:
		w.store(f, target.X, g)
	case *ast.StarExpr:
		w.store(f, target.X, g)
	case *ast.UnaryExpr:
		w.store(f, target.X, g)
	}
}

func (w *holding) hold(obj types.Object, g grip) {
	if variable, ok := obj.(*types.Var); ok && g > w.holders[obj] && !isPlain(variable.Type()) {
		w.holders[obj], w.grew = g, true
	}
}

func isPlain(t types.Type) bool {
	basic, ok := t.(*types.Basic)
	return ok && basic.Kind() != types.Invalid || source.IsError(t)
}

func (w *holding) fillFields(f *source.File, literal *ast.CompositeLit) {
	fields := slices.Collect(source.Fields(f.TypeOf(literal)))
	for i, element := range literal.Elts {
		if pair, ok := element.(*ast.KeyValueExpr); ok && len(fields) > 0 {
			w.hold(f.ObjectOf(pair.Key), w.grip(f, pair.Value))
		} else if i < len(fields) {
			w.hold(fields[i], w.grip(f, element))
		}
	}
}

// pass hands arguments to a function that is followed. Of any other it assumes that it keeps them in its receiver, or behind a pointer that it is given.
func (w *holding) pass(call source.Call) {
	f := call.File
	strongest := w.strongest(f, call.Expr.Args)
	if strongest == noGrip {
		return
	}
	callee := w.followed(call)
	if callee != nil {
		for i, arg := range call.Expr.Args {
			w.hold(callee.ParamFor(i), w.grip(f, arg))
		}
	}
	if strongest < direct {
		return
	}
	if receiver := call.Receiver(); receiver != nil && (strongest == closing || call.Callee.Package != nil && call.DropsResult(-1)) {
		w.store(f, receiver, strongest)
	}
	for _, arg := range call.Expr.Args {
		if pointer, ok := arg.(*ast.UnaryExpr); ok && pointer.Op == token.AND {
			w.store(f, pointer.X, strongest)
		}
	}
}

// followed returns the called function if it is one that the flow visits, or a literal in one.
func (w *holding) followed(call source.Call) *source.Func {
	if call.Callee.Known() && call.Callee.Package != w.origin.File.Package {
		return nil
	}
	if fn := call.Func(); fn != nil && slices.Contains(w.funcs, fn.Declared()) {
		return fn
	}
	return nil
}
