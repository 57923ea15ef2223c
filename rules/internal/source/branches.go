package source

import (
	"go/ast"
	"go/token"
	"strings"
)

// MayPrecede reports whether one run of a function can pass first and later reach second, further rounds of a loop aside.
func (f *File) MayPrecede(first, second ast.Node) bool {
	return first.End() <= second.Pos() && !f.Precludes(first, second)
}

// Precludes reports whether a run of a function that passes first cannot go on to second, further
// rounds of a loop aside: second is in another branch, or the branch of first ends before it.
func (f *File) Precludes(first, second ast.Node) bool {
	for node := first; node != nil && !Encloses(node, second); node = f.Parent(node) {
		switch node.(type) {
		case *ast.BlockStmt:
			if choice, ok := f.Parent(node).(*ast.IfStmt); ok && choice.Else != nil && Encloses(choice.Else, second) {
				return true
			}
		case *ast.CaseClause, *ast.CommClause:
			if Encloses(f.Parent(node), second) {
				return true
			}
		}
		if list := Statements(node); len(list) > 0 && f.skips(list[len(list)-1], second) {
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
		if stmt.Tok == token.CONTINUE {
			left = f.LoopAround(stmt)
		}
	}
	return left != nil && Encloses(left, node)
}

// Statements returns those of a block or a clause, and nil for any other node.
func Statements(node ast.Node) []ast.Stmt {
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

// LoopAround returns the innermost loop around a node within its function, or nil.
func (f *File) LoopAround(node ast.Node) ast.Node {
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

// IsDeferred reports whether a node runs only when its function ends.
func (f *File) IsDeferred(node ast.Node) bool {
	return Enclosing[*ast.DeferStmt](f, node) != nil
}

// Terminates reports whether a statement leaves the function or ends the program.
func (f *File) Terminates(stmt ast.Stmt) bool {
	switch stmt := stmt.(type) {
	case *ast.ReturnStmt:
		return true
	case *ast.ExprStmt:
		call, ok := f.CallOf(stmt.X)
		return ok && (call.Name() == "panic" || call.Callee.Is("os", "Exit") || strings.HasPrefix(call.Name(), "Fatal"))
	}
	return false
}
