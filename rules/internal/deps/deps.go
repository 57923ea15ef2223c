// Package deps loads the real types of the packages that a tree imports from
// outside. The go command finds and downloads them, working on a temporary
// copy of the tree; nothing is compiled or executed.
package deps

import (
	"context"
	"errors"
	"fmt"
	"go/types"
	"io/fs"
	"maps"
	"os/exec"
	"path"
	"runtime"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"
)

// Load returns the wanted packages, by module directory ("." for the top) and
// then by import path. files lists every path of the tree.
//
// A package that cannot be had is left out, and its module gets one sentence
// in problems. One that needs cgo is left out without a word.
//
// The packages hold their exported declarations and what those refer to.
// Modules that use the same version of a package share one *types.Package.
// Positions in them belong to no file set of the caller's.
func Load(ctx context.Context, tree fs.FS, files []string, wanted map[string][]string) (loaded map[string]map[string]*types.Package, problems []string) {
	dirs := slices.DeleteFunc(slices.Sorted(maps.Keys(wanted)), func(dir string) bool { return len(wanted[dir]) == 0 })
	if len(dirs) == 0 {
		return nil, nil
	}
	if _, err := exec.LookPath("go"); err != nil {
		return nil, []string{"Dependencies were not loaded, because the `go` command is not on the PATH; the code was checked from source alone."}
	}
	scratch, err := newScratch(tree, files)
	if err != nil {
		return nil, []string{fmt.Sprintf("Dependencies were not loaded (%s); the code was checked from source alone.", oneLine(err.Error()))}
	}
	defer scratch.remove()

	results := make([]result, len(dirs))
	checker := newChecker()
	var group errgroup.Group
	group.SetLimit(2 * runtime.GOMAXPROCS(0)) // the go command also waits for downloads
	for i, dir := range dirs {
		group.Go(func() error {
			results[i] = loadModule(ctx, scratch, checker, path.Clean(dir), wanted[dir])
			return nil
		})
	}
	_ = group.Wait() // failures are in the results

	loaded = map[string]map[string]*types.Package{}
	for i, dir := range dirs {
		loaded[dir] = results[i].packages
		if problem := results[i].problem(path.Join(dir, "go.mod"), scratch); problem != "" {
			problems = append(problems, problem)
		}
	}
	return loaded, problems
}

// result is what one module gave.
type result struct {
	packages map[string]*types.Package
	missing  map[string]error // by import path
	err      error            // nothing was loaded
}

func loadModule(ctx context.Context, scratch *scratch, checker *checker, dir string, importPaths []string) result {
	module, ok := scratch.modules[dir]
	if !ok {
		return result{err: errors.New("there is no such file")}
	}
	if module.err != nil {
		return result{err: module.err}
	}
	listed, err := listAvailable(ctx, scratch, module, importPaths)
	if err != nil {
		return result{err: err}
	}
	asked, missing := module.split(importPaths)
	r := result{packages: map[string]*types.Package{}, missing: missing}

	outcomes := make([]checked, len(asked))
	var group sync.WaitGroup
	for i, importPath := range asked {
		group.Go(func() { outcomes[i] = checker.checkWanted(ctx, listed[importPath]) })
	}
	group.Wait()
	if err := ctx.Err(); err != nil {
		return result{err: err}
	}
	for i, importPath := range asked {
		if outcome := outcomes[i]; outcome.err != nil {
			r.missing[importPath] = outcome.err
		} else if outcome.types != nil {
			r.packages[importPath] = outcome.types
		}
	}
	return r
}
