package rules

import (
	"context"
	"go/types"
	"io/fs"
)

// Everywhere makes Compare run the rules on both whole trees.
func Everywhere(opts Options) Options {
	opts.everywhere = true
	return opts
}

// WithDependencies is Deps with packages that are loaded already, for every module.
func WithDependencies(opts Options, packages map[string]*types.Package) Options {
	opts.Deps = true
	opts.loadDeps = func(_ context.Context, _ fs.FS, _ []string, wanted map[string][]string) (map[string]map[string]*types.Package, []string) {
		loaded := make(map[string]map[string]*types.Package)
		for module := range wanted {
			loaded[module] = packages
		}
		return loaded, nil
	}
	return opts
}
