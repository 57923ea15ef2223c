package wm

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// isSender reports whether a function with a handler's signature deals with a message on its way out.
func isSender(r *facts.Repo, fn *source.Func) bool {
	msg := fn.Params()[len(fn.Params())-1].Object
	runsUseCase := func(call source.Call) bool {
		return call.Name() == "Handle" && isInner(r, call.Callee.Package) || r.Writes(call)
	}
	if goesOut(fn, msg) && !readsPayload(fn, msg) && !slices.ContainsFunc(fn.Calls(), runsUseCase) {
		return true
	}
	references := referencesTo(fn, neighbours(r, fn.File.Package))
	return len(references) > 0 && !slices.ContainsFunc(references, func(ref reference) bool { return !preparesMessage(ref) })
}

// preparesMessage reports whether a function is used on a message that is made to be sent, as to sign it.
func preparesMessage(ref reference) bool {
	f := ref.file
	call, ok := ref.call()
	if !ok {
		parent, ok := f.Parent(ref.expr).(*ast.CallExpr)
		return ok && callsBus(f.Call(parent))
	}
	caller, msg := f.FuncAt(call.Expr), call.Arg(len(call.Expr.Args)-1)
	if caller == nil || msg == nil || !goesOut(caller.Declared(), f.ObjectOf(msg)) {
		return false
	}
	return !takesMessage(caller) || caller.ParamIndex(f.ObjectOf(msg)) < 0
}

// holder is a function with the variable in which it has a message.
type holder struct {
	*source.Func
	msg types.Object
}

// holdersOf follows a message from fn into the repository's own functions that it is given to.
func holdersOf(fn *source.Func, msg types.Object) []holder {
	holders := []holder{{fn, msg}}
	for i := 0; i < len(holders); i++ {
		for _, call := range holders[i].Calls() {
			if arg := holders[i].argumentIn(call); arg >= 0 && call.Func() != nil && len(call.Func().Params()) > 0 {
				if next := (holder{call.Func(), call.Func().ParamFor(arg)}); !slices.Contains(holders, next) {
					holders = append(holders, next)
				}
			}
		}
	}
	return holders
}

// argumentIn returns which argument of a call is the message, or -1.
func (h holder) argumentIn(call source.Call) int {
	return slices.IndexFunc(call.Expr.Args, func(arg ast.Expr) bool { return isSameMessage(h.File, arg, h.msg) })
}

// goesOut reports whether fn publishes a message, itself or through helpers.
func goesOut(fn *source.Func, msg types.Object) bool {
	return slices.ContainsFunc(holdersOf(fn, msg), func(h holder) bool {
		return slices.ContainsFunc(h.Calls(), func(call source.Call) bool {
			return words.StartsWith(call.Name(), "Publish") && h.argumentIn(call) >= 0
		})
	})
}

// readsPayload reports whether fn looks into a message for more than a log line, itself or through helpers.
func readsPayload(fn *source.Func, msg types.Object) bool {
	for _, h := range holdersOf(fn, msg) {
		for field := range source.Nodes[*ast.SelectorExpr](h.Body) {
			if field.Sel.Name == "Payload" && isSameMessage(h.File, field.X, h.msg) && !isIncidental(h.File, field) {
				return true
			}
		}
	}
	return false
}

// isIncidental reports whether a use of a payload only measures it, logs it, or goes back into a message.
func isIncidental(f *source.File, payload ast.Expr) bool {
	for node := f.Parent(payload); node != nil; node = f.Parent(node) {
		switch node := node.(type) {
		case *ast.CallExpr:
			if call := f.Call(node); onlyReports(call) || call.Name() == "len" || strings.HasSuffix(call.String(), ".Metadata.Set") {
				return true
			}
		case *ast.AssignStmt:
			name := source.NameIn(node.Lhs[0])
			return name != nil && name.Name == "Payload"
		case ast.Stmt:
			return false
		}
	}
	return false
}

// isSameMessage reports whether an expression is the message, a copy of it, or a list with it.
func isSameMessage(f *source.File, expr ast.Expr, msg types.Object) bool {
	if msg == nil || f.ObjectOf(expr) == msg {
		return msg != nil
	}
	switch expr := f.Resolve(expr).(type) {
	case *ast.CallExpr:
		call := f.Call(expr)
		return call.Name() == "Copy" && call.Receiver() != nil && f.ObjectOf(call.Receiver()) == msg
	case *ast.CompositeLit:
		return slices.ContainsFunc(expr.Elts, func(element ast.Expr) bool { return f.ObjectOf(element) == msg })
	default:
		return f.ObjectOf(expr) == msg
	}
}
