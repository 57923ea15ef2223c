package wm

import (
	"maps"
	"slices"

	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/layout"
	"github.com/archbot/archbot/rules/internal/source"
)

// step is a use case's call on an interface whose adapter publishes or calls remotely.
type step struct {
	trail
	effects
}

// callsFrom returns the ways to all calls that a use case makes, within app and domain.
func callsFrom(r *facts.Repo, fn *source.Func) []trail {
	type key struct{ *source.Func }
	return facts.Once(r, key{fn}, func() []trail {
		return trailsFrom(r, fn, func(pkg *source.Package) bool { return isInner(r, pkg) })
	})
}

func stepsOf(r *facts.Repo, fn *source.Func) []step {
	s := r.PlaceOf(fn.File.Package).Service
	var steps []step
	for _, t := range callsFrom(r, fn) {
		behind := effectsBehind(r, s, t.last().Callee)
		// A repository that also fills an outbox is still a repository.
		if behind.publish != nil && r.Writes(t.last()) {
			behind.publish = nil
		}
		if behind.publish != nil || behind.remote {
			steps = append(steps, step{t, behind})
		}
	}
	return steps
}

// publishingFuncs returns the functions of an app package that may reach a publish.
func publishingFuncs(r *facts.Repo, pkg *source.Package) []*source.Func {
	return publishersIn(r, pkg).funcs
}

func publishersIn(r *facts.Repo, pkg *source.Package) watermillUsers {
	type key struct{ *source.Package }
	return facts.Once(r, key{pkg}, func() watermillUsers {
		s, names := r.PlaceOf(pkg).Service, make(map[string]bool)
		packages := s.Packages(layout.Adapters)
		if requiresWatermill(r) {
			packages = slices.Concat(packages, sharedWiring(r, s))
			for method := range busesOf(r, s) {
				names[method] = true
			}
		}
		for _, adapters := range packages {
			for _, t := range publishingTypes(r, adapters) {
				for _, method := range t.methods {
					names[method.Name.Name] = true
				}
			}
		}
		if len(names) == 0 {
			return watermillUsers{}
		}
		for _, imported := range pkg.Imported() {
			if isInner(r, imported) {
				maps.Copy(names, publishersIn(r, imported).names)
			}
		}
		return watermillUsers{funcsNaming(pkg, names), names}
	})
}
