// Package assembly tells an `app` that wires a service from one that holds its use cases.
package assembly

import (
	"slices"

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
		return builds && isImportedByMain(p)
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

func isImportedByMain(p *rule.Pass) bool {
	return slices.ContainsFunc(p.MayImport(p.Pkg.Dir), func(user *source.Package) bool {
		isMain := user.IsMain() || p.PlaceOf(user).Layer == layout.Main
		return isMain && slices.Contains(user.Imported(), p.Pkg)
	})
}
