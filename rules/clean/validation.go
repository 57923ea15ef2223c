package clean

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

func checkValidated(p *rule.Pass, call source.Call, value ast.Expr, t types.Type) {
	method, fn := facts.MethodOf(t, nil, "Validate"), call.File.FuncAt(call.Expr)
	if method == nil || fn == nil || types.IsInterface(t) {
		return
	}
	validate := p.SymbolFor(method.Origin())
	request := cmp.Or(p.TypeSymbol(t), validate.Owner()) // a struct without a name goes by what it embeds
	if request.Package == nil {
		return
	}
	variable := call.File.ObjectOf(operand(value))
	for fn.Outer != nil && variable != nil && variable.Pos() < fn.Node.Pos() {
		fn = fn.Outer // the closure fills a variable of the function around it
	}
	v := validation{repo: p.Repo, request: request, method: validate}
	if v.happensIn(fn) || v.leaves(fn) && (holdsForCallers(fn, v.happensIn) || fn.Name != nil && fn.Name.IsExported() && len(callersOf(fn)) == 0) {
		return
	}
	p.Report(rule.Finding{
		At: call.Pos(), Kind: "not validated", Subject: request,
		Absence: true,
		Message: fmt.Sprintf("%s decodes `%s` and never calls its `Validate`, so bad input goes on unchecked.", rule.Sentence(rule.FuncName(fn)), request),
		Fix:     fmt.Sprintf("Call `Validate` on the `%s` right after decoding it, and answer with its error.", request.Name),
	})
}

// validation looks for a call of a request's Validate method. It goes by type, not by variable.
type validation struct {
	repo            *facts.Repo
	request, method source.Symbol
}

func (v validation) happensIn(fn *source.Func) bool {
	return v.calledIn(fn) || slices.ContainsFunc(flow.Reach(fn, flow.Everywhere), func(reached *source.Func) bool {
		return v.calledIn(reached) || slices.ContainsFunc(reached.Calls(), v.delegatedBy)
	})
}

func (v validation) calledIn(fn *source.Func) bool {
	return slices.ContainsFunc(fn.Calls(), func(call source.Call) bool {
		if !words.StartsWith(call.Name(), "Validate") {
			return false
		}
		if call.Callee == v.method || call.Func() == nil && v.isGiven(call) { // a validator, such as Echo's, calls the method
			return true
		}
		// A helper for any request calls it through an interface.
		receiver := call.Receiver()
		if receiver == nil || call.Name() != "Validate" {
			return false
		}
		variable, _ := call.File.ObjectOf(receiver).(*types.Var)
		t := call.File.TypeOf(receiver)
		return (t == nil || types.IsInterface(t)) && (variable == nil || !variable.IsField())
	})
}

// delegatedBy reports whether a call hands the request to a use case, behind its interface, that validates it.
func (v validation) delegatedBy(call source.Call) bool {
	place := v.repo.PlaceOf(call.Callee.Package)
	if call.Callee.Receiver == "" || place.Service == nil || !v.isGiven(call) || call.Func() != nil {
		return false
	}
	return slices.ContainsFunc(v.repo.NamedTypes(place.Service.Packages(layout.Usecase)...), func(t *types.Named) bool {
		useCase := v.repo.TypeSymbol(t)
		method := useCase.Member(useCase.Name + "." + call.Name()).Func()
		return method != nil && slices.ContainsFunc(flow.ReachInPackage(method), v.calledIn)
	})
}

func (v validation) isGiven(call source.Call) bool {
	return slices.ContainsFunc(call.Expr.Args, func(arg ast.Expr) bool { return call.File.TypeSymbolOf(arg) == v.request })
}

// leaves reports whether a function's callers get hold of the request.
func (v validation) leaves(fn *source.Func) bool {
	return fn.Symbol().Owner() == v.request ||
		slices.ContainsFunc(slices.Concat(fn.Params(), fn.Results()), func(param source.Param) bool { return v.repo.TypeSymbol(param.Type) == v.request })
}
