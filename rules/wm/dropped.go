package wm

import (
	"go/ast"
	"slices"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// droppedBeforeWrite returns the call of a trail at which the publish's error is thrown away,
// and the way to a write that follows it. That is nil unless both happen.
func droppedBeforeWrite(r *facts.Repo, fn *source.Func, publish trail) (dropped source.Call, write trail) {
	for _, call := range slices.Backward(publish) {
		if !returnsError(call) {
			break
		}
		if call.DropsResult(-1) {
			for _, t := range callsFrom(r, fn) {
				if r.Writes(t.last()) && (runsBefore(publish, t) || runsInUpdate(publish, t.last())) {
					return call, t
				}
			}
			break
		}
		if !isPassedUp(r, call) {
			break
		}
	}
	return source.Call{}, nil
}

// runsBefore reports whether the end of one trail can be followed by the end of another from the same function.
func runsBefore(first, second trail) bool {
	i := 0
	for i < min(len(first), len(second))-1 && first[i] == second[i] {
		i++
	}
	f, earlier, later := first[i].File, first[i].Expr, second[i].Expr
	if f != second[i].File || flow.IsDeferred(f, earlier) && !source.Encloses(source.Enclosing[*ast.DeferStmt](f, earlier), later) {
		return false
	}
	// A literal that is stored or handed on may run at any time.
	for fn := f.FuncAt(earlier); fn != nil && !source.Encloses(fn.Node, later); fn = fn.Outer {
		if call, ok := f.Parent(fn.Node).(*ast.CallExpr); !ok || call.Fun != fn.Node && f.Call(call).Name() != "Go" {
			return false
		}
	}
	return flow.MayPrecede(f, earlier, later)
}

// runsInUpdate reports whether a trail passes through the callback of an update, which writes once that returns.
func runsInUpdate(t trail, write source.Call) bool {
	return words.StartsWith(write.Name(), "Update", "Upsert") && slices.ContainsFunc(t, func(call source.Call) bool {
		return call.File == write.File && slices.ContainsFunc(write.Expr.Args, func(arg ast.Expr) bool {
			callback, ok := write.File.Resolve(arg).(*ast.FuncLit)
			return ok && source.Encloses(callback, call.Expr)
		})
	})
}

// isPassedUp reports whether a call's error is what its declared function returns, unseen by any log.
func isPassedUp(r *facts.Repo, call source.Call) bool {
	f := call.File
	if fn := f.FuncAt(call.Expr); fn == nil || fn.Name == nil {
		return false
	}
	return useOfError(r, call) != ignored && !slices.ContainsFunc(errorReads(call), func(read ast.Expr) bool { return isLogged(f, read) })
}

// mayDropPublish spares the types of an app package that only ever calls what may publish, and keeps the results.
func mayDropPublish(r *facts.Repo, pkg *source.Package) bool {
	users := publishersIn(r, pkg)
	return slices.ContainsFunc(users.funcs, func(fn *source.Func) bool {
		kept := make(map[*ast.Ident]bool)
		for node := range ast.Preorder(fn.Body) {
			switch node := node.(type) {
			case *ast.CallExpr:
				if name := source.NameIn(node.Fun); name != nil && users.names[name.Name] {
					kept[name] = !source.Call{File: fn.File, Expr: node}.DropsResult(-1)
				}
			case *ast.Ident:
				if users.names[node.Name] && !kept[node] {
					return true
				}
			}
		}
		return false
	})
}
