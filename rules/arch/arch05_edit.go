package arch

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
)

// deferCleanup returns the edit that defers a cleanup right after its constructor, or nil where that is not certain to be right.
func deferCleanup(c threedots.Cleanup) *rule.Edit {
	f, results, targets := c.Call.File, c.Call.Results(), c.Call.Targets()
	list, index := statementsAround(c.Call)
	signature, isFunc := results[c.Index].Underlying().(*types.Signature)
	if index < 0 || !isFunc || signature.Params().Len() > 0 || len(targets) != len(results) || !ownsApplication(c.Call) {
		return nil
	}
	assignment, isAssignment := list[index].(*ast.AssignStmt)
	variable, isVariable := targets[c.Index].(*ast.Ident)
	anchor := list[afterErrorCheck(c.Call, list, index)]
	// After an unchecked error the cleanup may be nil.
	unchecked := anchor == assignment && source.IsError(results[len(results)-1])
	if !isAssignment || assignment.Tok != token.DEFINE || !isVariable || unchecked || f.Line(anchor.End()) == f.Line(f.Parent(anchor).End()) {
		return nil
	}

	name, splices := variable.Name, []rule.Splice(nil)
	if source.IsBlank(variable) {
		if name = "cleanup"; source.HasWord([]byte(f.Text(f.FuncAt(assignment).Declared().Node)), name) {
			return nil
		}
		splices = append(splices, rule.Splice{From: variable.Pos(), To: variable.End(), Text: name})
	}
	for _, stmt := range list[index+1:] {
		if !f.Refers(stmt, f.ObjectOf(variable)) || source.IsBlank(variable) || stmt == anchor {
			continue
		}
		if !onlyRuns(stmt, name) || f.Line(stmt.End()) == f.Line(f.Parent(stmt).End()) {
			return nil
		}
		splices = append(splices, rule.Splice{From: stmt.Pos() - token.Pos(len(rule.Indent(f, stmt.Pos()))), To: rule.NextLine(f, stmt.End())})
	}
	statement := "defer " + name + "()"
	if signature.Results().Len() > 0 {
		statement = "defer func() { _ = " + name + "() }()"
	}
	at := rule.NextLine(f, anchor.End())
	return rule.NewEdit(f, append(splices, rule.Splice{From: at, To: at, Text: rule.Indent(f, assignment.Pos()) + statement + "\n"})...)
}

// ownsApplication reports whether the application is done with when the function that builds it returns.
func ownsApplication(call source.Call) bool {
	f := call.File
	fn := f.FuncAt(call.Expr)
	if fn.Name != nil && fn.Name.Name == "main" {
		return true
	}
	for range source.Nodes[*ast.GoStmt](fn.Body) {
		return false
	}
	for assignment := range source.Nodes[*ast.AssignStmt](fn.Body) {
		if assignment.Tok == token.ASSIGN && f.Refers(assignment, f.ObjectOf(call.Targets()[0])) && !source.IsError(f.TypeOf(assignment.Lhs[0])) {
			return false
		}
	}
	return (fn.Name == nil || fn.Name.Name != "init") && !slices.ContainsFunc(source.TypesOf(fn.Results()), func(t types.Type) bool { return !source.IsError(t) }) &&
		!slices.ContainsFunc(fn.Params(), func(param source.Param) bool { return f.Package.Program.TypeSymbol(param.Type).Role() != "" })
}

// onlyRuns recognises `name()`, `defer name()`, `_ = name()` and `_ = name`.
func onlyRuns(stmt ast.Stmt, name string) bool {
	var expr ast.Expr
	switch stmt := stmt.(type) {
	case *ast.ExprStmt:
		expr = stmt.X
	case *ast.DeferStmt:
		expr = stmt.Call
	case *ast.AssignStmt:
		if len(stmt.Lhs) == 1 && source.IsBlank(stmt.Lhs[0]) {
			expr = stmt.Rhs[0]
		}
	}
	return expr != nil && (source.Brief(expr) == name || source.Brief(expr) == name+"()")
}

// statementsAround returns the list in which a call's statement stands, and its index there, or -1.
func statementsAround(call source.Call) ([]ast.Stmt, int) {
	stmt := source.Enclosing[ast.Stmt](call.File, call.Expr)
	list := source.Statements(call.File.Parent(stmt))
	return list, slices.Index(list, stmt)
}

// afterErrorCheck returns the index of the statement that checks a call's error, or that of the call if none follows it.
func afterErrorCheck(call source.Call, list []ast.Stmt, index int) int {
	err := call.LastTarget()
	if index+1 == len(list) || err == nil || !source.IsError(err.Type()) {
		return index
	}
	switch next := list[index+1].(type) {
	case *ast.IfStmt:
		if next.Init == nil && call.File.Refers(next.Cond, err) {
			return index + 1
		}
	case *ast.ExprStmt: // must(err)
		if call.File.Refers(next, err) {
			return index + 1
		}
	}
	return index
}
