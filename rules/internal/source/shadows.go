package source

import (
	"go/ast"
	"go/token"
	"slices"
)

// shadows finds, by Go's rules of scope, where a local name hides an import's. Variables named
// db or task are so common that asking the type checker would check most of a tree.
type shadows struct {
	imports map[string]*Import
	hidden  map[*Import][]extent
}

// extent is the positions in which a name is in scope.
type extent struct{ from, to token.Pos }

// hide reports whether an import is hidden at a position, which must lie at or after all nodes that were added.
func (s *shadows) hide(imp *Import, pos token.Pos) bool {
	s.forget(imp, pos)
	return slices.ContainsFunc(s.hidden[imp], func(e extent) bool { return e.from <= pos && pos < e.to })
}

// forget drops the scopes that have ended, so that a long function does not try them again at each use.
func (s *shadows) forget(imp *Import, pos token.Pos) {
	if len(s.hidden[imp]) > 0 {
		s.hidden[imp] = slices.DeleteFunc(s.hidden[imp], func(e extent) bool { return e.to <= pos })
	}
}

// add takes in the next node of a walk, below those of the stack.
func (s *shadows) add(node ast.Node, stack []ast.Node) {
	switch node := node.(type) {
	case *ast.FuncDecl:
		s.addFields(node, node.Type.TypeParams)
		if node.Body != nil {
			s.addFields(node.Body, node.Recv, node.Type.Params, node.Type.Results)
		}
	case *ast.FuncLit:
		s.addFields(node.Body, node.Type.Params, node.Type.Results)
	case *ast.RangeStmt:
		if node.Tok == token.DEFINE {
			s.declare(func() extent { return extent{node.Body.Pos(), node.End()} }, node.Key, node.Value)
		}
	case *ast.AssignStmt:
		if node.Tok == token.DEFINE {
			s.declare(func() extent { return extent{node.End(), blockEnd(stack)} }, node.Lhs...)
		}
	case *ast.ValueSpec:
		s.declare(func() extent { return extent{node.End(), blockEnd(stack)} }, Expressions(node.Names)...)
	case *ast.TypeSpec:
		s.declare(func() extent { return extent{node.Pos(), blockEnd(stack)} }, node.Name)
	}
}

func (s *shadows) addFields(within ast.Node, lists ...*ast.FieldList) {
	for _, list := range lists {
		if list == nil {
			continue
		}
		for _, field := range list.List {
			for _, name := range field.Names {
				s.declare(func() extent { return extent{within.Pos(), within.End()} }, name)
			}
		}
	}
}

func (s *shadows) declare(scope func() extent, names ...ast.Expr) {
	for _, expr := range names {
		name, isName := expr.(*ast.Ident)
		if !isName || s.imports[name.Name] == nil {
			continue
		}
		if s.hidden == nil {
			s.hidden = make(map[*Import][]extent)
		}
		imp := s.imports[name.Name]
		s.hidden[imp] = append(s.hidden[imp], scope())
	}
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
