package watermill

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// isSender reports whether a function with a handler's signature deals with a message on its way out.
func isSender(r *facts.Repo, fn *source.Func) bool {
	params := fn.Params()
	uses := usesOfMessage(fn.File, params[len(params)-1].Object, nil)
	onlyPassesOn := slices.ContainsFunc(uses, isPublished) && !slices.ContainsFunc(uses, readsPayload)
	if onlyPassesOn && !doesWork(r, fn.Calls()) {
		return true
	}
	references := flow.References(fn, Neighbours(r, fn.File.Package)...)
	hasOtherUse := slices.ContainsFunc(references, func(ref flow.Reference) bool { return !preparesMessage(r, ref) })
	return len(references) > 0 && !hasOtherUse
}

// preparesMessage reports whether a function is used on a message that is made to be sent, as to sign it.
func preparesMessage(r *facts.Repo, ref flow.Reference) bool {
	if given, ok := ref.PassedTo(); ok {
		return CallsBus(given)
	}
	call, isCall := ref.Call()
	caller := ref.File.FuncAt(ref.Expr)
	if !isCall || caller == nil {
		return false
	}
	msg := ref.File.ObjectOf(lastArg(call))
	isIncoming := TakesMessage(r, caller) && caller.ParamIndex(msg) >= 0
	return !isIncoming && slices.ContainsFunc(usesOfMessage(ref.File, msg, call.Expr), isPublished)
}

// usesOfMessage follows a variable's message, and copies of it, from a node into the helpers that it is given to.
func usesOfMessage(f *source.File, msg types.Object, after ast.Node) (uses []flow.Value) {
	if msg == nil {
		return nil
	}
	trace := flow.Trace{
		SkipCallers: true,
		Through:     func(call source.Call) bool { return call.Name() == "Copy" },
		Stop:        IsStoredInField,
	}
	for _, read := range flow.Reads(f, msg, after) {
		uses = append(uses, trace.Uses(flow.At(f, read))...)
	}
	return uses
}

// IsStoredInField is for [flow.Trace.Stop], where a field's other uses say nothing about the value.
func IsStoredInField(v flow.Value) bool {
	field, _ := v.Field()
	return field != nil
}

func isPublished(msg flow.Value) bool {
	call, _, isArgument := msg.Argument()
	return isArgument && words.StartsWith(call.Name(), "Publish")
}

// readsPayload reports whether a use of a message looks at its payload for more than to measure it, log it or put
// it back into a message.
func readsPayload(msg flow.Value) bool {
	f := msg.File
	payload := msg.Selector()
	if payload == nil || payload.Sel.Name != "Payload" {
		return false
	}
	for node := f.Parent(payload); node != nil; node = f.Parent(node) {
		switch node := node.(type) {
		case *ast.CallExpr:
			call := f.Call(node)
			if OnlyReports(call) || call.Name() == "len" || strings.HasSuffix(call.String(), ".Metadata.Set") {
				return false
			}
		case *ast.AssignStmt:
			target := source.NameIn(node.Lhs[0])
			return target == nil || target.Name != "Payload"
		case ast.Stmt:
			return true
		}
	}
	return true
}
