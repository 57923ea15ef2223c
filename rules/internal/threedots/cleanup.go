package threedots

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/source"
)

// Cleanup is the application's cleanup function, in the entry point that receives it.
type Cleanup struct {
	// Call is that of the production constructor, and Index says which result is the cleanup.
	Call  source.Call
	Index int

	holding *holding
}

// Cleanups returns the cleanups that a package receives.
func Cleanups(r *facts.Repo, pkg *source.Package) []Cleanup {
	type key struct{ *source.Package }
	return facts.Once(r, key{pkg}, func() (cleanups []Cleanup) {
		for _, f := range pkg.Reportable() {
			for _, call := range ConstructorCalls(r, f) {
				if index := cleanupIndex(call.Results()); index >= 0 {
					seeds := make([]grip, index+1)
					seeds[index] = closing
					cleanups = append(cleanups, Cleanup{call, index, follow(call, seeds, outermostFuncs(pkg))})
				}
			}
		}
		return cleanups
	})
}

// outermostFuncs returns a package's hand-written functions, and the literals that stand in none.
func outermostFuncs(pkg *source.Package) []*source.Func {
	var funcs []*source.Func
	for _, f := range pkg.Files() {
		if f.Authored() {
			funcs = append(funcs, slices.DeleteFunc(slices.Clone(f.Funcs()), func(fn *source.Func) bool { return fn.Outer != nil })...)
		}
	}
	return funcs
}

// runs reports whether an expression is the cleanup, or a function that calls it.
func (c Cleanup) runs(f *source.File, expr ast.Expr) bool { return c.holding.grip(f, expr) == closing }

// Defers returns the defer statements that run the cleanup.
func (c Cleanup) Defers() []*ast.DeferStmt {
	var found []*ast.DeferStmt
	for _, fn := range c.holding.funcs {
		for deferred := range source.Nodes[*ast.DeferStmt](fn.Body) {
			if c.runs(fn.File, deferred.Call.Fun) || c.holding.strongest(fn.File, deferred.Call.Args) == closing {
				found = append(found, deferred)
			}
		}
	}
	return found
}

// HandedOn reports whether the cleanup goes where it cannot be followed: to the caller, into a
// longer-lived variable, or to a function of another package, as StopFunc is.
func (c Cleanup) HandedOn() bool {
	receiver := c.Call.File.FuncAt(c.Call.Expr)
	if receiver == nil || c.holding.heldBy(closing, types.PackageVar, types.FieldVar) {
		return true
	}
	if slices.ContainsFunc(receiver.Returns(), func(ret *ast.ReturnStmt) bool {
		return slices.Contains(c.holding.grips(receiver.File, receiver.Returned(ret)), closing)
	}) {
		return true
	}
	return slices.ContainsFunc(c.holding.funcs, func(fn *source.Func) bool {
		return slices.ContainsFunc(fn.Calls(), func(call source.Call) bool {
			// A closure around the constructor call, such as a command's, is not given the cleanup.
			given := slices.DeleteFunc(slices.Clone(call.Expr.Args), func(arg ast.Expr) bool { return source.Encloses(arg, c.Call.Expr) })
			return call.Callee.Known() && c.holding.followed(call) == nil && c.holding.strongest(fn.File, given) == closing
		})
	})
}

// cleanupIndex returns which of a constructor's results is its cleanup, or -1.
func cleanupIndex(results []types.Type) int {
	return slices.IndexFunc(results, func(t types.Type) bool { return IsCloseFunc(t) || t != nil && t.String() == "io.Closer" })
}
