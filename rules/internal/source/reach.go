package source

import (
	"go/ast"
	"go/types"
	"slices"
)

// Reach returns fn and the functions that it calls or refers to, directly or not, as far as follow accepts them.
func (fn *Func) Reach(follow func(Symbol) bool) []*Func {
	reached := []*Func{fn}
	seen := map[Symbol]bool{fn.Symbol(): true}
	for i := 0; i < len(reached); i++ {
		file := reached[i].File
		for name := range Nodes[*ast.Ident](reached[i].Body) {
			used, ok := file.Info().Uses[name].(*types.Func)
			if !ok {
				continue
			}
			symbol := file.Package.Program.SymbolFor(used.Origin())
			if symbol.Package == nil || seen[symbol] {
				continue
			}
			if seen[symbol] = true; follow(symbol) {
				if next := symbol.Func(); next != nil {
					reached = append(reached, next)
				}
			}
		}
	}
	return reached
}

// ReachInPackage is Reach within fn's own package.
func (fn *Func) ReachInPackage() []*Func {
	return fn.Reach(func(s Symbol) bool { return s.Package == fn.File.Package })
}

// LeadsTo reports whether fn, or a function of its package that it reaches, makes a call that is accepted. fn may be nil.
func (fn *Func) LeadsTo(accept func(Call) bool) bool {
	return fn != nil && slices.ContainsFunc(fn.ReachInPackage(), func(reached *Func) bool { return slices.ContainsFunc(reached.Calls(), accept) })
}
