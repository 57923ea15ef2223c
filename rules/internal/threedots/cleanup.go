package threedots

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// Cleanup is the application's cleanup function, in the entry point that receives it.
type Cleanup struct {
	// Call is that of the production constructor, and Index says which result is the cleanup.
	Call  source.Call
	Index int

	*ownership
}

// Cleanups returns the cleanups that a package receives.
func Cleanups(r *facts.Repo, pkg *source.Package) []Cleanup {
	type key struct{ *source.Package }
	return facts.Once(r, key{pkg}, func() (cleanups []Cleanup) {
		for _, f := range pkg.Reportable() {
			for _, call := range constructorCalls(r, f) {
				if index := cleanupIndex(call.Results()); index >= 0 {
					cleanups = append(cleanups, Cleanup{call, index, follow(call, -1, index)})
				}
			}
		}
		return cleanups
	})
}

// Defers returns the defer statements that run the cleanup, in their order.
func (c Cleanup) Defers() (found []*ast.DeferStmt) {
	for _, v := range c.closers {
		if deferred, ok := v.File.Parent(v.File.Parent(v.Expr)).(*ast.DeferStmt); ok {
			found = append(found, deferred)
		}
	}
	slices.SortFunc(found, func(a, b *ast.DeferStmt) int { return int(a.Pos() - b.Pos()) })
	return found
}

// HandedOn reports whether the cleanup goes where it cannot be followed: to a caller that is not in sight,
// into a longer-lived variable, or to a function of another package, as StopFunc is.
func (c Cleanup) HandedOn() bool {
	if c.Call.File.FuncAt(c.Call.Expr) == nil || assignedTo(c.closers, types.PackageVar) {
		return true
	}
	return slices.ContainsFunc(c.closers, func(v flow.Value) bool {
		if fn := flow.FuncAround(v.File, v.Expr); fn != nil && len(returnedAs(fn, []flow.Value{v})) > 0 {
			return fn.Name == nil || fn.Name.IsExported() || len(flow.Callers(fn)) == 0
		}
		if call, _, isArgument := v.Argument(); isArgument {
			return call.Callee.Known() && !staysInPackage(call) && !idiom.FormatsOrLogs(call.Callee)
		}
		_, isField := v.Target().(*ast.SelectorExpr)
		return isField || v.Literal() != nil
	})
}

// cleanupIndex returns which of a constructor's results is its cleanup, or -1.
func cleanupIndex(results []types.Type) int {
	return slices.IndexFunc(results, func(t types.Type) bool {
		return IsCloseFunc(t) || (t != nil && t.String() == "io.Closer")
	})
}

// opening is a statement `x, closeX, err := open()` in its block.
type opening struct {
	call       source.Call
	assignment *ast.AssignStmt
	// closeFunc is the variable that takes the close function, which may be blank.
	closeFunc    *ast.Ident
	returnsError bool
	// checked is the statement that checks the call's error, or else the assignment. rest follows it.
	checked ast.Stmt
	rest    []ast.Stmt
}

// readOpening fails unless the result at an index is a function without parameters that is safe to call.
func readOpening(call source.Call, index int) (o opening, ok bool) {
	f, results, targets := call.File, call.Results(), call.Targets()
	assignment, isAssignment := f.Parent(call.Expr).(*ast.AssignStmt)
	if !isAssignment || assignment.Tok != token.DEFINE {
		return o, false
	}
	o = opening{call: call, assignment: assignment}
	o.checked, o.rest = AfterErrorCheck(call)
	if o.checked == nil || index < 0 || len(targets) != len(results) {
		return o, false
	}
	signature, isFunc := results[index].Underlying().(*types.Signature)
	// Where a run goes on after an error, the function may be nil.
	mayBeNil := source.IsError(results[len(results)-1]) && !stopsOnError(f, o.checked)
	if !isFunc || signature.Params().Len() > 0 || mayBeNil {
		return o, false
	}
	o.closeFunc, ok = targets[index].(*ast.Ident) // anything else does not compile
	o.returnsError = signature.Results().Len() > 0
	return o, ok && f.Line(o.checked.End()) < f.Line(f.Parent(o.checked).End())
}

// stopsOnError tells `if err != nil` with a branch that leaves, and a helper such as must(err).
func stopsOnError(f *source.File, check ast.Stmt) bool {
	switch check := check.(type) {
	case *ast.IfStmt:
		test, ok := check.Cond.(*ast.BinaryExpr)
		isNotNil := ok && test.Op == token.NEQ && f.IsNil(test.Y)
		return isNotNil && flow.Leaves(f, check.Body)
	case *ast.ExprStmt:
		call, ok := f.CallOf(check.X)
		return ok && (words.StartsWith(call.Name(), "Must", "CheckErr") || flow.Makes(call.Func(), flow.NeverReturns))
	}
	return false
}

// keepCloseFunc returns the close function's name, with the splice that gives it one if it is discarded.
func (o opening) keepCloseFunc(newName string) (name string, splices []rule.Splice, ok bool) {
	if !source.IsBlank(o.closeFunc) {
		return o.closeFunc.Name, nil, true
	}
	isTaken := flow.Spells(flow.DeclaredAround(o.call).Node, func(name string) bool { return name == newName })
	return newName, []rule.Splice{{From: o.closeFunc.Pos(), To: o.closeFunc.End(), Text: newName}}, !isTaken
}

// AfterErrorCheck returns the statement that checks a call's error, or the call's own if none follows it, and
// the rest of their block. The statement is nil for a call in the head of another, such as an if.
func AfterErrorCheck(call source.Call) (checked ast.Stmt, rest []ast.Stmt) {
	f := call.File
	checked = source.Enclosing[ast.Stmt](f, call.Expr)
	block := source.Statements(f.Parent(checked))
	index := slices.Index(block, checked)
	if index < 0 {
		return nil, nil
	}
	rest = block[index+1:]
	if err := call.LastTarget(); len(rest) > 0 && err != nil && source.IsError(err.Type()) {
		test, isIf := rest[0].(*ast.IfStmt)
		_, isMust := rest[0].(*ast.ExprStmt)
		testsError := isIf && test.Init == nil && f.Refers(test.Cond, err)
		if testsError || (isMust && f.Refers(rest[0], err)) {
			return rest[0], rest[1:]
		}
	}
	return checked, rest
}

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
	isDeferring := func(stmt ast.Stmt) bool { return slices.Collect(source.OwnNodes[*ast.DeferStmt](stmt)) != nil }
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
	for _, reached := range flow.ReachInPackage(fn) {
		for range source.Nodes[*ast.GoStmt](reached.Body) {
			return false
		}
	}
	if assignedTo(flow.Trace{SkipCallers: true}.Uses(flow.ResultOf(call, 0)), types.PackageVar) {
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
// one literal without returns and defers that is written after the opening call.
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
	for range source.Nodes[*ast.DeferStmt](cleanup.Body) {
		return nil
	}
	name, splices, ok := opening.keepCloseFunc(closeFuncName(leak.call))
	if !ok || isSpelledInLiteral(constructor, name) {
		return nil
	}
	statement := name + "()"
	if opening.returnsError {
		statement = "_ = " + statement
	}
	// Close in the reverse order of opening, as far as that takes no more than going first or last. Code of the
	// repository's own, such as a worker that drains, may still need the client.
	isOwn := func(call source.Call) bool { return call.Callee.Package != nil }
	body := cleanup.Body
	at := body.Rbrace
	if !namesLaterVariable(f, body, opening.checked.End()) && !slices.ContainsFunc(cleanup.Calls(), isOwn) {
		at = body.Lbrace + 1
	}
	indent := rule.Indent(f, body.Lbrace)
	if !hasLinesOfItsOwn(f, body) {
		statements := []string{strings.TrimSpace(f.Text(body)[1 : len(f.Text(body))-1]), statement}
		if at != body.Rbrace {
			slices.Reverse(statements)
		}
		newLine := "\n\t" + indent
		text := newLine + strings.TrimSpace(strings.Join(statements, newLine)) + "\n" + indent
		return rule.NewEdit(f, append(splices, rule.Splice{From: body.Lbrace + 1, To: body.Rbrace, Text: text})...)
	}
	if at == body.Rbrace {
		at = body.List[len(body.List)-1].End()
	}
	at = rule.NextLine(f, at)
	text := indent + "\t" + statement + "\n"
	return rule.NewEdit(f, append(splices, rule.Splice{From: at, To: at, Text: text})...)
}

// isSpelledInLiteral reports whether a literal in fn has a name: it may call that close function itself, or hide it.
func isSpelledInLiteral(fn *source.Func, name string) bool {
	for literal := range source.Nodes[*ast.FuncLit](fn.Body) {
		if flow.Spells(literal, func(other string) bool { return other == name }) {
			return true
		}
	}
	return false
}

// hasLinesOfItsOwn reports whether a block has statements, and none on the line of a brace.
func hasLinesOfItsOwn(f *source.File, block *ast.BlockStmt) bool {
	if len(block.List) == 0 {
		return false
	}
	first, last := block.List[0], block.List[len(block.List)-1]
	return f.Line(block.Lbrace) < f.Line(first.Pos()) && f.Line(last.End()) < f.Line(block.Rbrace)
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
