// Package assembly tells an `app` that wires a service from one that holds its use cases.
package assembly

import (
	"slices"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/persistence"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// IsOnlyJob reports whether an app package does no more than put the service together for
// main: main imports it, and it builds, starts and stops the parts of the layers without working with them.
func IsOnlyJob(p *rule.Pass) bool {
	if p.Place.Layer != layout.Application && p.Place.Layer != layout.App {
		return false
	}
	type key struct{ *source.Package }
	return facts.Once(p.Repo, key{p.Pkg}, func() bool {
		builds := false
		for _, f := range p.Pkg.Reportable() {
			for _, call := range f.Calls() {
				if doesWork(p, call) {
					return false
				}
				builds = builds || !p.PlaceOf(call.Callee.Package).InNoLayer()
			}
		}
		return builds && IsImportedByMain(p)
	})
}

// doesWork reports whether a call uses a part of the service for more than its set-up or its lifecycle.
func doesWork(p *rule.Pass, call source.Call) bool {
	callee := call.Callee
	if p.PlaceOf(callee.Package).InNoLayer() {
		return persistence.RunsQuery(p.Repo, call)
	}
	if callee.Package == p.Pkg && call.Func() != nil {
		return false // its body is judged with the rest
	}
	setsUp := callee.Receiver == "" && words.StartsWith(callee.Name, "Open", "Load", "Must", "Make", "Build", "Provide")
	return !setsUp && !words.StartsWith(callee.Name, "New", "With", "Init", "Setup", "Register", "Use", "Routes", "Router",
		"Handler", "Mount", "Connect", "Migrate", "Ping", "Start", "Run", "Serve", "Listen", "Stop", "Shutdown", "Close")
}

// containers are the libraries for dependency injection.
var containers = []string{"go.uber.org/fx", "go.uber.org/dig", "github.com/samber/do"}

// RunsProgram reports whether the package serves, handles signals or fills a container of dependencies.
func RunsProgram(p *rule.Pass) bool {
	isContainer := func(imp *source.Import) bool { return slices.ContainsFunc(containers, imp.Symbol().In) }
	runsProcess := func(call source.Call) bool {
		return call.Callee.Role() == catalog.Serve || call.Callee.Role() == catalog.Signal
	}
	return p.Pkg.Imports(isContainer) || slices.ContainsFunc(p.Pkg.Reportable(), func(f *source.File) bool {
		return slices.ContainsFunc(f.Calls(), runsProcess)
	})
}

// IsImportedByMain reports whether a program imports the package directly.
func IsImportedByMain(p *rule.Pass) bool {
	return slices.ContainsFunc(p.MayImport(p.Pkg.Dir), func(user *source.Package) bool {
		isMain := user.IsMain() || p.PlaceOf(user).Layer == layout.Main
		return isMain && slices.Contains(user.Imported(), p.Pkg)
	})
}
