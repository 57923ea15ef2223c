package watermill

import (
	"go/ast"
	"go/types"
	"maps"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/flow"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
)

// PublishingType is an adapter type with the methods of it that send messages.
type PublishingType struct {
	*types.Named
	Methods []*source.Func
}

// PublishingTypes returns the types of a package that send messages.
func PublishingTypes(r *facts.Repo, pkg *source.Package) []PublishingType {
	type key struct{ *source.Package }
	return facts.Once(r, key{pkg}, func() (found []PublishingType) {
		if !Reaches(r, pkg) {
			return nil
		}
		for _, fn := range Users(r, pkg).Funcs {
			owner := fn.Symbol().Owner().Object()
			if owner == nil || source.Named(owner.Type()) == nil || PublishIn(r, fn) == nil {
				continue
			}
			t := source.Named(owner.Type())
			i := slices.IndexFunc(found, func(other PublishingType) bool { return other.Named == t })
			if i < 0 {
				i, found = len(found), append(found, PublishingType{Named: t})
			}
			found[i].Methods = append(found[i].Methods, fn)
		}
		return found
	})
}

// PublishingNames returns the names of the methods by which a service's adapters and buses send messages.
func PublishingNames(r *facts.Repo, s *layout.Service) []string {
	type key struct{ *layout.Service }
	return facts.Once(r, key{s}, func() (names []string) {
		packages := s.Packages(layout.Adapters)
		if MayBeRequired(r) {
			packages = slices.Concat(packages, sharedWiring(r, s))
			names = slices.Collect(maps.Keys(busesOf(r, s)))
		}
		for _, pkg := range packages {
			for _, t := range PublishingTypes(r, pkg) {
				for _, fn := range t.Methods {
					names = append(names, fn.Name.Name)
				}
			}
		}
		return names
	})
}

// ServicesPublishingThrough returns the services that have a publishing adapter in a package, their own or a
// shared one.
func ServicesPublishingThrough(r *facts.Repo, pkg *source.Package) []*layout.Service {
	place := r.PlaceOf(pkg)
	isOwn := place.In(layout.Threedots, layout.Adapters)
	mayHoldAdapters := isOwn || threedots.RoleOf(r, pkg) == threedots.Shared
	if !mayHoldAdapters || len(PublishingTypes(r, pkg)) == 0 {
		return nil
	}
	if isOwn {
		return []*layout.Service{place.Service}
	}
	return slices.DeleteFunc(slices.Clone(r.Layout.Services()), func(s *layout.Service) bool {
		return s.Convention != layout.Threedots || !slices.Contains(sharedWiring(r, s), pkg)
	})
}

// WiredAdapters returns the adapter types that a service's production code builds, by import path and name.
func WiredAdapters(r *facts.Repo, s *layout.Service) map[string]bool {
	isAdapter := func(symbol source.Symbol) bool {
		return r.PlaceOf(symbol.Package).In(layout.Threedots, layout.Adapters)
	}
	isConstructor := func(symbol source.Symbol) bool { return isAdapter(symbol) && symbol.Receiver == "" }
	type key struct{ *layout.Service }
	return facts.Once(r, key{s}, func() map[string]bool {
		wired := make(map[string]bool)
		for _, wiring := range wiringFuncs(r, s) {
			for _, fn := range flow.Reach(wiring, isConstructor) {
				for name := range source.Nodes[*ast.Ident](fn.Node) {
					used, isType := fn.File.ObjectOf(name).(*types.TypeName)
					if isType && isAdapter(r.TypeSymbol(used.Type())) {
						symbol := r.TypeSymbol(used.Type())
						wired[symbol.Path+"."+symbol.Name] = true
					}
				}
			}
		}
		return wired
	})
}

// wiringFuncs returns the functions of a service's composition roots and entry points, except those for tests.
func wiringFuncs(r *facts.Repo, s *layout.Service) (funcs []*source.Func) {
	for _, pkg := range slices.Concat(threedots.CompositionRoots(r, s, true), threedots.EntryPoints(r, s)) {
		for _, f := range pkg.Files() {
			for _, fn := range f.Funcs() {
				if !f.IsTestDouble() && fn.Outer == nil && !strings.Contains(fn.Symbol().Name, "Test") {
					funcs = append(funcs, fn)
				}
			}
		}
	}
	return funcs
}

// sharedWiring returns the shared code that a service's composition roots import, and may take adapters from.
func sharedWiring(r *facts.Repo, s *layout.Service) []*source.Package {
	type key struct{ *layout.Service }
	return facts.Once(r, key{s}, func() (shared []*source.Package) {
		for _, root := range threedots.CompositionRoots(r, s, true) {
			for _, pkg := range root.Imported() {
				if threedots.RoleOf(r, pkg) == threedots.Shared && !slices.Contains(shared, pkg) {
					shared = append(shared, pkg)
				}
			}
		}
		return shared
	})
}

// busesOf returns the calls that create a service's cqrs buses, by the name of the method that sends.
func busesOf(r *facts.Repo, s *layout.Service) map[string]source.Call {
	type key struct{ *layout.Service }
	return facts.Once(r, key{s}, func() map[string]source.Call {
		buses := make(map[string]source.Call)
		roots := threedots.CompositionRoots(r, s, true)
		packages := slices.Concat(roots, s.Packages(layout.Adapters), sharedWiring(r, s))
		for method, bus := range map[string]string{"Publish": "NewEventBus", "Send": "NewCommandBus"} {
			for _, call := range CallsNamed(packages, bus, bus+"WithConfig") {
				if call.Callee.In(CQRSPath) {
					buses[method] = call
				}
			}
		}
		return buses
	})
}

// InnerInterfaceOf returns an interface that a type implements in a service's app or domain layer, or in
// another's that its package imports. It is nil if there is none.
func InnerInterfaceOf(r *facts.Repo, s *layout.Service, t types.Type) types.Type {
	var imported []*source.Package
	if pkg := r.TypeSymbol(t).Package; pkg != nil {
		imported = slices.DeleteFunc(pkg.Imported(), func(pkg *source.Package) bool { return !IsInner(r, pkg) })
	}
	for _, pkg := range slices.Concat(imported, s.Packages(layout.App, layout.Domain)) {
		for _, iface := range interfacesOf(pkg) {
			if facts.Implements(t, iface) {
				return iface
			}
		}
	}
	return nil
}

// interfacesOf returns the interfaces that a package names, or spells out in a struct's field.
func interfacesOf(pkg *source.Package) (found []types.Type) {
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

// FuncFields returns the names of the fields of a package's structs that hold a function.
func FuncFields(r *facts.Repo, pkg *source.Package) (names []string) {
	for _, t := range r.NamedTypes(pkg) {
		for field := range source.Fields(t) {
			if SignatureOf(r.Program, field.Type()) != nil {
				names = append(names, field.Name())
			}
		}
	}
	return names
}
