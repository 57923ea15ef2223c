package source

import (
	"go/ast"
	"go/types"
	"iter"
)

// Nodes yields every node of type N in root, outer ones first. Root may be nil.
func Nodes[N ast.Node](root ast.Node) iter.Seq[N] {
	return func(yield func(N) bool) {
		if isAbsent(root) {
			return
		}
		for node := range ast.Preorder(root) {
			if n, ok := node.(N); ok && !yield(n) {
				return
			}
		}
	}
}

// OwnNodes is Nodes without what lies in function literals below root.
func OwnNodes[N ast.Node](root ast.Node) iter.Seq[N] {
	return func(yield func(N) bool) {
		if isAbsent(root) {
			return
		}
		more := true
		ast.Inspect(root, func(node ast.Node) bool {
			if n, ok := node.(N); ok && more {
				more = yield(n)
			}
			_, isLiteral := node.(*ast.FuncLit)
			return more && (!isLiteral || node == root)
		})
	}
}

// isAbsent also knows the body that a function lacks.
func isAbsent(node ast.Node) bool { return node == nil || node == (*ast.BlockStmt)(nil) }

// Enclosing returns the nearest node of type N that holds node, or nil.
func Enclosing[N ast.Node](f *File, node ast.Node) N {
	for node = f.Parent(node); node != nil; node = f.Parent(node) {
		if n, ok := node.(N); ok {
			return n
		}
	}
	var none N
	return none
}

// Encloses reports whether inner lies within outer.
func Encloses(outer, inner ast.Node) bool {
	return outer.Pos() <= inner.Pos() && inner.End() <= outer.End()
}

// NameIn returns the identifier that an expression ends in: c for a.b.c, *c and c[T]. It may be nil.
func NameIn(expr ast.Expr) *ast.Ident {
	switch expr := ast.Unparen(expr).(type) {
	case *ast.Ident:
		return expr
	case *ast.SelectorExpr:
		return expr.Sel
	case *ast.StarExpr:
		return NameIn(expr.X)
	case *ast.IndexExpr:
		return NameIn(expr.X)
	case *ast.IndexListExpr:
		return NameIn(expr.X)
	}
	return nil
}

// IsBlank reports whether expr is the blank identifier.
func IsBlank(expr ast.Expr) bool {
	id, ok := expr.(*ast.Ident)
	return ok && id.Name == "_"
}

// Brief renders an expression for a message.
func Brief(expr ast.Expr) string {
	switch expr := ast.Unparen(expr).(type) {
	case *ast.SelectorExpr:
		return Brief(expr.X) + "." + expr.Sel.Name
	case *ast.CallExpr:
		if len(expr.Args) > 0 {
			return Brief(expr.Fun) + "(…)"
		}
	}
	return types.ExprString(expr)
}

// Expressions converts a list of names.
func Expressions(names []*ast.Ident) []ast.Expr {
	exprs := make([]ast.Expr, len(names))
	for i, name := range names {
		exprs[i] = name
	}
	return exprs
}
