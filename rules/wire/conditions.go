package wire

import (
	"go/ast"
	"slices"

	"github.com/archbot/archbot/rules/internal/source"
)

// isPicked reports whether a condition may keep the path at hand from the present call. The walk
// reads every branch, so it would pair each row of a table, and each caller of a helper, with all of them.
func (t *tracer) isPicked(r *router) bool {
	return slices.ContainsFunc(t.walker.Stack, func(call source.Call) bool {
		fn := call.File.FuncAt(call.Expr)
		return isConditional(call) && (r.computed || fn == nil || !t.isHook(fn.Declared()))
	})
}

// isConditional reports whether a call is in a branch, or after one that may pass over it.
func isConditional(call source.Call) bool {
	f := call.File
	for node := f.Parent(call.Expr); node != nil; node = f.Parent(node) {
		switch node := node.(type) {
		case *ast.IfStmt:
			if call.Pos() > node.Body.Pos() {
				return true
			}
		case *ast.CaseClause:
			return true
		case *ast.BlockStmt:
			if slices.ContainsFunc(node.List, func(stmt ast.Stmt) bool { return stmt.End() < call.Pos() && skipsRest(f, stmt) }) {
				return true
			}
		}
	}
	return false
}

// skipsRest reports whether a statement may pass over what follows it, other than to return an error.
func skipsRest(f *source.File, stmt ast.Stmt) bool {
	switch stmt.(type) {
	case *ast.IfStmt, *ast.SwitchStmt:
		for inner := range source.OwnNodes[ast.Stmt](stmt) {
			if _, jumps := inner.(*ast.BranchStmt); jumps {
				return true
			}
			if ret, ok := inner.(*ast.ReturnStmt); ok && !returnsError(f, ret) {
				return true
			}
		}
	}
	return false
}

func returnsError(f *source.File, ret *ast.ReturnStmt) bool {
	results := f.FuncAt(ret).Results()
	return len(ret.Results) > 0 && len(results) > 0 && source.IsError(results[len(results)-1].Type) && !f.IsNil(ret.Results[len(ret.Results)-1])
}
