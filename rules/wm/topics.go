package wm

import (
	"go/ast"
	"slices"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/source"
)

// topicUse is an argument that Watermill takes as a topic.
type topicUse struct {
	arg       ast.Expr
	published bool
	// transport is the publisher or subscriber that gets the topic.
	transport value
}

// topicUses returns the arguments of a call that are topics, for Watermill or for a function that hands them on.
func topicUses(r *facts.Repo, call source.Call) []topicUse {
	return topicUsesBelow(r, call, make(map[*source.Func][]topicParam))
}

func topicUsesBelow(r *facts.Repo, call source.Call, known map[*source.Func][]topicParam) []topicUse {
	if callee := watermillCallee(call); callee.Known() {
		return slices.DeleteFunc(watermillTopics(call, callee), func(use topicUse) bool { return use.arg == nil })
	}
	if pkg := call.Callee.Package; len(call.Expr.Args) == 0 || pkg != nil && (!reachesWatermill(r, pkg) || !watermillUsersOf(r, pkg).names[call.Name()]) {
		return nil
	}
	fn := call.Func()
	if fn == nil {
		return nil
	}
	if _, visited := known[fn]; !visited {
		known[fn] = nil
		known[fn] = topicParams(r, fn, known)
	}
	var uses []topicUse
	for _, param := range known[fn] {
		for _, arg := range argsFor(call, fn, param.index) {
			use := param.use
			if use.arg = arg; use.transport.via == nil && use.transport.expr != nil {
				use.transport.via, use.transport.outer = &call, &value{file: call.File}
			}
			uses = append(uses, use)
		}
	}
	return uses
}

func watermillTopics(call source.Call, callee source.Symbol) []topicUse {
	use := func(index int, published bool, transport ast.Expr) topicUse {
		return topicUse{call.Arg(index), published, value{file: call.File, expr: transport}}
	}
	switch {
	case callee.Receiver == "" || callee.In(cqrsPath):
		return nil
	case callee.Name == "Publish":
		return []topicUse{use(0, true, call.Receiver())}
	case callee.Name == "Subscribe":
		return []topicUse{use(1, false, call.Receiver())}
	case callee.Is(messagePath, "Router.AddHandler"):
		return []topicUse{use(1, false, call.Arg(2)), use(3, true, call.Arg(4))}
	case callee.Is(messagePath, "Router.AddNoPublisherHandler", "Router.AddConsumerHandler"):
		return []topicUse{use(1, false, call.Arg(2))}
	}
	return nil
}

// topicParam is a parameter that a function hands on, unchanged, as a topic.
type topicParam struct {
	index int
	use   topicUse
}

func topicParams(r *facts.Repo, fn *source.Func, known map[*source.Func][]topicParam) []topicParam {
	f := fn.File
	var params []topicParam
	for _, call := range fn.Calls() {
		for _, use := range topicUsesBelow(r, call, known) {
			obj := f.ObjectOf(unconverted(f, f.Resolve(unconverted(f, use.arg))))
			if assignments := f.Assignments(obj); len(assignments) == 1 {
				if loop, ok := assignments[0].Node.(*ast.RangeStmt); ok { // over a variadic parameter
					obj = f.ObjectOf(loop.X)
				}
			}
			param := topicParam{fn.ParamIndex(obj), use}
			repeats := func(other topicParam) bool { return other.index == param.index && other.use.published == use.published }
			if param.index >= 0 && len(f.Assignments(obj)) == 0 && !slices.ContainsFunc(params, repeats) {
				params = append(params, param)
			}
		}
	}
	return params
}

// unconverted returns the x of T(x).
func unconverted(f *source.File, expr ast.Expr) ast.Expr {
	if call, ok := ast.Unparen(expr).(*ast.CallExpr); ok && len(call.Args) == 1 && f.Info().Types[call.Fun].IsType() {
		return unconverted(f, call.Args[0])
	}
	return expr
}
