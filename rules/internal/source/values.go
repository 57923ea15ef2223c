package source

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
)

// Assignment gives a value to a variable or to a struct field.
type Assignment struct {
	// Node is an AssignStmt, ValueSpec, RangeStmt or a struct literal's KeyValueExpr.
	Node ast.Node
	// Value is the assigned expression; for a range, what is ranged over.
	Value ast.Expr
	// Result says which of Value's results is meant, where it has several.
	Result int
}

// ObjectOf returns the variable, field or other object that x or a.b.x names, or nil.
func (f *File) ObjectOf(expr ast.Expr) types.Object {
	switch expr := ast.Unparen(expr).(type) {
	case *ast.Ident:
		return f.InfoAt(expr).ObjectOf(expr)
	case *ast.SelectorExpr:
		return f.InfoAt(expr).Uses[expr.Sel]
	}
	return nil
}

// KindOf says which kind of variable or field an expression names. It is 0 for any other expression, and for nil.
func (f *File) KindOf(expr ast.Expr) types.VarKind {
	if variable, ok := f.ObjectOf(expr).(*types.Var); ok {
		return variable.Kind()
	}
	return 0
}

// Sides returns the left and the right side of an assignment or a declaration, and nothing for any other node.
func Sides(node ast.Node) (targets, values []ast.Expr) {
	switch node := node.(type) {
	case *ast.AssignStmt:
		return node.Lhs, node.Rhs
	case *ast.ValueSpec:
		return Expressions(node.Names), node.Values
	}
	return nil, nil
}

// Assignments returns the places of this file that assign to a variable or field, in their order.
func (f *File) Assignments(obj types.Object) []Assignment {
	variable, isVariable := obj.(*types.Var)
	if !isVariable {
		return nil
	}
	var found []Assignment
	for _, decl := range f.DeclsNaming(variable) {
		found = append(found, f.assignmentsIn(f.partOf(decl))[obj]...)
	}
	return found
}

// DeclsNaming returns the top-level declarations of Syntax in which an object may be named.
func (f *File) DeclsNaming(obj types.Object) []ast.Decl {
	isLocal := obj.Parent() != nil && obj.Pkg() != nil && obj.Parent().Parent() != types.Universe
	if !isLocal {
		return f.DeclsMentioning(obj.Name())
	}
	if part := f.partAt(obj.Pos()); part != nil {
		return []ast.Decl{part.decl}
	}
	return nil
}

func (f *File) assignmentsIn(part *part) map[types.Object][]Assignment {
	if part.assignments != nil {
		return part.assignments
	}
	found := make(map[types.Object][]Assignment)
	record := func(node ast.Node, targets, values []ast.Expr) {
		for i, target := range targets {
			variable, ok := f.ObjectOf(target).(*types.Var)
			switch {
			case !ok:
			case len(values) == len(targets):
				found[variable] = append(found[variable], Assignment{node, values[i], 0})
			case len(values) == 1:
				found[variable] = append(found[variable], Assignment{node, values[0], i})
			}
		}
	}
	for node := range ast.Preorder(part.decl) {
		switch node := node.(type) {
		case *ast.AssignStmt:
			record(node, node.Lhs, node.Rhs)
		case *ast.ValueSpec:
			record(node, Expressions(node.Names), node.Values)
		case *ast.RangeStmt:
			record(node, []ast.Expr{node.Key, node.Value}, []ast.Expr{node.X})
		case *ast.KeyValueExpr:
			if field, ok := f.ObjectOf(node.Key).(*types.Var); ok && field.IsField() {
				record(node, []ast.Expr{node.Key}, []ast.Expr{node.Value})
			}
		}
	}
	part.assignments = found
	return found
}

// Resolve follows a local variable that is assigned once to the expression it was given. For
// the first of several results that is the call. Any other expression is returned as it is.
func (f *File) Resolve(expr ast.Expr) ast.Expr {
	var seen []types.Object
	for {
		expr = ast.Unparen(expr)
		if _, isName := expr.(*ast.Ident); !isName {
			return expr
		}
		variable, ok := f.ObjectOf(expr).(*types.Var)
		if !ok || variable.Kind() != types.LocalVar || slices.Contains(seen, types.Object(variable)) {
			return expr
		}
		assignments := f.Assignments(variable)
		if len(assignments) != 1 || assignments[0].Result != 0 {
			return expr
		}
		switch node := assignments[0].Node.(type) {
		case *ast.RangeStmt:
			return expr
		case *ast.AssignStmt:
			if node.Tok != token.DEFINE && node.Tok != token.ASSIGN {
				return expr
			}
		}
		seen, expr = append(seen, variable), assignments[0].Value
	}
}

// Refers reports whether the object is named anywhere in node.
func (f *File) Refers(node ast.Node, obj types.Object) bool {
	for name := range Nodes[*ast.Ident](node) {
		if obj != nil && name.Name == obj.Name() && f.ObjectOf(name) == obj {
			return true
		}
	}
	return false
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
