package threedots

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
)

// DeferCleanup returns the edit that defers a cleanup right after its constructor. It is nil where that is not
// certain to run the cleanup whenever it ran before, and after all that came before it.
func DeferCleanup(c Cleanup) *rule.Edit {
	f := c.Call.File
	opening, ok := readOpening(c.Call, c.Index)
	if !ok || !ownsApplication(c.Call) || !mayReturnAfter(opening) {
		return nil
	}
	name, splices, ok := opening.keepCloseFunc("cleanup")
	if !ok {
		return nil
	}
	for i, stmt := range opening.rest {
		if !f.Refers(stmt, f.ObjectOf(opening.closeFunc)) || source.IsBlank(opening.closeFunc) {
			continue
		}
		if !isReplacedByDefer(opening, i) || f.Line(stmt.End()) == f.Line(f.Parent(stmt).End()) {
			return nil
		}
		lineStart := stmt.Pos() - token.Pos(len(rule.Indent(f, stmt.Pos())))
		splices = append(splices, rule.Splice{From: lineStart, To: rule.NextLine(f, stmt.End())})
	}
	statement := "defer " + name + "()"
	if opening.returnsError {
		statement = "defer func() { _ = " + name + "() }()"
	}
	at := rule.NextLine(f, opening.checked.End())
	indent := rule.Indent(f, opening.assignment.Pos())
	return rule.NewEdit(f, append(splices, rule.Splice{From: at, To: at, Text: indent + statement + "\n"})...)
}

// mayReturnAfter reports whether a defer would run: it does not before log.Fatal(serve()), nor in time within a loop.
func mayReturnAfter(o opening) bool {
	f := o.call.File
	if flow.LoopAround(f, o.assignment) != nil || len(o.rest) == 0 {
		return false
	}
	last, isExpr := o.rest[len(o.rest)-1].(*ast.ExprStmt)
	if !isExpr {
		return true
	}
	call, isCall := f.CallOf(last.X)
	return !isCall || !flow.NeverReturns(call)
}

// isReplacedByDefer reports whether a later statement that names the cleanup can go without changing what runs.
func isReplacedByDefer(o opening, index int) bool {
	f, name := o.call.File, o.closeFunc.Name
	isDeferring := func(stmt ast.Stmt) bool {
		for range source.OwnNodes[*ast.DeferStmt](stmt) {
			return true
		}
		return false
	}
	// Deferred calls run last to first, so the cleanup would now come after these.
	overtakesOthers := slices.ContainsFunc(o.rest[:index], isDeferring)
	var expr ast.Expr
	switch stmt := o.rest[index].(type) {
	case *ast.DeferStmt:
		return source.Brief(stmt.Call) == name+"()" && !overtakesOthers
	case *ast.ExprStmt:
		expr = stmt.X
	case *ast.AssignStmt:
		if !flow.IsOnlyMentioned(f, stmt.Rhs[0]) {
			return false
		}
		expr = stmt.Rhs[0]
	default:
		return false
	}
	if source.Brief(expr) == name {
		return true
	}
	// Whatever is called after the cleanup, such as os.Exit, would now come before it.
	body := f.FuncAt(expr).Body
	isCalledLater := func(call source.Call) bool { return call.Expr.Pos() > expr.End() }
	isLast := f.Parent(o.assignment) == body && !slices.ContainsFunc(f.CallsIn(body), isCalledLater)
	return source.Brief(expr) == name+"()" && isLast && !overtakesOthers
}

// ownsApplication reports whether the application is done with when the function that builds it returns.
func ownsApplication(call source.Call) bool {
	f := call.File
	fn := f.FuncAt(call.Expr)
	if name := fn.Symbol().Local(); name == "main" || name == "init" {
		return name == "main"
	}
	for range source.Nodes[*ast.GoStmt](fn.Body) {
		return false
	}
	isStored := func(v flow.Value) bool {
		variable := variableIn(f, v.Target())
		return variable != nil && (variable.Kind() != types.LocalVar || variable.Pos() < fn.Node.Pos())
	}
	isValue := func(result source.Param) bool { return !source.IsError(result.Type) }
	returnsValue := slices.ContainsFunc(fn.Results(), isValue)
	// The callback of a server hands the application to the router that it is given.
	isCallback := slices.ContainsFunc(fn.Params(), func(param source.Param) bool {
		return f.Package.Program.TypeSymbol(param.Type).Role() != ""
	})
	return !returnsValue && !isCallback && !slices.ContainsFunc(heldWithin(fn, call), isStored)
}

// callCloseFunc returns the edit that adds a dropped close function to the cleanup, or nil. The cleanup must be
// one literal without returns that is written after the opening call.
func callCloseFunc(leak Leak) *rule.Edit {
	f, constructor := leak.call.File, leak.constructor
	opening, ok := readOpening(leak.call, leak.closer)
	if !ok || f.Parent(opening.assignment) != constructor.Body || len(opening.rest) == 0 {
		return nil
	}
	cleanup := soleCleanup(constructor)
	if cleanup == nil || cleanup.Pos() < opening.checked.End() || len(cleanup.Returns()) > 0 {
		return nil
	}
	name, splices, ok := opening.keepCloseFunc(closeFuncName(leak.call))
	if !ok {
		return nil
	}
	statement := name + "()"
	if opening.returnsError {
		statement = "_ = " + statement
	}
	// Close in the reverse order of opening, as far as that takes no more than going first or last.
	body := cleanup.Body
	at := body.Rbrace
	if !namesLaterVariable(f, body, opening.checked.End()) {
		at = body.Lbrace + 1
	}
	if f.Line(body.Lbrace) == f.Line(body.Rbrace) {
		statements := []string{strings.TrimSpace(f.Text(body)[1 : len(f.Text(body))-1]), statement}
		if at != body.Rbrace {
			slices.Reverse(statements)
		}
		text := "\n" + strings.TrimSpace(strings.Join(statements, "\n")) + "\n"
		return rule.NewEdit(f, append(splices, rule.Splice{From: body.Lbrace + 1, To: body.Rbrace, Text: text})...)
	}
	if at == body.Rbrace {
		at = body.List[len(body.List)-1].End()
	}
	at = rule.NextLine(f, at)
	text := rule.Indent(f, body.Rbrace) + "\t" + statement + "\n"
	return rule.NewEdit(f, append(splices, rule.Splice{From: at, To: at, Text: text})...)
}

// soleCleanup returns the literal that a constructor returns as its cleanup in its one successful return, or nil.
func soleCleanup(constructor *source.Func) *source.Func {
	fails := func(ret *ast.ReturnStmt) bool { return flow.Fails(constructor, ret) }
	returns := slices.DeleteFunc(constructor.Returns(), fails)
	index := cleanupIndex(source.TypesOf(constructor.Results()))
	if len(returns) != 1 || index >= len(returns[0].Results) {
		return nil
	}
	if cleanup := constructor.File.FuncOf(returns[0].Results[index]); cleanup != nil && cleanup.Name == nil {
		return cleanup
	}
	return nil
}

// namesLaterVariable reports whether code uses a variable that is declared between a position and that code.
func namesLaterVariable(f *source.File, code ast.Node, after token.Pos) bool {
	for name := range source.Nodes[*ast.Ident](code) {
		if variable, ok := f.ObjectOf(name).(*types.Var); ok && after < variable.Pos() && variable.Pos() < code.Pos() {
			return true
		}
	}
	return false
}

// closeFuncName makes closeStock of `stock, _, err := …`.
func closeFuncName(call source.Call) string {
	if value, ok := call.Targets()[0].(*ast.Ident); ok && !source.IsBlank(value) {
		letters := []rune(value.Name)
		return "close" + strings.ToUpper(string(letters[0])) + string(letters[1:])
	}
	return "closeClient"
}
