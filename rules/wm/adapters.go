package wm

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
)

// effects is what an adapter's function does beyond the process.
type effects struct {
	// publish leads to the first call that sends a message; it is nil if there is none.
	publish trail
	remote  bool
	// client is true where it uses any client, such as a database's.
	client bool
}

func effectsOf(r *facts.Repo, fn *source.Func) effects {
	type key struct{ *source.Func }
	return facts.Once(r, key{fn}, func() effects {
		var found effects
		for _, t := range trailsFrom(r, fn, func(pkg *source.Package) bool { return !isInner(r, pkg) }) {
			if found.publish == nil && sendsMessage(t.last()) {
				found.publish = t
			}
			found.remote = found.remote || callsRemotely(t.last())
			found.client = found.client || callsClient(t.last())
		}
		return found
	})
}

// effectsBehind returns what a service's adapters do for a call on an interface. Where several
// implement it, those that production code builds count, or all if it builds none.
func effectsBehind(r *facts.Repo, s *layout.Service, method source.Symbol) effects {
	type key struct {
		service *layout.Service
		method  source.Symbol
	}
	return facts.Once(r, key{s, method}, func() effects {
		if !isInterfaceMethod(method) {
			return effects{}
		}
		adapters := r.Implementers(s, method.Owner().Object().Type())
		if len(adapters) == 0 {
			adapters = sharedImplementers(r, s, method)
		}
		if len(adapters) == 0 {
			return effects{publish: busBehind(r, s, method)}
		}
		if len(adapters) > 1 {
			wired := slices.DeleteFunc(slices.Clone(adapters), func(t *types.Named) bool { return !wiredAdapters(r, s)[r.TypeSymbol(t)] })
			if len(wired) > 0 {
				adapters = wired
			}
		}
		var all effects
		for _, fn := range implementationsOf(r, method, adapters) {
			one := effectsOf(r, fn)
			if all.publish == nil {
				all.publish = one.publish
			}
			all.remote = all.remote || one.remote || one.publish == nil && !one.client && holdsRemoteClient(r, fn)
		}
		return all
	})
}

// wiredAdapters returns the adapter types that a service's composition roots and entry points build.
func wiredAdapters(r *facts.Repo, s *layout.Service) map[source.Symbol]bool {
	type key struct{ *layout.Service }
	return facts.Once(r, key{s}, func() map[source.Symbol]bool {
		wired := make(map[source.Symbol]bool)
		isAdapter := func(symbol source.Symbol) bool {
			return r.PlaceOf(symbol.Package).In(layout.Threedots, layout.Adapters)
		}
		isBuilder := func(symbol source.Symbol) bool { return isAdapter(symbol) && symbol.Receiver == "" }
		for _, pkg := range slices.Concat(r.CompositionRoots(s, true), r.EntryPoints(s)) {
			for _, f := range pkg.Files() {
				for _, fn := range f.Funcs() {
					if !f.IsTestDouble() && fn.Outer == nil && !strings.Contains(fn.Symbol().Name, "Test") {
						for _, builder := range fn.Reach(isBuilder) {
							addTypesIn(builder, wired, isAdapter)
						}
					}
				}
			}
		}
		return wired
	})
}

func addTypesIn(fn *source.Func, found map[source.Symbol]bool, accept func(source.Symbol) bool) {
	for name := range source.Nodes[*ast.Ident](fn.Node) {
		if typeName, ok := fn.File.Info().Uses[name].(*types.TypeName); ok {
			if symbol := fn.File.Package.Program.TypeSymbol(typeName.Type()); accept(symbol) {
				found[symbol] = true
			}
		}
	}
}

// publishingType is an adapter type with the methods of it that send messages.
type publishingType struct {
	*types.Named
	methods []*source.Func
}

// publishingTypes returns the types of an adapters package that send messages.
func publishingTypes(r *facts.Repo, pkg *source.Package) []publishingType {
	type key struct{ *source.Package }
	return facts.Once(r, key{pkg}, func() []publishingType {
		if !reachesWatermill(r, pkg) {
			return nil
		}
		var found []publishingType
		for _, fn := range watermillUsersOf(r, pkg).funcs {
			owner := fn.Symbol().Owner().Object()
			if owner == nil || source.Named(owner.Type()) == nil || effectsOf(r, fn).publish == nil {
				continue
			}
			t := source.Named(owner.Type())
			i := slices.IndexFunc(found, func(other publishingType) bool { return other.Named == t })
			if i < 0 {
				i, found = len(found), append(found, publishingType{Named: t})
			}
			found[i].methods = append(found[i].methods, fn)
		}
		return found
	})
}

// implementsInnerInterface reports whether a type implements an interface of a service's app or
// domain layer, or of another's that its package imports.
func implementsInnerInterface(r *facts.Repo, s *layout.Service, t types.Type) bool {
	var imported []*source.Package
	if pkg := r.TypeSymbol(t).Package; pkg != nil {
		imported = slices.DeleteFunc(pkg.Imported(), func(pkg *source.Package) bool { return !isInner(r, pkg) })
	}
	return slices.ContainsFunc(slices.Concat(imported, s.Packages(layout.App, layout.Domain)), func(pkg *source.Package) bool {
		return slices.ContainsFunc(interfacesOf(pkg), func(iface types.Type) bool { return facts.Implements(t, iface) })
	})
}

// interfacesOf returns the interfaces that a package names, or spells out in a struct's field.
func interfacesOf(pkg *source.Package) []types.Type {
	var found []types.Type
	scope := pkg.Types().Scope()
	for _, name := range scope.Names() {
		typeName, ok := scope.Lookup(name).(*types.TypeName)
		if !ok {
			continue
		}
		if types.IsInterface(typeName.Type()) {
			found = append(found, typeName.Type())
		}
		for field := range source.Fields(typeName.Type()) {
			if literal, ok := field.Type().(*types.Interface); ok {
				found = append(found, literal)
			}
		}
	}
	return found
}
