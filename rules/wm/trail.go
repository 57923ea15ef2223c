package wm

import (
	"go/token"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/source"
)

// trail is a chain of calls: the first stands in the function where a search began, and each
// further one in a function that the one before it runs.
type trail []source.Call

func (t trail) last() source.Call { return t[len(t)-1] }

// trailsFrom returns, in the order in which they are written, the ways to every call in fn and in
// the helpers that it runs. Only the packages that enter accepts are searched.
func trailsFrom(r *facts.Repo, fn *source.Func, enter func(*source.Package) bool) []trail {
	const maxVisits = 3 // keeps the search linear
	var trails []trail
	visits, running := make(map[*source.Func]int), make(map[*source.Func]bool)
	var visit func(fn *source.Func, above trail)
	visit = func(fn *source.Func, above trail) {
		running[fn] = true
		defer delete(running, fn)
		for _, call := range fn.Calls() {
			here := append(slices.Clip(above), call)
			trails = append(trails, here)
			for _, helper := range helpersOf(r, call, enter) {
				if !running[helper] && visits[helper] < maxVisits && !helper.File.IsTestDouble() && len(here) < maxDepth {
					visits[helper]++
					visit(helper, here)
				}
			}
		}
	}
	visit(fn, nil)
	return trails
}

// helpersOf returns the declared functions that a call may run: its callee, those that it is
// given, and for an interface's method the implementations in the interface's own package.
func helpersOf(r *facts.Repo, call source.Call, enter func(*source.Package) bool) []*source.Func {
	symbols := []source.Symbol{call.Callee}
	for _, arg := range call.Expr.Args {
		if signatureOf(r.Program, call.File.TypeOf(arg)) != nil {
			symbols = append(symbols, call.File.SymbolOf(call.File.Resolve(arg)))
		}
	}
	var helpers []*source.Func
	for _, symbol := range symbols {
		if symbol.Package == nil || !enter(symbol.Package) || isStubMethod(symbol) {
			continue
		}
		if isInterfaceMethod(symbol) {
			helpers = append(helpers, implementationsOf(r, symbol, r.NamedTypes(symbol.Package))...)
		} else if fn := symbol.Func(); fn != nil {
			helpers = append(helpers, fn)
		}
	}
	return helpers
}

// implementationsOf returns the bodies that some of the types have for an interface's method.
func implementationsOf(r *facts.Repo, method source.Symbol, candidates []*types.Named) []*source.Func {
	iface := method.Owner().Object()
	var bodies []*source.Func
	for _, t := range candidates {
		if types.IsInterface(t) || !facts.Implements(t, iface.Type()) {
			continue
		}
		if found := facts.MethodOf(t, iface.Pkg(), method.Name); found != nil {
			if fn := r.SymbolFor(found.Origin()).Func(); fn != nil {
				bodies = append(bodies, fn)
			}
		}
	}
	return bodies
}

func (t trail) positions() []token.Pos {
	positions := make([]token.Pos, len(t))
	for i, call := range t {
		positions[i] = call.Pos()
	}
	return positions
}
