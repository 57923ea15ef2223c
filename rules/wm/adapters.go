package wm

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
)

// wiredAdapters returns the adapter types that a service's composition roots and entry points build.
func wiredAdapters(r *facts.Repo, s *layout.Service) map[source.Symbol]bool {
	type key struct{ *layout.Service }
	return facts.Once(r, key{s}, func() map[source.Symbol]bool {
		wired := make(map[source.Symbol]bool)
		isAdapter := func(symbol source.Symbol) bool {
			return r.PlaceOf(symbol.Package).In(layout.Threedots, layout.Adapters)
		}
		isBuilder := func(symbol source.Symbol) bool { return isAdapter(symbol) && symbol.Receiver == "" }
		for _, pkg := range slices.Concat(threedots.CompositionRoots(r, s, true), threedots.EntryPoints(r, s)) {
			for _, f := range pkg.Files() {
				for _, fn := range f.Funcs() {
					if !f.IsTestDouble() && fn.Outer == nil && !strings.Contains(fn.Symbol().Name, "Test") {
						for _, builder := range flow.Reach(fn, isBuilder) {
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
