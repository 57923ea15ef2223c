package clean

import (
	"slices"

	"github.com/archbot/archbot/rules/internal/source"
)

// callersOf returns the calls of a declared function from within its package.
func callersOf(fn *source.Func) []source.Call {
	if fn.Name == nil {
		return nil
	}
	var calls []source.Call
	for _, f := range fn.File.Package.Files() {
		if !f.Mentions(fn.Name.Name) {
			continue
		}
		for _, call := range f.Calls() {
			if call.Callee == fn.Symbol() && f.FuncAt(call.Expr) != nil {
				calls = append(calls, call)
			}
		}
	}
	return calls
}

// holdsForCallers reports whether a function has callers in its package, and ok holds for each.
func holdsForCallers(fn *source.Func, ok func(caller *source.Func) bool) bool {
	calls := callersOf(fn)
	return len(calls) > 0 && !slices.ContainsFunc(calls, func(call source.Call) bool { return !ok(call.File.FuncAt(call.Expr)) })
}
