package cleanarch

import (
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/source"
)

// IsNewContext reports whether a context certainly descends from context.Background or context.TODO alone.
func IsNewContext(ctx flow.Value) bool {
	return DescendsFrom(ctx, func(flow.Value) bool { return false })
}

// DescendsFrom reports whether a context is certainly derived from nothing but new ones and those that are accepted.
func DescendsFrom(ctx flow.Value, accept func(flow.Value) bool) bool {
	derives := func(call source.Call) bool { return call.Callee.In("context") && len(call.Expr.Args) > 0 }
	// Only the first argument of context.With… is the parent.
	isOption := func(v flow.Value) bool {
		call, index, isArgument := v.Argument()
		return isArgument && index > 0 && derives(call)
	}
	isStep := func(v flow.Value) bool {
		if call, isCall := v.Call(); isCall {
			return derives(call)
		}
		variable, ok := v.File.ObjectOf(v.Expr).(*types.Var)
		_, _, isParam := v.Param()
		return ok && !variable.IsField() && !isParam
	}
	stop := func(v flow.Value) bool { return isOption(v) || accept(v) || !isStep(v) }
	origins := flow.Trace{SkipCallers: true, Through: derives, Stop: stop}.Origins(ctx)
	roots := slices.DeleteFunc(origins, func(v flow.Value) bool { return isOption(v) || !stop(v) })
	return len(roots) > 0 && !slices.ContainsFunc(roots, func(root flow.Value) bool {
		call, _ := root.Call()
		return !accept(root) && !call.Callee.Is("context", "Background", "TODO")
	})
}
