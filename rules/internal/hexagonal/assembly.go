package hexagonal

import (
	"path"
	"slices"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/idiom"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/persistence"
	"github.com/archbot/archbot/rules/internal/rule"
	"github.com/archbot/archbot/rules/internal/source"
	"github.com/archbot/archbot/rules/internal/words"
)

// countsAsMain reports whether the package, though its directory is named app, does the work of
// main. One sign of that may as well be a breach by an application service, so it takes two.
func countsAsMain(p *rule.Pass) bool {
	s := p.Place.Service
	isNamedApp := p.Place.Layer == layout.Application && source.Under(p.Pkg.Dir, path.Join(s.Root, "app"))
	if p.Strict || !isNamedApp || s.Configured(layout.Application) {
		return false
	}
	type key struct{ *source.Package }
	return facts.Once(p.Repo, key{p.Pkg}, func() bool {
		return p.Pkg.Imports(p.ImportsLayer(layout.Hexagonal, layout.Infrastructure)) && signsOfMain(p) >= 2
	})
}

// signsOfMain counts which of these the package does: run the process, build presentation, and
// build an application layer that has a directory of its own.
func signsOfMain(p *rule.Pass) int {
	signs := make(map[layout.Layer]bool)
	for _, f := range p.Pkg.Reportable() {
		for _, call := range f.Calls() {
			callee := call.Callee
			switch place := p.PlaceOf(callee.Package); {
			case callee.Role() == catalog.Serve || callee.Role() == catalog.Signal:
				signs[layout.Main] = true
			case !idiom.IsNewFunc(callee) || !place.In(layout.Hexagonal):
			case place.Layer == layout.Presentation, isInApplicationDir(place, callee.Package):
				signs[place.Layer] = true
			}
		}
	}
	return len(signs)
}

func isInApplicationDir(place layout.Place, pkg *source.Package) bool {
	return place.Layer == layout.Application && source.Under(pkg.Dir, path.Join(place.Service.Root, "application"))
}

// OnlyAssembles reports whether an application package does no more than put the service together for
// main: main imports it, and it builds, starts and stops the parts of the layers without working with them.
func OnlyAssembles(p *rule.Pass) bool {
	if p.Place.Layer != layout.Application {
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
