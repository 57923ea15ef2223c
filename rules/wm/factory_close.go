package wm

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
)

// closeIndex returns which of fn's results is its close function, or -1.
func closeIndex(fn *source.Func) int {
	program := fn.File.Package.Program
	return slices.IndexFunc(fn.Results(), func(result source.Param) bool {
		closer := signatureOf(program, result.Type)
		if closer == nil {
			return false
		}
		params, results := closer.Params(), closer.Results()
		return (params.Len() == 0 || params.Len() == 1 && isContext(program, params.At(0).Type())) &&
			(results.Len() == 0 || results.Len() == 1 && source.IsError(results.At(0).Type()))
	})
}

func reportNilCloseFunctions(p *rule.Pass, made factory) {
	f, index := made.File, closeIndex(made.Func)
	if index < 0 {
		return
	}
	// A deferred function may fill a named result after any return.
	if slices.ContainsFunc(f.Assignments(made.Results()[index].Object), func(a source.Assignment) bool { return flow.IsDeferred(f, a.Node) }) {
		return
	}
	for _, ret := range made.Returns() {
		returned := made.Returned(ret)
		if len(returned) != len(made.Results()) || !f.IsNil(returned[index]) && !isUnset(made.Func, f.ObjectOf(returned[index]), ret) {
			continue
		}
		finding := rule.Finding{
			At: ret.Pos(), Kind: "nil close", Subject: made.Symbol(),
			Message: fmt.Sprintf("%s returns nil as its close function, so a caller that defers it panics.", rule.FuncName(made.Func)),
			Fix:     "Return a function that closes the publisher, or one that does nothing where there is none to close.",
		}
		if closer := closeFunctionAt(made, ret, index); closer != "" {
			finding.Fix = fmt.Sprintf("Return `%s` as the close function.", closer)
			finding.Edit = replaceResult(made.Func, ret, index, closer)
		}
		p.Report(finding)
	}
}

// isUnset reports whether a named result or a local variable is certain to be nil at a return.
func isUnset(fn *source.Func, obj types.Object, ret *ast.ReturnStmt) bool {
	f := fn.File
	variable, ok := obj.(*types.Var)
	if !ok || variable.Kind() != types.ResultVar && variable.Kind() != types.LocalVar || isAddressTaken(f, variable) {
		return false
	}
	loop := flow.LoopAround(f, ret)
	return !slices.ContainsFunc(f.Assignments(variable), func(a source.Assignment) bool {
		return !f.IsNil(a.Value) && (flow.MayPrecede(f, a.Node, ret) || source.Encloses(a.Node, ret) || loop != nil && source.Encloses(loop, a.Node))
	})
}

// closeFunctionAt returns the code of the close function that belongs in a return, or "" if that is not certain.
func closeFunctionAt(made factory, ret *ast.ReturnStmt, index int) string {
	f := made.File
	closer := signatureOf(f.Package.Program, made.Results()[index].Type)
	if closer.Params().Len() > 0 {
		return ""
	}
	created := slices.DeleteFunc(slices.Clone(made.creations), func(call source.Call) bool { return !flow.MayPrecede(f, call.Expr, ret) })
	if len(created) == 0 || fails(made.Func, ret) {
		if closer.Results().Len() == 0 {
			return "func() {}"
		}
		return "func() error { return nil }"
	}
	targets := created[0].Targets()
	if len(created) > 1 || len(targets) == 0 || closer.Results().Len() == 0 || created[0].Callee.Role() != catalog.Publisher || !succeeds(made.Func, ret) {
		return ""
	}
	if publisher := f.ObjectOf(targets[0]); publisher != nil && publisher.Parent() != nil && publisher.Parent().Contains(ret.Pos()) {
		return publisher.Name() + ".Close"
	}
	return ""
}

// succeeds reports whether a return is certain to carry no error.
func succeeds(fn *source.Func, ret *ast.ReturnStmt) bool {
	last := len(fn.Results()) - 1
	return !source.IsError(fn.Results()[last].Type) || fn.File.IsNil(fn.Returned(ret)[last])
}

// fails reports whether a return hands back no publisher, or stands under a test for an error.
func fails(fn *source.Func, ret *ast.ReturnStmt) bool {
	f := fn.File
	if f.IsNil(fn.Returned(ret)[0]) {
		return true
	}
	check := source.Enclosing[*ast.IfStmt](f, ret)
	if check == nil || !source.Encloses(check.Body, ret) || succeeds(fn, ret) {
		return false
	}
	test, ok := check.Cond.(*ast.BinaryExpr)
	return ok && test.Op == token.NEQ && f.IsNil(test.Y) && source.IsError(f.TypeOf(test.X))
}

func replaceResult(fn *source.Func, ret *ast.ReturnStmt, index int, code string) *rule.Edit {
	if len(ret.Results) > 0 {
		result := ret.Results[index]
		if obj := fn.File.ObjectOf(result); obj != nil && !fn.File.IsNil(result) && fn.Results()[index].Object != obj {
			return nil // it may be the variable's only use
		}
		return rule.NewEdit(fn.File, rule.Splice{From: result.Pos(), To: result.End(), Text: code})
	}
	var results []string
	for _, name := range fn.Returned(ret) {
		results = append(results, source.Brief(name))
	}
	if results[index] = code; slices.Contains(results, "_") {
		return nil
	}
	return rule.NewEdit(fn.File, rule.Splice{From: ret.Pos(), To: ret.End(), Text: "return " + strings.Join(results, ", ")})
}
