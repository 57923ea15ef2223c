package clean

import (
	"go/ast"
	"slices"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// A write is a call that changes what a repository stores, as one use case comes to it.
type write struct {
	// trail has the calls that lead from the use case to the write, which is the last.
	trail []source.Call
	// transaction is the call in whose callback it runs, or nil.
	transaction *ast.CallExpr
}

func (w write) call() source.Call { return w.trail[len(w.trail)-1] }

// writesOf lists the writes of a use case, those of its closures and its package's helpers included.
func writesOf(r *facts.Repo, useCase *source.Func) []write {
	type visit struct {
		fn          *source.Func
		transaction *ast.CallExpr
	}
	var writes []write
	seen := make(map[visit]bool)
	var walk func(visit, []source.Call)
	walk = func(v visit, trail []source.Call) {
		if v.fn == nil || v.fn.File.Package != useCase.File.Package || seen[v] {
			return
		}
		seen[v] = true
		for expr := range source.OwnNodes[*ast.CallExpr](v.fn.Body) {
			call := v.fn.File.Call(expr)
			here := append(slices.Clip(trail), call)
			if idiom.IsWriteName(call.Name()) && callsRepository(r, call) {
				writes = append(writes, write{here, v.transaction})
			}
			walk(visit{call.Func(), v.transaction}, here)
			for _, arg := range expr.Args {
				if callback := call.File.FuncOf(arg); callback != nil && v.transaction == nil && opensTransaction(call) {
					walk(visit{callback, expr}, here)
				} else {
					walk(visit{callback, v.transaction}, here)
				}
			}
		}
	}
	walk(visit{fn: useCase}, nil)
	return writes
}

// opensTransaction reports whether a call runs its callback in a transaction: it is of WithTx,
// of a manager by another name, or of a helper around one.
func opensTransaction(call source.Call) bool {
	named := func(c source.Call) bool {
		return words.ContainsAny(c.Name()+" "+c.Callee.Receiver, "Tx", "Transact", "Atomic", "UnitOfWork")
	}
	if named(call) {
		return true
	}
	helper := call.Func()
	return helper != nil && slices.ContainsFunc(helper.Calls(), named)
}

// sharesTransaction reports whether two writes run in one callback, or are both handed a transaction.
func (w write) sharesTransaction(other write) bool {
	return w.transaction != nil && w.transaction == other.transaction || w.takesTransaction() && other.takesTransaction()
}

func (w write) takesTransaction() bool {
	call := w.call()
	args := call.Expr.Args
	if bound, ok := call.File.CallOf(call.Receiver()); ok { // as in books.WithTx(tx).Create(…)
		args = slices.Concat(args, bound.Expr.Args)
	}
	return slices.ContainsFunc(args, func(arg ast.Expr) bool {
		symbol := call.File.TypeSymbolOf(arg)
		return symbol.Name == "Tx" || isGorm(symbol)
	})
}

// excludes reports whether no run of the use case makes both writes.
func (w write) excludes(other write) bool {
	for i := range min(len(w.trail), len(other.trail)) {
		if a, b := w.trail[i], other.trail[i]; a.Expr != b.Expr {
			if a.Expr.Pos() > b.Expr.Pos() {
				a, b = b, a
			}
			return a.File == b.File && flow.Excludes(a.File, a.Expr, b.Expr)
		}
	}
	return false
}
