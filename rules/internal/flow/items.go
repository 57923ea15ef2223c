package flow

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/source"
)

// Args returns a call's arguments in their order, with the items of a slice that is spread into it.
// An item that is appended under a condition is among them. It fails unless the slice is local and
// only ever written out or appended to, in no loop and in no branches that exclude each other.
func Args(call source.Call) (args []ast.Expr, ok bool) {
	return listReader{file: call.File}.args(call.Expr, 0)
}

// listReader works out the items of local slices.
type listReader struct {
	file *source.File
	// variable is the slice whose assignments are being read, and soFar what it holds before the one at hand.
	variable types.Object
	soFar    []ast.Expr
}

func (r listReader) args(call *ast.CallExpr, from int) ([]ast.Expr, bool) {
	args := call.Args[min(from, len(call.Args)):]
	if !call.Ellipsis.IsValid() || len(args) == 0 {
		return args, true
	}
	last := len(args) - 1
	spread, ok := r.items(args[last])
	return slices.Concat(args[:last], spread), ok
}

func (r listReader) items(list ast.Expr) ([]ast.Expr, bool) {
	switch list := ast.Unparen(list).(type) {
	case *ast.CompositeLit:
		return list.Elts, true
	case *ast.CallExpr:
		call := r.file.Call(list)
		if call.Callee.Known() || len(list.Args) < 2 {
			return nil, false
		}
		if call.Name() == "append" {
			head, headKnown := r.items(list.Args[0])
			tail, tailKnown := r.args(list, 1)
			return slices.Concat(head, tail), headKnown && tailKnown
		}
		return nil, call.Name() == "make" && source.Brief(list.Args[1]) == "0"
	case *ast.Ident:
		if r.variable != nil && r.file.ObjectOf(list) == r.variable {
			return r.soFar, true
		}
		return r.itemsAt(list)
	}
	return nil, false
}

// itemsAt replays the assignments to a variable, up to a place that reads it.
func (r listReader) itemsAt(read *ast.Ident) ([]ast.Expr, bool) {
	f := r.file
	variable, ok := f.ObjectOf(read).(*types.Var)
	if !ok || variable.Kind() != types.LocalVar {
		return nil, false
	}
	var replayed []source.Assignment
	r.variable, r.soFar = variable, nil
	for _, a := range f.Assignments(variable) {
		if _, isRange := a.Node.(*ast.RangeStmt); isRange {
			return nil, false
		}
		if !MayPrecede(f, a.Node, read) {
			continue
		}
		excluded := slices.ContainsFunc(replayed, func(b source.Assignment) bool { return Excludes(f, a.Node, b.Node) })
		replaces := len(replayed) > 0 && !f.Refers(a.Value, variable)
		if excluded || replaces || !runsOnce(f, a.Node, variable) {
			return nil, false
		}
		if r.soFar, ok = r.items(a.Value); !ok {
			return nil, false
		}
		replayed = append(replayed, a)
	}
	// Whatever else sees the slice first may change it.
	for _, name := range namesOf(f, variable)[1:] {
		inReplayed := slices.ContainsFunc(replayed, func(a source.Assignment) bool {
			return source.Encloses(a.Node, name)
		})
		if name.Pos() < read.Pos() && !inReplayed {
			return nil, false
		}
	}
	return r.soFar, true
}

// runsOnce reports whether an assignment runs at most once for each time that its variable is declared.
func runsOnce(f *source.File, assignment ast.Node, variable *types.Var) bool {
	loop := LoopAround(f, assignment)
	inOwnLoop := loop != nil && loop.Pos() > variable.Pos()
	return !inOwnLoop && f.FuncAt(assignment).Node.Pos() < variable.Pos()
}
