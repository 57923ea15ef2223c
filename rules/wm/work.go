package wm

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// onlyReports tells the calls that log, count or trace, and so decide nothing. The type of a
// derived logger is often unknown, so names count too.
func onlyReports(call source.Call) bool {
	callee := call.Callee
	if words.StartsWith(call.Name(), "Fatal", "Fatalf", "Panic", "Panicf") {
		return false
	}
	if callee.Kind() == catalog.Logger || callee.In("log") || callee.In("log/slog") || callee.Is("fmt", "Print", "Printf", "Println", "Fprintf", "Fprintln") {
		return true
	}
	return call.Receiver() != nil && call.DropsResult(-1) && words.StartsWith(call.Name(), "Error", "Errorf", "Warn", "Warnf", "Info", "Infof", "Debug", "Debugf") ||
		slices.ContainsFunc(words.Split(call.String()), func(word string) bool { return words.Listed("log logs logger logging metrics span tracer", word) })
}

// isLogged reports whether a node is part of a statement that only reports.
func isLogged(f *source.File, node ast.Node) bool {
	statement, ok := source.Enclosing[ast.Stmt](f, node).(*ast.ExprStmt)
	if !ok {
		return false
	}
	call, ok := statement.X.(*ast.CallExpr)
	return ok && onlyReports(f.Call(call))
}

// doesWork reports whether a call of a use case changes the model or reaches a dependency, itself or through helpers.
func doesWork(r *facts.Repo, call source.Call) bool {
	isHelper := func(call source.Call) bool {
		return r.PlaceOf(call.Callee.Package).In(layout.Threedots, layout.App) && call.Func() != nil
	}
	if !isHelper(call) {
		return isWork(r, call)
	}
	return slices.ContainsFunc(callsFrom(r, call.Func()), func(t trail) bool { return !isHelper(t.last()) && isWork(r, t.last()) })
}

func isWork(r *facts.Repo, call source.Call) bool {
	f, callee := call.File, call.Callee
	if onlyReports(call) || isLogged(f, call.Expr) {
		return false
	}
	// In a return, a call that cannot fail or that is given an error only builds the result.
	if _, inReturn := source.Enclosing[ast.Stmt](f, call.Expr).(*ast.ReturnStmt); inReturn && (!returnsError(call) || hasErrorIn(f, call.Expr.Args...)) {
		return false
	}
	_, isCallback := f.ObjectOf(call.Expr.Fun).(*types.Var)
	return isCallback && len(call.Expr.Args) > 0 || isInterfaceMethod(callee) || callee.Kind() == catalog.Database ||
		isInner(r, callee.Package) && !strings.Contains(callee.Name, "Err")
}

// hasErrorIn reports whether one of the expressions names an error.
func hasErrorIn(f *source.File, exprs ...ast.Expr) bool {
	for _, expr := range exprs {
		for name := range source.OwnNodes[*ast.Ident](expr) {
			if _, isLiteral := expr.(*ast.FuncLit); !isLiteral && source.IsError(f.TypeOf(name)) {
				return true
			}
		}
	}
	return false
}
