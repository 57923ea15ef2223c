package source

import (
	"go/ast"
	"go/token"
	"slices"
	"sort"
)

// Most names can be resolved without types, once it is known that no local one hides them.
// This file finds the local names by Go's rules of scope.

// extent is the positions in which a name is in scope.
type extent struct{ from, to token.Pos }

// declareLocals calls declare for each local name that a node declares. The stack has the nodes around it.
func declareLocals(node ast.Node, stack []ast.Node, declare func(name string, scope extent)) {
	names := func(scope extent, exprs ...ast.Expr) {
		for _, expr := range exprs {
			if name, isName := expr.(*ast.Ident); isName && scope.to.IsValid() {
				declare(name.Name, scope)
			}
		}
	}
	fields := func(within ast.Node, lists ...*ast.FieldList) {
		for _, list := range slices.DeleteFunc(lists, func(list *ast.FieldList) bool { return list == nil }) {
			for _, field := range list.List {
				names(extent{within.Pos(), within.End()}, Expressions(field.Names)...)
			}
		}
	}
	switch node := node.(type) {
	case *ast.FuncDecl:
		fields(node, node.Type.TypeParams)
		names(extent{node.Pos(), node.End()}, receiverTypeParams(node)...)
		if node.Body != nil {
			fields(node.Body, node.Recv, node.Type.Params, node.Type.Results)
		}
	case *ast.FuncLit:
		fields(node.Body, node.Type.Params, node.Type.Results)
	case *ast.RangeStmt:
		if node.Tok == token.DEFINE {
			names(extent{node.Body.Pos(), node.End()}, node.Key, node.Value)
		}
	case *ast.AssignStmt:
		if node.Tok == token.DEFINE {
			names(extent{node.End(), blockEnd(stack)}, node.Lhs...)
		}
	case *ast.ValueSpec:
		names(extent{node.End(), blockEnd(stack)}, Expressions(node.Names)...)
	case *ast.TypeSpec:
		names(extent{node.Pos(), blockEnd(stack)}, node.Name)
	}
}

func receiverTypeParams(fn *ast.FuncDecl) []ast.Expr {
	if fn.Recv == nil {
		return nil
	}
	for node := range ast.Preorder(fn.Recv) {
		switch generic := node.(type) {
		case *ast.IndexExpr:
			return []ast.Expr{generic.Index}
		case *ast.IndexListExpr:
			return generic.Indices
		}
	}
	return nil
}

// blockEnd returns the end of the innermost block, implicit ones included. Outside a function there is none.
func blockEnd(stack []ast.Node) token.Pos {
	for _, node := range slices.Backward(stack) {
		switch node.(type) {
		case *ast.BlockStmt, *ast.CaseClause, *ast.CommClause,
			*ast.IfStmt, *ast.ForStmt, *ast.SwitchStmt, *ast.TypeSwitchStmt:
			return node.End()
		}
	}
	return token.NoPos
}

// isLocal reports whether a name that stands by itself in an expression of Syntax means a local declaration.
func (f *File) isLocal(name *ast.Ident) bool {
	part := f.partAt(name.Pos())
	if part == nil {
		return false
	}
	if part.locals == nil {
		part.locals = localsIn(part.decl)
	}
	scopes := part.locals.scopes[name.Name]
	i := sort.Search(len(scopes), func(i int) bool { return scopes[i].from > name.Pos() })
	return i > 0 && name.Pos() < scopes[i-1].to
}

// locals are the local names of a top-level declaration.
type locals struct {
	// scopes says where each is in scope: in order, and without overlap.
	scopes       map[string][]extent
	hasConstants bool
}

func localsIn(decl ast.Decl) *locals {
	found := &locals{scopes: make(map[string][]extent)}
	declare := func(name string, scope extent) { found.scopes[name] = append(found.scopes[name], scope) }
	ast.PreorderStack(decl, nil, func(node ast.Node, stack []ast.Node) bool {
		if group, ok := node.(*ast.GenDecl); ok && group.Tok == token.CONST {
			found.hasConstants = true
		}
		declareLocals(node, stack, declare)
		return true
	})
	for name, scopes := range found.scopes {
		found.scopes[name] = merged(scopes)
	}
	return found
}

func merged(scopes []extent) []extent {
	slices.SortFunc(scopes, func(a, b extent) int { return int(a.from - b.from) })
	joined := scopes[:1]
	for _, scope := range scopes[1:] {
		if last := &joined[len(joined)-1]; scope.from <= last.to {
			last.to = max(last.to, scope.to)
		} else {
			joined = append(joined, scope)
		}
	}
	return joined
}

// importIn returns the import that a selector of Syntax takes a name from, or nil.
func (f *File) importIn(selector *ast.SelectorExpr) *Import {
	if imp := f.qualifiedBy(selector); imp != nil && !f.isLocal(selector.X.(*ast.Ident)) {
		return imp
	}
	return nil
}
