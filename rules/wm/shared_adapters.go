package wm

import (
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
)

// sharedWiring returns the shared code that a service's composition roots import, and may take adapters from.
func sharedWiring(r *facts.Repo, s *layout.Service) []*source.Package {
	type key struct{ *layout.Service }
	return facts.Once(r, key{s}, func() []*source.Package {
		var shared []*source.Package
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

// sharedImplementers returns the types of sharedWiring that implement a method's interface.
func sharedImplementers(r *facts.Repo, s *layout.Service, method source.Symbol) []*types.Named {
	packages := slices.DeleteFunc(slices.Clone(sharedWiring(r, s)), func(pkg *source.Package) bool { return !pkg.Mentions(method.Name) })
	return slices.DeleteFunc(r.NamedTypes(packages...), func(t *types.Named) bool {
		return types.IsInterface(t) || !facts.Implements(t, method.Owner().Object().Type())
	})
}

// servicesPublishingThrough returns the services that have a publishing adapter in a package, their own or a shared one.
func servicesPublishingThrough(r *facts.Repo, pkg *source.Package) []*layout.Service {
	place := r.PlaceOf(pkg)
	isOwn := place.In(layout.Threedots, layout.Adapters)
	if !isOwn && threedots.RoleOf(r, pkg) != threedots.Shared || len(publishingTypes(r, pkg)) == 0 {
		return nil
	}
	if isOwn {
		return []*layout.Service{place.Service}
	}
	return slices.DeleteFunc(slices.Clone(r.Layout.Services()), func(s *layout.Service) bool {
		return s.Convention != layout.Threedots || !slices.Contains(sharedWiring(r, s), pkg)
	})
}

// busesOf returns the calls that create a service's cqrs buses, by the name of the method that sends.
func busesOf(r *facts.Repo, s *layout.Service) map[string]source.Call {
	type key struct{ *layout.Service }
	return facts.Once(r, key{s}, func() map[string]source.Call {
		buses := make(map[string]source.Call)
		for f := range filesMentioning(slices.Concat(threedots.CompositionRoots(r, s, true), s.Packages(layout.Adapters), sharedWiring(r, s)), "cqrs") {
			for _, call := range f.Calls() {
				if call.Callee.Is(cqrsPath, "NewEventBus", "NewEventBusWithConfig") {
					buses["Publish"] = call
				} else if call.Callee.Is(cqrsPath, "NewCommandBus", "NewCommandBusWithConfig") {
					buses["Send"] = call
				}
			}
		}
		return buses
	})
}

// busBehind leads to the cqrs bus that implements a method's interface with no adapter between, or is nil.
func busBehind(r *facts.Repo, s *layout.Service, method source.Symbol) trail {
	contract, ok := method.Owner().Object().Type().Underlying().(*types.Interface)
	if !ok || contract.NumMethods() != 1 {
		return nil
	}
	params := contract.Method(0).Signature().Params()
	if params.Len() != 2 || !isContext(r.Program, params.At(0).Type()) || !types.Identical(params.At(1).Type(), types.NewInterfaceType(nil, nil)) {
		return nil
	}
	if bus, ok := busesOf(r, s)[method.Name]; ok {
		return trail{bus}
	}
	return nil
}
