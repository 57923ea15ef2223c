package threedots

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/source"
)

// Cleanup is the application's cleanup function, in the entry point that receives it.
type Cleanup struct {
	// Call is that of the production constructor, and Index says which result is the cleanup.
	Call  source.Call
	Index int

	*ownership
}

// Cleanups returns the cleanups that a package receives.
func Cleanups(r *facts.Repo, pkg *source.Package) []Cleanup {
	type key struct{ *source.Package }
	return facts.Once(r, key{pkg}, func() (cleanups []Cleanup) {
		for _, f := range pkg.Reportable() {
			for _, call := range ConstructorCalls(r, f) {
				if index := cleanupIndex(call.Results()); index >= 0 {
					cleanups = append(cleanups, Cleanup{call, index, follow(call, -1, index)})
				}
			}
		}
		return cleanups
	})
}

// Defers returns the defer statements that run the cleanup.
func (c Cleanup) Defers() (found []*ast.DeferStmt) {
	for _, v := range c.closers {
		if call, ok := v.File.Parent(v.Expr).(*ast.CallExpr); ok {
			if deferred, ok := v.File.Parent(call).(*ast.DeferStmt); ok {
				found = append(found, deferred)
			}
		}
	}
	slices.SortFunc(found, func(a, b *ast.DeferStmt) int { return int(a.Pos() - b.Pos()) })
	return found
}

// HandedOn reports whether the cleanup goes where it cannot be followed: to a caller that is not in sight,
// into a longer-lived variable, or to a function of another package, as StopFunc is.
func (c Cleanup) HandedOn() bool {
	if c.Call.File.FuncAt(c.Call.Expr) == nil || assignedTo(c.closers, types.PackageVar) {
		return true
	}
	return slices.ContainsFunc(c.closers, func(v flow.Value) bool {
		if fn := userOf(v); fn != nil && len(returnedAs(fn, []flow.Value{v})) > 0 {
			return fn.Name == nil || fn.Name.IsExported() || len(flow.Callers(fn)) == 0
		}
		if call, _, isArgument := v.Argument(); isArgument {
			return call.Callee.Known() && !staysInPackage(call) && !idiom.FormatsOrLogs(call.Callee)
		}
		_, isField := v.Target().(*ast.SelectorExpr)
		return isField || literalAround(v) != nil
	})
}

// cleanupIndex returns which of a constructor's results is its cleanup, or -1.
func cleanupIndex(results []types.Type) int {
	return slices.IndexFunc(results, func(t types.Type) bool {
		return IsCloseFunc(t) || (t != nil && t.String() == "io.Closer")
	})
}
