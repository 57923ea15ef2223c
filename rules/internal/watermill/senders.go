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
	references := referencesTo(r, fn)
	return len(references) > 0 && !slices.ContainsFunc(references, func(ref flow.Reference) bool {
		return !preparesMessage(r, fn, ref)
	})
}

// referencesTo returns where a function is used or, for a method that nothing names, the interfaces' methods that it
// implements.
func referencesTo(r *facts.Repo, fn *source.Func) []flow.Reference {
	code, owner := Neighbours(r, fn.File.Package), fn.Symbol().Owner().Type()
	references := flow.References(fn, code...)
	if len(references) > 0 || owner == nil {
		return references
	}
	for _, iface := range facts.InterfacesOf(owner, code...) {
		method := r.TypeSymbol(iface).Member(iface.Obj().Name() + "." + fn.Name.Name)
		references = append(references, flow.ReferencesTo(method, code...)...)
	}
	return references
}

// preparesMessage reports whether a reference puts fn to work on a message that is to be sent, as to sign or queue it.
func preparesMessage(r *facts.Repo, fn *source.Func, ref flow.Reference) bool {
	return slices.ContainsFunc(flow.Trace{}.Uses(flow.At(ref.File, ref.Expr)), func(use flow.Value) bool {
		if given, _, ok := use.Argument(); ok {
			return CallsBus(given)
		}
		call, isCall := flow.Reference{File: use.File, Expr: use.Expr}.Call()
		if !isCall {
			return false
		}
		return isPublishedAfter(r, call) || (isOutgoing(r, use.At(lastArg(call))) && !doesWork(r, fn.Calls()))
	})
}

// isPublishedAfter reports whether a call's message is published later, by a function that did not get it to handle.
func isPublishedAfter(r *facts.Repo, call source.Call) bool {
	f := call.File
	caller, msg := f.FuncAt(call.Expr), f.ObjectOf(lastArg(call))
	if caller == nil || (TakesMessage(r, caller) && caller.ParamIndex(msg) >= 0) {
		return false
	}
	return slices.ContainsFunc(usesOfMessage(f, msg, call.Expr), isPublished)
}

// isOutgoing reports whether the service makes a message itself, or a publisher of its own is given it.
func isOutgoing(r *facts.Repo, msg flow.Value) bool {
	trace := flow.Trace{Packages: Neighbours(r, msg.File.Package)}
	return slices.ContainsFunc(trace.Origins(msg), func(origin flow.Value) bool {
		if fn, _, isParam := origin.Param(); isParam {
			return HasPublishSignature(fn.Symbol())
		}
		call, _ := origin.Call()
		return MakesMessage(call)
	})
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
