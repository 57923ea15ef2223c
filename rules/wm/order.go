package wm

import (
	"go/ast"
	"go/token"
	"go/types"

	"github.com/archbot/archbot/rules/internal/source"
)

// mayPrecede reports whether one run of a function can pass first and later reach second,
// leaving aside further rounds of a loop.
func mayPrecede(f *source.File, first, second ast.Node) bool {
	if first.End() > second.Pos() {
		return false
	}
	for child, node := first, f.Parent(first); node != nil; child, node = node, f.Parent(node) {
		if source.Holds(node, second) {
			return !excludes(node, child, second)
		}
		if _, isLiteral := f.Parent(node).(*ast.FuncLit); !isLiteral && endsRun(f, statementsOf(node), first, second) {
			return false
		}
	}
	return false
}

// excludes reports whether branch and other lie in different arms of node.
func excludes(node, branch, other ast.Node) bool {
	switch branch.(type) {
	case *ast.CaseClause, *ast.CommClause:
		return true
	}
	choice, ok := node.(*ast.IfStmt)
	return ok && branch == choice.Body && choice.Else != nil && source.Holds(choice.Else, other)
}

// endsRun reports whether the statements, which hold first, end in one that skips second.
func endsRun(f *source.File, statements []ast.Stmt, first, second ast.Node) bool {
	if len(statements) == 0 {
		return false
	}
	switch last := statements[len(statements)-1].(type) {
	case *ast.ReturnStmt:
		fn := f.FuncAt(last)
		return fn != nil && source.Holds(fn.Node, second)
	case *ast.BranchStmt:
		loop := enclosingLoop(f, first)
		return loop != nil && source.Holds(loop, second) && last.Tok == token.CONTINUE
	case *ast.ExprStmt:
		call, ok := last.X.(*ast.CallExpr)
		return ok && isBuiltin(f, call.Fun) && f.Call(call).Name() == "panic"
	}
	return false
}

func statementsOf(node ast.Node) []ast.Stmt {
	switch node := node.(type) {
	case *ast.BlockStmt:
		return node.List
	case *ast.CaseClause:
		return node.Body
	case *ast.CommClause:
		return node.Body
	}
	return nil
}

// enclosingLoop returns the innermost loop around a node within its function, or nil.
func enclosingLoop(f *source.File, node ast.Node) ast.Node {
	for node = f.Parent(node); node != nil; node = f.Parent(node) {
		switch node.(type) {
		case *ast.ForStmt, *ast.RangeStmt:
			return node
		case *ast.FuncLit:
			return nil
		}
	}
	return nil
}

func isBuiltin(f *source.File, expr ast.Expr) bool {
	_, ok := f.ObjectOf(expr).(*types.Builtin)
	return ok
}

// isDeferred reports whether a node runs only when its function ends.
func isDeferred(f *source.File, node ast.Node) bool {
	return source.Enclosing[*ast.DeferStmt](f, node) != nil
}
