package interp

import (
	"go/ast"
	"go/token"
	"slices"

	"github.com/archbot/archbot/rules/internal/source"
)

func (f frame) statements(list []ast.Stmt) {
	for _, stmt := range list {
		f.statement(stmt)
	}
}

func (f frame) statement(stmt ast.Stmt) {
	if !f.budget.Spend(1) {
		return
	}
	switch stmt := stmt.(type) {
	case *ast.ExprStmt:
		f.value(stmt.X)
	case *ast.GoStmt:
		f.value(stmt.Call)
	case *ast.DeferStmt:
		f.value(stmt.Call)
	case *ast.AssignStmt:
		f.assignment(stmt)
	case *ast.DeclStmt:
		for spec := range source.OwnNodes[*ast.ValueSpec](stmt) {
			f.declaration(spec)
		}
	case *ast.ReturnStmt:
		f.returned(f.values(f.code.Returned(stmt)))
	case *ast.BlockStmt:
		f.statements(stmt.List)
	case *ast.LabeledStmt:
		f.statement(stmt.Stmt)
	case *ast.IfStmt:
		f.statement(stmt.Init)
		f.value(stmt.Cond)
		f.mayRun(stmt.Body)
		f.mayRun(stmt.Else)
	case *ast.SwitchStmt:
		f.statement(stmt.Init)
		f.value(stmt.Tag)
		f.statement(stmt.Body)
	case *ast.TypeSwitchStmt:
		f.statements([]ast.Stmt{stmt.Init, stmt.Assign, stmt.Body})
	case *ast.SelectStmt:
		f.statement(stmt.Body)
	case *ast.CaseClause:
		f.values(stmt.List)
		f.mayRun(stmt.Body...)
	case *ast.CommClause:
		f.mayRun(stmt.Body...)
	case *ast.SendStmt:
		f.value(stmt.Value)
	case *ast.ForStmt:
		f.statement(stmt.Init)
		f.value(stmt.Cond)
		f.mayRun(stmt.Body, stmt.Post)
	case *ast.RangeStmt:
		f.iterate(stmt)
	}
}

func (f frame) mayRun(list ...ast.Stmt) {
	f.conditionally(func(f frame) { f.statements(list) })
}

func (f frame) assignment(stmt *ast.AssignStmt) {
	values := f.values(stmt.Rhs)
	for i, target := range stmt.Lhs {
		switch stmt.Tok {
		case token.DEFINE, token.ASSIGN:
			f.assign(target, at(values, i))
		case token.ADD_ASSIGN:
			f.assign(target, concatenate(f.value(target), at(values, i)))
		default:
			f.assign(target, nil)
		}
	}
}

func (f frame) declaration(spec *ast.ValueSpec) {
	values := f.values(spec.Values)
	for i, name := range spec.Names {
		if len(spec.Values) == 0 {
			f.assign(name, zero(f.file.TypeOf(name)))
		} else {
			f.assign(name, at(values, i))
		}
	}
}

func (f frame) returned(values []Value) {
	if *f.results == nil {
		*f.results = slices.Clone(values)
	}
	for i, earlier := range *f.results {
		(*f.results)[i] = either(earlier, at(values, i))
	}
}

func (f frame) iterate(loop *ast.RangeStmt) {
	items := Items(f.value(loop.X))
	if len(items) == 0 {
		items = []Value{nil}
	}
	for _, item := range items {
		f.conditionally(func(f frame) {
			f.assign(loop.Key, nil)
			f.assign(loop.Value, item)
			f.statement(loop.Body)
		})
	}
}
