package wm

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
	"github.com/archbot/archbot/rules/internal/watermill"
)

// closeIndex returns which of fn's results is its close function, or -1.
func closeIndex(fn *source.Func) int {
	return slices.IndexFunc(source.TypesOf(fn.Results()), threedots.IsCloseFunc)
}

func reportCloseFunctions(p *rule.Pass, made factory) {
	f, index := made.File, closeIndex(made.Func)
	if index < 0 {
		return
	}
	// A deferred function may fill a named result after any return.
	isDeferred := func(a source.Assignment) bool { return source.Enclosing[*ast.DeferStmt](f, a.Node) != nil }
	if slices.ContainsFunc(f.Assignments(made.Results()[index].Object), isDeferred) {
		return
	}
	for _, ret := range made.Returns() {
		returned := made.Returned(ret)
		if len(returned) != len(made.Results()) {
			continue
		}
		finding := rule.Finding{At: ret.Pos(), Subject: made.Symbol()}
		closer, name := made.closeFunctionAt(ret, index), rule.FuncName(made.Func)
		switch {
		case isNilAt(f, returned[index], ret):
			finding.Kind = "nil close"
			finding.Message = fmt.Sprintf("%s returns nil as its close function, so a caller that defers it panics.",
				name)
		case made.returnsPublisherAt(ret) && doesNothing(f.FuncOf(returned[index])):
			finding.Kind, finding.Lowered = "empty close", true
			finding.Message = fmt.Sprintf("%s returns a close function that does nothing beside its publisher, "+
				"so the publisher is never closed and may lose its last events.", name)
		case made.closesFailedPublisher(ret, returned[index]):
			finding.Kind, finding.Lowered, closer = "close of nothing", true, ""
			finding.Message = fmt.Sprintf("%s returns `%s` even where the publisher could not be created, "+
				"so a caller that defers it panics.", name, source.Brief(returned[index]))
		default:
			continue
		}
		finding.Fix = "Return a function that closes the publisher, " +
			"or one that does nothing where there is none to close."
		if closer != "" {
			finding.Fix = fmt.Sprintf("Return `%s` as the close function.", closer)
			finding.Edit = replaceResult(made.Func, ret, index, closer)
		}
		p.Report(finding)
	}
}

func doesNothing(fn *source.Func) bool { return fn != nil && len(fn.Calls()) == 0 }

// closesFailedPublisher reports whether a return hands back a method of a new publisher although its error
// is unchecked, or known to be set.
func (made factory) closesFailedPublisher(ret *ast.ReturnStmt, closer ast.Expr) bool {
	method, ok := closer.(*ast.SelectorExpr)
	if !ok {
		return false
	}
	creation, ok := made.File.CallOf(method.X)
	if !ok || !isTransportConstructor(creation) || creation.LastTarget() == nil {
		return false
	}
	reads := flow.Reads(made.File, creation.LastTarget(), creation.Expr)
	if len(reads) == 0 {
		return false
	}
	check := source.Enclosing[*ast.IfStmt](made.File, ret)
	isUnderCheck := check != nil && source.Encloses(check.Cond, reads[0]) && made.fails(ret)
	return isUnderCheck || source.Encloses(ret, reads[0])
}

// isNilAt reports whether a result is nil, or a named result or a local variable that is certain to be so at a return.
func isNilAt(f *source.File, result ast.Expr, ret *ast.ReturnStmt) bool {
	variable := f.ObjectOf(result)
	isOwn := f.KindOf(result) == types.ResultVar || f.KindOf(result) == types.LocalVar
	if !isOwn || flow.IsAddressTaken(f, variable) {
		return f.IsNil(result)
	}
	for typeSwitch := range source.Nodes[*ast.TypeSwitchStmt](f.FuncAt(ret).Body) {
		if typeSwitch.Assign.Pos() == variable.Pos() {
			return false // each case gives it a value, with no assignment
		}
	}
	loop := flow.LoopAround(f, ret)
	return !slices.ContainsFunc(f.Assignments(variable), func(a source.Assignment) bool {
		inEarlierRound := loop != nil && source.Encloses(loop, a.Node)
		mayRunFirst := flow.MayPrecede(f, a.Node, ret) || source.Encloses(a.Node, ret) || inEarlierRound
		return mayRunFirst && !f.IsNil(a.Value)
	})
}

// returnsPublisherAt reports whether a return hands back a new publisher, bare or in an adapter, and is certain to
// carry no error.
func (made factory) returnsPublisherAt(ret *ast.ReturnStmt) bool {
	intoAdapters := derivedInFunc
	intoAdapters.Stop = nil
	origins := intoAdapters.Origins(flow.At(made.File, made.Returned(ret)[0]))
	return made.succeeds(ret) && slices.ContainsFunc(made.creations, func(creation source.Call) bool {
		return slices.ContainsFunc(origins, func(origin flow.Value) bool { return origin.Expr == creation.Expr })
	})
}

// closeFunctionAt returns the code of the close function that belongs in a return, or "" if that is not certain.
func (made factory) closeFunctionAt(ret *ast.ReturnStmt, index int) string {
	closer := watermill.SignatureOf(made.File.Package.Program, made.Results()[index].Type)
	if closer == nil || closer.Params().Len() > 0 {
		return ""
	}
	created := slices.DeleteFunc(slices.Clone(made.creations), func(call source.Call) bool {
		return !flow.MayPrecede(made.File, call.Expr, ret)
	})
	returnsError := closer.Results().Len() > 0
	hasNothingToClose := len(created) == 0 || made.fails(ret)
	switch {
	case hasNothingToClose && returnsError:
		return "func() error { return nil }"
	case hasNothingToClose:
		return "func() {}"
	case len(created) == 1 && returnsError && made.returnsPublisherAt(ret):
		if publisher := certainPublisher(created[0], ret); publisher != nil {
			return publisher.Name() + ".Close"
		}
	}
	return ""
}

// certainPublisher returns the variable that is sure to hold a creation's publisher at a return, or nil.
// To take the method of a nil interface would panic.
func certainPublisher(creation source.Call, ret *ast.ReturnStmt) types.Object {
	f, targets := creation.File, creation.Targets()
	if !isTransportConstructor(creation) || len(targets) == 0 || creation.DropsResult(-1) {
		return nil
	}
	publisher := f.ObjectOf(targets[0])
	if publisher == nil || publisher.Parent() == nil || len(f.Assignments(publisher)) != 1 {
		return nil
	}
	scope := publisher.Parent().Innermost(ret.Pos())
	if scope == nil {
		return nil
	}
	_, visible := scope.LookupParent(publisher.Name(), ret.Pos())
	alwaysRuns := publisher.Pos() == targets[0].Pos() || f.Parent(f.Parent(creation.Expr)) == f.FuncAt(ret).Body
	if visible != publisher || !alwaysRuns {
		return nil
	}
	return publisher
}

// succeeds reports whether a return is certain to carry no error.
func (made factory) succeeds(ret *ast.ReturnStmt) bool {
	last := len(made.Results()) - 1
	return !source.IsError(made.Results()[last].Type) || made.File.IsNil(made.Returned(ret)[last])
}

// fails reports whether a return hands back no publisher, or stands under a test for an error.
func (made factory) fails(ret *ast.ReturnStmt) bool {
	f := made.File
	if f.IsNil(made.Returned(ret)[0]) {
		return true
	}
	check := source.Enclosing[*ast.IfStmt](f, ret)
	if check == nil || !source.Encloses(check.Body, ret) || made.succeeds(ret) {
		return false
	}
	test, ok := check.Cond.(*ast.BinaryExpr)
	isNotNil := ok && test.Op == token.NEQ && f.IsNil(test.Y)
	return isNotNil && source.IsError(f.TypeOf(test.X))
}

func replaceResult(fn *source.Func, ret *ast.ReturnStmt, index int, code string) *rule.Edit {
	f := fn.File
	if len(ret.Results) > 0 {
		result := ret.Results[index]
		_, isLiteral := result.(*ast.FuncLit)
		if !isLiteral && !f.IsNil(result) && !flow.IsNamedResult(f, result) {
			return nil // it may be the only use of a variable or an import
		}
		return rule.NewEdit(f, rule.Splice{From: result.Pos(), To: result.End(), Text: code})
	}
	var results []string
	for _, name := range fn.Returned(ret) {
		results = append(results, source.Brief(name))
	}
	results[index] = code
	if slices.Contains(results, "_") {
		return nil
	}
	return rule.NewEdit(f, rule.Splice{From: ret.Pos(), To: ret.End(), Text: "return " + strings.Join(results, ", ")})
}
