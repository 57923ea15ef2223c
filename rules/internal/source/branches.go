package source

import "go/ast"

// Precludes reports whether a run of a function that passes first cannot go on to second, further
// rounds of a loop aside: second is in another branch, or the branch of first ends in a return.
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
		if _, isBlock := node.(*ast.BlockStmt); !isBlock && Holds(f.Parent(node), second) || f.returnsBefore(statements, second) {
			return true
		}
	}
	return false
}

// returnsBefore reports whether the statements end by leaving the function that holds a node, and not only a closure in it.
func (f *File) returnsBefore(statements []ast.Stmt, node ast.Node) bool {
	if len(statements) == 0 {
		return false
	}
	ret, ok := statements[len(statements)-1].(*ast.ReturnStmt)
	return ok && f.FuncAt(ret) != nil && Holds(f.FuncAt(ret).Node, node)
}
