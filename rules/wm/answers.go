package wm

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// answer is what a use case made of a remote call's outcome, from the least to the most.
type answer int

const (
	ignored answer = iota
	returned
	guarded
	inTransaction
	valueUsed
)

// String words the answer as a clause about the call.
func (a answer) String() string {
	return [...]string{
		ignored:       "whose outcome was ignored",
		returned:      "whose error went back to the caller",
		guarded:       "whose error decided what happened next",
		inTransaction: "whose error undid the repository's update",
		valueUsed:     "whose result was used",
	}[a]
}

// answerOf follows the outcome of a trail's last call up through the helpers.
func answerOf(r *facts.Repo, t trail) answer {
	remote := t.last()
	for i, result := range remote.Results() {
		if !source.IsError(result) && !remote.DropsResult(i) && !isOnlyLogged(remote, i) {
			return valueUsed
		}
	}
	if words.StartsWith(remote.Name(), "Notify", "Send", "Track") {
		return ignored
	}
	for i, call := range slices.Backward(t) {
		if i < len(t)-1 && isTransaction(r, call) {
			return inTransaction
		}
		if found := errorAnswer(r, call); found != returned {
			return found
		}
	}
	return returned
}

func isOnlyLogged(call source.Call, index int) bool {
	f, targets := call.File, call.Targets()
	if index >= len(targets) {
		return false
	}
	variable, ok := f.ObjectOf(targets[index]).(*types.Var)
	return ok && variable.Kind() == types.LocalVar && !slices.ContainsFunc(readsAfter(call, variable), func(read ast.Expr) bool { return !isLogged(f, read) })
}

func returnsError(call source.Call) bool {
	results := call.Results()
	return len(results) > 0 && source.IsError(results[len(results)-1])
}

// errorAnswer says what the declared function around a call does with the call's error.
func errorAnswer(r *facts.Repo, call source.Call) answer {
	f := call.File
	if call.DropsResult(-1) || len(call.Results()) > 0 && !returnsError(call) {
		return ignored
	}
	found := useOfError(r, call)
	fn := f.FuncAt(call.Expr)
	if found == ignored || fn == nil || fn.Name != nil {
		return found
	}
	for _, ref := range referencesTo(fn, nil) {
		expr, ok := f.Parent(ref.expr).(*ast.CallExpr)
		if !ok || source.Encloses(fn.Node, expr) {
			continue
		}
		if runner := f.Call(expr); isTransaction(r, runner) {
			return inTransaction
		} else if found == returned && runner.Name() != "Go" && expr.End() >= fn.Node.End() {
			return errorAnswer(r, runner)
		}
	}
	return found
}

// isTransaction reports whether a call runs a callback whose error undoes a write.
func isTransaction(r *facts.Repo, call source.Call) bool {
	takesCallback := slices.ContainsFunc(call.Expr.Args, func(arg ast.Expr) bool { return signatureOf(r.Program, call.File.TypeOf(arg)) != nil })
	return takesCallback && (r.CallsRepository(call) || slices.ContainsFunc(words.Split(call.String()), func(word string) bool {
		return words.Listed("tx transaction transact transactor atomic atomically uow", word)
	}))
}

// errorReads returns the expressions that stand for a call's error: the call itself, or the reads of its variable.
func errorReads(call source.Call) []ast.Expr {
	if len(call.Targets()) == 0 {
		return []ast.Expr{call.Expr}
	}
	return readsAfter(call, call.LastTarget())
}

// readsAfter returns where a variable is read between a call and the next statement that is sure to replace its value.
func readsAfter(call source.Call, variable types.Object) []ast.Expr {
	f := call.File
	fn := f.FuncAt(call.Expr)
	if fn == nil || variable == nil {
		return nil
	}
	var reads []ast.Expr
	for name := range source.Nodes[*ast.Ident](fn.Declared().Body) {
		if f.Info().Uses[name] == variable && name.Pos() > call.Expr.End() && !isReplaced(f, variable, call.Expr, name) {
			reads = append(reads, name)
		}
	}
	return reads
}

func isReplaced(f *source.File, variable types.Object, origin, read ast.Expr) bool {
	return slices.ContainsFunc(f.Assignments(variable), func(a source.Assignment) bool {
		if a.Node.Pos() < origin.End() || a.Node.Pos() > read.Pos() || source.Encloses(a.Value, read) {
			return false
		}
		return source.Encloses(a.Node, read) || !f.Refers(a.Value, variable) && source.Encloses(f.Parent(a.Node), read)
	})
}

// useOfError says what the innermost function around a call does with the call's error.
func useOfError(r *facts.Repo, call source.Call) answer {
	f := call.File
	found := ignored
	if result, ok := call.LastTarget().(*types.Var); ok && result.Kind() == types.ResultVar && len(errorReads(call)) == 0 {
		found = returned // by a bare return
	}
	for _, read := range errorReads(call) {
		switch statement := source.Enclosing[ast.Stmt](f, read).(type) {
		case *ast.IfStmt:
			found = max(found, branchAnswer(r, f, statement, statement.Body, statement.Else))
		case *ast.SwitchStmt:
			found = max(found, branchAnswer(r, f, statement, statement.Body))
		case *ast.CaseClause:
			found = max(found, branchAnswer(r, f, f.Parent(statement), f.Parent(statement)))
		case *ast.ReturnStmt, *ast.AssignStmt, *ast.SendStmt:
			found = max(found, returned)
		}
	}
	return found
}

// branchAnswer judges a statement that tests an error by what its branches do.
func branchAnswer(r *facts.Repo, f *source.File, test ast.Node, branches ...ast.Node) answer {
	worksAfterTest := func(within ast.Node) bool {
		return within != nil && slices.ContainsFunc(f.CallsIn(within), func(call source.Call) bool { return flow.MayPrecede(f, test, call.Expr) && doesWork(r, call) })
	}
	found := ignored
	for _, branch := range branches {
		if branch != nil && slices.ContainsFunc(f.CallsIn(branch), func(call source.Call) bool { return doesWork(r, call) }) {
			return guarded
		}
		for statement := range source.OwnNodes[ast.Stmt](branch) {
			switch statement := statement.(type) {
			case *ast.ReturnStmt:
				if worksAfterTest(f.FuncAt(test).Body) {
					return guarded
				}
				if last := len(statement.Results) - 1; last < 0 || !f.IsNil(statement.Results[last]) {
					found = returned
				}
			case *ast.ExprStmt:
				if flow.Leaves(f, statement) && worksAfterTest(f.FuncAt(test).Body) {
					return guarded
				}
			case *ast.BranchStmt:
				if worksAfterTest(flow.LoopAround(f, test)) {
					return guarded
				}
			case *ast.AssignStmt:
				setsState := statement.Tok == token.ASSIGN && !source.IsBlank(statement.Lhs[0]) && !hasErrorIn(f, slices.Concat(statement.Lhs, statement.Rhs)...)
				if setsState && worksAfterTest(f.FuncAt(test).Body) {
					return guarded
				}
			}
		}
	}
	return found
}
