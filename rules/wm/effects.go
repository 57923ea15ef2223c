package wm

import (
	"go/types"
	"slices"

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
