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

// PublishingMethods returns the methods of a package that send messages.
func PublishingMethods(r *facts.Repo, pkg *source.Package) []*source.Func {
	type key struct{ *source.Package }
	return facts.Once(r, key{pkg}, func() []*source.Func {
		if !Reaches(r, pkg) {
			return nil
		}
		return slices.DeleteFunc(slices.Clone(Users(r, pkg).Funcs), func(fn *source.Func) bool {
			return source.Named(fn.Symbol().Owner().Type()) == nil || PublishIn(r, fn) == nil
		})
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
			for _, method := range PublishingMethods(r, pkg) {
				names = append(names, method.Name.Name)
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
	if !mayHoldAdapters || len(PublishingMethods(r, pkg)) == 0 {
		return nil
	}
	if isOwn {
		return []*layout.Service{place.Service}
	}
	return slices.DeleteFunc(slices.Clone(r.Layout.Services()), func(s *layout.Service) bool {
		return s.Convention != layout.Threedots || !slices.Contains(sharedWiring(r, s), pkg)
	})
}

// adaptersOf returns the types of a service, or else of its shared wiring, that implement an interface. Of several,
// those that production code builds count, or all if it builds none.
func adaptersOf(r *facts.Repo, s *layout.Service, iface types.Type) []*types.Named {
	all := r.Implementers(s, iface)
	if len(all) == 0 {
		all = facts.ImplementersIn(sharedWiring(r, s), iface)
	}
	if len(all) < 2 {
		return all
	}
	wired := slices.DeleteFunc(slices.Clone(all), func(t *types.Named) bool {
		return !WiredAdapters(r, s)[fullName(r.TypeSymbol(t))]
	})
	if len(wired) == 0 {
		return all
	}
	return wired
}

func fullName(t source.Symbol) string { return t.Path + "." + t.Name }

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
						wired[fullName(r.TypeSymbol(used.Type()))] = true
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

// ImplementsInner reports whether a type implements an interface in a service's app or domain layer, or in
// another's that its package imports.
func ImplementsInner(r *facts.Repo, s *layout.Service, t types.Type) bool {
	packages := s.Packages(layout.App, layout.Domain)
	if own := r.TypeSymbol(t).Package; own != nil {
		packages = slices.Concat(own.Imported(), packages)
	}
	isImplemented := func(iface types.Type) bool { return facts.Implements(t, iface) }
	return slices.ContainsFunc(packages, func(pkg *source.Package) bool {
		return IsInner(r, pkg) && slices.ContainsFunc(interfacesOf(pkg), isImplemented)
	})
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
