package wm

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/source"
)

// isSender reports whether a function with a handler's signature deals with a message on its way out.
func isSender(r *facts.Repo, fn *source.Func) bool {
	msg := fn.Params()[len(fn.Params())-1].Object
	runsUseCase := func(call source.Call) bool {
		return call.Name() == "Handle" && isInner(r, call.Callee.Package) || r.Writes(call)
	}
	if goesOut(fn, msg, maxDepth) && !readsPayload(fn, msg, maxDepth) && !slices.ContainsFunc(fn.Calls(), runsUseCase) {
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
	if caller == nil || msg == nil || !goesOut(caller.Declared(), f.ObjectOf(msg), maxDepth) {
		return false
	}
	return !takesMessage(caller) || paramIndex(caller, f.ObjectOf(msg)) < 0
}

// goesOut reports whether fn publishes a message, itself or through helpers.
func goesOut(fn *source.Func, msg types.Object, depth int) bool {
	return slices.ContainsFunc(fn.Calls(), func(call source.Call) bool {
		given := slices.ContainsFunc(call.Expr.Args, func(arg ast.Expr) bool { return isSameMessage(fn.File, arg, msg) })
		return given && facts.StartsWithWord(call.Name(), "Publish") || inHelper(call, msg, depth, goesOut)
	})
}

// readsPayload reports whether fn looks into a message for more than a log line.
func readsPayload(fn *source.Func, msg types.Object, depth int) bool {
	f := fn.File
	for field := range source.Nodes[*ast.SelectorExpr](fn.Body) {
		if field.Sel.Name == "Payload" && f.ObjectOf(field.X) == msg && !isIncidental(f, field) {
			return true
		}
	}
	return slices.ContainsFunc(fn.Calls(), func(call source.Call) bool { return inHelper(call, msg, depth, readsPayload) })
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

// inHelper applies a test to the parameter as which a call gives the message to a function of the repository's own.
func inHelper(call source.Call, msg types.Object, depth int, test func(*source.Func, types.Object, int) bool) bool {
	i := slices.IndexFunc(call.Expr.Args, func(arg ast.Expr) bool { return isSameMessage(call.File, arg, msg) })
	if i < 0 || depth == 0 {
		return false
	}
	helper := call.Func()
	if helper == nil || len(helper.Params()) == 0 || source.Holds(helper.Node, call.Expr) && helper.File == call.File {
		return false
	}
	return test(helper, helper.Params()[min(i, len(helper.Params())-1)].Object, depth-1)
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
