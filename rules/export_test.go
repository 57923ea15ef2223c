package rules

import (
	"context"
	"go/types"

	"github.com/archbot/archbot/rules/internal/deps"
)

// Everywhere makes Compare run the rules on both whole trees.
func Everywhere(opts Options) Options {
	opts.everywhere = true
	return opts
}

// WithDependencies is Deps with packages that are loaded already, for every module.
func WithDependencies(opts Options, packages map[string]*types.Package) Options {
	opts.Deps = true
	forAll := func(tree deps.Tree) deps.Packages {
		loaded := make(deps.Packages)
		for module := range tree.Wanted {
			loaded[module] = packages
		}
		return loaded
	}
	opts.loadDeps = func(_ context.Context, head, base deps.Tree) (atHead, atBase deps.Packages, problems []string) {
		return forAll(head), forAll(base), nil
	}
	return opts
}
