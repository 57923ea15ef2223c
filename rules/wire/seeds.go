package wire

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// blindWrites returns the writes of a seed, and of its helpers in the layer, that are repeated at every start.
func (l *layer) blindWrites(seed *source.Func) (writes []source.Call) {
	queue := []*source.Func{seed}
	for i := 0; i < len(queue); i++ {
		fn := queue[i]
		checks := l.checksIn(fn)
		for _, call := range fn.Calls() {
			if l.writesAgain(call) && !checks.canSkip(call.Expr) {
				writes = append(writes, call)
			}
		}
		for name := range source.Nodes[*ast.Ident](fn.Body) {
			used, _ := fn.File.Info().Uses[name].(*types.Func)
			if used == nil {
				continue
			}
			if symbol := l.repo.SymbolFor(used.Origin()); l.holds(symbol.Package) && !checks.canSkip(name) {
				if helper := symbol.Func(); helper != nil && !slices.Contains(queue, helper) {
					queue = append(queue, helper)
				}
			}
		}
	}
	return writes
}

// writesAgain reports whether a call is a write that does not allow for what is there already.
func (l *layer) writesAgain(call source.Call) bool {
	if sql := sqlOf(call); isSQLWrite(sql) {
		return !isIdempotent(sql)
	}
	if !facts.IsWriteName(call.Name()) || !l.callsRepository(call) {
		return false
	}
	methods := l.implementations(call)
	if len(methods) == 0 {
		return !words.StartsWith(call.Name(), "Upsert")
	}
	return !slices.ContainsFunc(methods, func(method *source.Func) bool {
		return len(l.checksIn(method).found) > 0 || flow.Makes(method, allowsForConflict)
	})
}

func (l *layer) callsRepository(call source.Call) bool {
	owner := call.Callee.Owner()
	return owner.Package != nil && (l.repo.PlaceOf(owner.Package).Layer == layout.Repository || facts.NamedLikeRepository(owner.Name)) ||
		l.repo.CallsRepository(call)
}

// implementations returns the methods that a call of a repository may run.
func (l *layer) implementations(call source.Call) (methods []*source.Func) {
	if method := call.Func(); method != nil {
		return []*source.Func{method}
	}
	if contract := call.Callee.Owner().Object(); contract != nil {
		for _, adapter := range l.repo.Implementers(l.service, contract.Type()) {
			if method := l.repo.SymbolFor(facts.MethodOf(adapter, nil, call.Name())).Func(); method != nil {
				methods = append(methods, method)
			}
		}
	}
	return methods
}

// reads reports whether a call looks at stored data, itself or in a helper.
func (l *layer) reads(call source.Call) bool {
	return l.readsItself(call) || !facts.IsWriteName(call.Name()) && flow.Makes(call.Func(), l.readsItself)
}

func (l *layer) readsItself(call source.Call) bool {
	name := call.Name()
	switch {
	case isSQLWrite(sqlOf(call)) || facts.IsWriteName(name):
		return false
	case call.Receiver() == nil:
		return sqlAmong(call.File, call.Expr.Args).StartsWith("select")
	}
	return l.callsRepository(call) || l.repo.PlaceOf(call.Callee.Package).Layer == layout.Services ||
		words.StartsWith(name, "Query", "Select", "Count", "Exists", "Find", "First", "Get", "List", "Has", "Load", "Lookup")
}
