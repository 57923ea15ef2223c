package source

import (
	"go/ast"
	"go/token"
)

// Precludes reports whether a run of a function that passes first cannot go on to second, further
// rounds of a loop aside: second is in another branch, or the branch of first ends before it.
func (f *File) Precludes(first, second ast.Node) bool {
	for node := first; node != nil && !Holds(node, second); node = f.Parent(node) {
		var statements []ast.Stmt
		switch node := node.(type) {
		case *ast.BlockStmt:
			if choice, ok := f.Parent(node).(*ast.IfStmt); ok && choice.Else != nil && Holds(choice.Else, second) {
				return true
			}
			statements = node.List
		case *ast.CaseClause:
			statements = node.Body
		case *ast.CommClause:
			statements = node.Body
		default:
			continue
		}
		_, isBlock := node.(*ast.BlockStmt)
		if !isBlock && Holds(f.Parent(node), second) || len(statements) > 0 && f.skips(statements[len(statements)-1], second) {
			return true
		}
	}
	return false
}

// skips reports whether a statement leaves the function or the round of the loop that holds a node, and not only a closure in it.
func (f *File) skips(stmt ast.Stmt, node ast.Node) bool {
	var left ast.Node
	switch stmt := stmt.(type) {
	case *ast.ReturnStmt:
		left = f.FuncAt(stmt).Node
	case *ast.ExprStmt:
		if call, ok := stmt.X.(*ast.CallExpr); ok && Brief(call.Fun) == "panic" {
			left = f.FuncAt(stmt).Node
		}
	case *ast.BranchStmt:
		for around := f.Parent(stmt); stmt.Tok == token.CONTINUE && around != nil && left == nil; around = f.Parent(around) {
			switch around.(type) {
			case *ast.ForStmt, *ast.RangeStmt:
				left = around
			}
		}
	}
	return left != nil && Holds(left, node)
}
