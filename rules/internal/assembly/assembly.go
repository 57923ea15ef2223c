// Package assembly tells an `app` that wires a service from one that holds its use cases.
package assembly

import (
	"slices"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/persistence"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/threedots"
	"github.com/archbot/archbot/rules/internal/words"
)

// StandsInForRoot reports whether an app package wires its service for main, as no composition root does.
func StandsInForRoot(r *facts.Repo, pkg *source.Package) bool {
	if !mayWire(r, pkg) || !isImportedByMain(r, pkg) {
		return false
	}
	takesUseCases := pkg.Imports(func(imp *source.Import) bool { return ImportsUseCases(r, imp) })
	return takesUseCases || runsProgram(pkg) || IsOnlyJob(r, pkg)
}

// RootInApp returns the app package that stands in for a service's composition root, or nil.
func RootInApp(r *facts.Repo, s *layout.Service) *source.Package {
	type key struct{ *layout.Service }
	return facts.Once(r, key{s}, func() *source.Package {
		for _, entry := range threedots.OwnEntryPoints(r, s) {
			for _, pkg := range entry.Imported() {
				if r.PlaceOf(pkg).Service == s && StandsInForRoot(r, pkg) {
					return pkg
				}
			}
		}
		return nil
	})
}

// ImportsUseCases reports whether an import leads from app to a `service` package that wires nothing.
func ImportsUseCases(r *facts.Repo, imp *source.Import) bool {
	s := r.PlaceOf(imp.File.Package).Service
	if imp.Package == nil || r.PlaceOfImport(imp) != (layout.Place{Service: s, Layer: layout.Composition}) {
		return false
	}
	wires := imp.Package.Imports(r.ImportsLayer(s.Convention, layout.App, layout.Adapters))
	return !wires && mayWire(r, imp.File.Package)
}

// mayWire reports whether a package is of the app layer of a service that no composition root wires.
func mayWire(r *facts.Repo, pkg *source.Package) bool {
	place := r.PlaceOf(pkg)
	s := place.Service
	if r.Strict || place.Layer != layout.App || s.Configured(layout.App) {
		return false
	}
	if s.Convention == layout.Threedots {
		return threedots.WiringOf(r, s) == nil
	}
	return !slices.ContainsFunc(s.Packages(layout.Composition), func(root *source.Package) bool {
		return root.Imports(r.ImportsLayer(s.Convention, layout.App))
	})
}

// IsOnlyJob reports whether an app package does no more than put the service together for
// main: main imports it, and it builds, starts and stops the parts of the layers without working with them.
func IsOnlyJob(r *facts.Repo, pkg *source.Package) bool {
	if layer := r.PlaceOf(pkg).Layer; layer != layout.Application && layer != layout.App {
		return false
	}
	type key struct{ *source.Package }
	return facts.Once(r, key{pkg}, func() bool {
		builds := false
		for _, f := range pkg.Reportable() {
			for _, call := range f.Calls() {
				if doesWork(r, call) {
					return false
				}
				builds = builds || !r.PlaceOf(call.Callee.Package).InNoLayer()
			}
		}
		return builds && isImportedByMain(r, pkg)
	})
}

// doesWork reports whether a call uses a part of the service for more than its set-up or its lifecycle.
func doesWork(r *facts.Repo, call source.Call) bool {
	callee := call.Callee
	if r.PlaceOf(callee.Package).InNoLayer() {
		return persistence.RunsQuery(r, call)
	}
	if callee.Package == call.File.Package && call.Func() != nil {
		return false // its body is judged with the rest
	}
	setsUp := callee.Receiver == "" && words.StartsWith(callee.Name, "Open", "Load", "Must", "Make", "Build", "Provide")
	return !setsUp && !words.StartsWith(callee.Name, "New", "With", "Init", "Setup", "Register", "Use", "Routes", "Router",
		"Handler", "Mount", "Connect", "Migrate", "Ping", "Start", "Run", "Serve", "Listen", "Stop", "Shutdown", "Close")
}

// containers are the libraries for dependency injection.
var containers = []string{"go.uber.org/fx", "go.uber.org/dig", "github.com/samber/do"}

// runsProgram reports whether a package serves, handles signals or fills a container of dependencies.
func runsProgram(pkg *source.Package) bool {
	isContainer := func(imp *source.Import) bool { return slices.ContainsFunc(containers, imp.Symbol().In) }
	runsProcess := func(call source.Call) bool {
		return call.Callee.Role() == catalog.Serve || call.Callee.Role() == catalog.Signal
	}
	return pkg.Imports(isContainer) || slices.ContainsFunc(source.CallsOf(pkg.Reportable()), runsProcess)
}

// isImportedByMain reports whether a program imports a package directly.
func isImportedByMain(r *facts.Repo, pkg *source.Package) bool {
	return slices.ContainsFunc(r.MayImport(pkg.Dir), func(user *source.Package) bool {
		isMain := user.IsMain() || r.PlaceOf(user).Layer == layout.Main
		return isMain && slices.Contains(user.Imported(), pkg)
	})
}
