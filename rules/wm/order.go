package wm

import (
	"go/ast"

	"github.com/archbot/archbot/rules/internal/source"
)

// mayPrecede reports whether one run of a function can pass first and later reach second,
// leaving aside further rounds of a loop.
func mayPrecede(f *source.File, first, second ast.Node) bool {
	return first.End() <= second.Pos() && !f.Precludes(first, second)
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

// isDeferred reports whether a node runs only when its function ends.
func isDeferred(f *source.File, node ast.Node) bool {
	return source.Enclosing[*ast.DeferStmt](f, node) != nil
}
