package wire

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/source"
)

// checks is the places of a function where what was read decides how it goes on.
type checks struct {
	*layer
	file *source.File
	// read has the variables that hold the outcome of a read.
	read  map[types.Object]bool
	found []ast.Stmt
}

func (l *layer) checksIn(fn *source.Func) *checks {
	c := &checks{layer: l, file: fn.File, read: make(map[types.Object]bool)}
	for stmt := range source.Nodes[ast.Stmt](fn.Body) {
		var tested ast.Node
		switch stmt := stmt.(type) {
		case *ast.IfStmt:
			if c.note(stmt.Init); !c.onlyGivesUp(stmt) {
				tested = stmt.Cond
			}
		case *ast.SwitchStmt:
			c.note(stmt.Init)
			if tested = stmt.Tag; stmt.Tag == nil {
				tested = caseTests(stmt)
			}
		case *ast.ForStmt:
			tested = stmt.Cond
		case *ast.RangeStmt:
			if tested = stmt.X; c.dependsOnRead(stmt.X) {
				c.mark(stmt.Key, stmt.Value)
			}
		default:
			c.note(stmt)
		}
		if c.dependsOnRead(tested) {
			c.found = append(c.found, stmt)
		}
	}
	return c
}

func caseTests(stmt *ast.SwitchStmt) ast.Node {
	tests := new(ast.CompositeLit)
	for _, clause := range stmt.Body.List {
		if clause, ok := clause.(*ast.CaseClause); ok {
			tests.Elts = append(tests.Elts, clause.List...)
		}
	}
	return tests
}

// note follows the outcome of a read into the variables that a simple statement assigns or scans into.
func (c *checks) note(stmt ast.Stmt) {
	switch stmt.(type) {
	case *ast.AssignStmt, *ast.ExprStmt, *ast.DeclStmt:
	default:
		return
	}
	depends := c.dependsOnRead(stmt)
	for node := range source.OwnNodes[ast.Node](stmt) {
		switch node := node.(type) {
		case *ast.AssignStmt:
			if depends {
				c.mark(node.Lhs...)
			}
		case *ast.ValueSpec:
			if depends {
				c.mark(source.Expressions(node.Names)...)
			}
		case *ast.UnaryExpr:
			if depends && node.Op == token.AND {
				c.mark(node.X)
			}
		}
	}
}

func (c *checks) mark(targets ...ast.Expr) {
	for _, target := range targets {
		if name := source.NameIn(target); name != nil && !source.IsBlank(name) && c.file.ObjectOf(name) != nil {
			c.read[c.file.ObjectOf(name)] = true
		}
	}
}

func (c *checks) dependsOnRead(node ast.Node) bool {
	for expr := range source.OwnNodes[ast.Expr](node) {
		if call, ok := expr.(*ast.CallExpr); ok && c.reads(c.file.Call(call)) || c.read[c.file.ObjectOf(expr)] {
			return true
		}
	}
	return false
}

// onlyGivesUp reports whether a branch is the usual `if err != nil { return … }`, which says nothing of what is stored.
func (c *checks) onlyGivesUp(branch *ast.IfStmt) bool {
	test, ok := ast.Unparen(branch.Cond).(*ast.BinaryExpr)
	if !ok || test.Op != token.NEQ || !c.file.IsNil(test.Y) || len(branch.Body.List) == 0 {
		return false
	}
	if obj := c.file.ObjectOf(test.X); obj == nil || !facts.IsErrorValue(obj) && !strings.HasSuffix(obj.Name(), "Err") {
		return false
	}
	ret, returns := branch.Body.List[len(branch.Body.List)-1].(*ast.ReturnStmt)
	writes := slices.ContainsFunc(c.file.CallsIn(branch.Body), func(call source.Call) bool {
		return facts.IsWriteName(call.Name()) || isSQLWrite(sqlOf(call)) || c.holds(call.Callee.Package)
	})
	return returns && !writes && len(ret.Results) > 0
}

// canSkip reports whether a check holds a node in one of its branches, or comes earlier and can leave.
func (c *checks) canSkip(node ast.Node) bool {
	return slices.ContainsFunc(c.found, func(check ast.Stmt) bool {
		if branch, ok := check.(*ast.IfStmt); ok && node.Pos() < branch.Body.Pos() {
			return false
		}
		return source.Encloses(check, node) || check.End() < node.Pos() && (canLeave(check) || c.setsFlag(check))
	})
}

func canLeave(check ast.Stmt) bool {
	for stmt := range source.OwnNodes[ast.Stmt](check) {
		switch stmt.(type) {
		case *ast.ReturnStmt, *ast.BranchStmt:
			return true
		}
	}
	return false
}

// setsFlag reports whether a check leaves its outcome in a variable, for a later branch to test.
func (c *checks) setsFlag(check ast.Stmt) bool {
	for assignment := range source.OwnNodes[*ast.AssignStmt](check) {
		if obj := c.file.ObjectOf(assignment.Lhs[0]); assignment.Tok != token.DEFINE && obj != nil && !facts.IsErrorValue(obj) && obj.Pos() < check.Pos() {
			return true
		}
	}
	return false
}
