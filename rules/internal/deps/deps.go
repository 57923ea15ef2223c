// Package deps loads the real types of the packages that a tree imports from
// outside. The go command finds and downloads them, working on a temporary
// copy of the tree; nothing is compiled or executed.
//
// The copy (scratch.go) has go.mod files that cannot lead out of it (modules.go). `go list` names the files of each
// package (list.go), which are cut down to their exported declarations (trim.go) and type-checked (check.go).
package deps

import (
	"bytes"
	"cmp"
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
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"
)

// Tree is code whose dependencies are wanted.
type Tree struct {
	FS fs.FS
	// Files lists every path.
	Files []string
	// Wanted has import paths by module directory, which is "." for the top.
	Wanted map[string][]string
}

// Packages has loaded packages by module directory and then by import path.
type Packages map[string]map[string]*types.Package

// Load returns the wanted packages of a change's head and base; for an audit, base is the zero Tree.
// A module for which the go command would read the same on both sides is loaded once.
//
// A package that cannot be had is left out. At the head, its module gets one sentence
// in problems. One that needs cgo is left out without a word.
//
// The packages hold their exported declarations and what those refer to.
// Modules that use the same version of a package share one *types.Package.
// Positions in them belong to no file set of the caller's.
func Load(ctx context.Context, head, base Tree) (atHead, atBase Packages, problems []string) {
	if _, err := exec.LookPath("go"); err != nil && len(head.modules()) > 0 {
		return nil, nil, []string{
			"Dependencies were not loaded, because the `go` command is not on the PATH; " +
				"the code was checked from source alone.",
		}
	}
	checker := newChecker()
	both := make(map[string][]string)
	for _, dir := range head.modules() {
		both[dir] = head.Wanted[dir]
		if goMod := path.Join(dir, "go.mod"); len(base.Wanted[dir]) > 0 && sameFile(head, base, goMod) {
			both[dir] = slices.Compact(slices.Sorted(slices.Values(slices.Concat(both[dir], base.Wanted[dir]))))
		}
	}
	results, err := loadTree(ctx, checker, Tree{head.FS, head.Files, both})
	if err != nil {
		const format = "Dependencies were not loaded (%s); the code was checked from source alone."
		return nil, nil, []string{fmt.Sprintf(format, oneLine(err.Error()))}
	}
	atHead, atBase = Packages{}, Packages{}
	for _, dir := range head.modules() {
		atHead[dir] = results[dir].packages
		if problem := results[dir].problem(path.Join(dir, "go.mod"), head.Wanted[dir]); problem != "" {
			problems = append(problems, problem)
		}
	}

	rest := make(map[string][]string)
	for _, dir := range base.modules() {
		if r := results[dir]; r.reads != nil && sameFiles(head, base, r.reads) {
			atBase[dir] = r.packages
		} else {
			rest[dir] = base.Wanted[dir]
		}
	}
	results, _ = loadTree(ctx, checker, Tree{base.FS, base.Files, rest}) // what the base lacks gets stubs
	for dir, r := range results {
		atBase[dir] = r.packages
	}
	return atHead, atBase, problems
}

// modules returns the directories of those that want something.
func (t Tree) modules() []string {
	wantsNothing := func(dir string) bool { return len(t.Wanted[dir]) == 0 }
	return slices.DeleteFunc(slices.Sorted(maps.Keys(t.Wanted)), wantsNothing)
}

// sameFiles reports whether two trees agree in the files that matter.
func sameFiles(a, b Tree, matters func(name string) bool) bool {
	relevant := func(t Tree) []string {
		return slices.DeleteFunc(slices.Clone(t.Files), func(name string) bool { return !matters(name) })
	}
	names := relevant(a)
	differs := func(name string) bool { return !sameFile(a, b, name) }
	return slices.Equal(names, relevant(b)) && !slices.ContainsFunc(names, differs)
}

func sameFile(a, b Tree, name string) bool {
	first, firstErr := readRegular(a.FS, name)
	second, secondErr := readRegular(b.FS, name)
	return cmp.Or(firstErr, secondErr) == nil && bytes.Equal(first, second)
}

// loadTree returns a result for each module that wants something.
func loadTree(ctx context.Context, checker *checker, tree Tree) (map[string]result, error) {
	dirs := tree.modules()
	if len(dirs) == 0 {
		return nil, nil
	}
	scratch, err := newScratch(tree.FS, tree.Files)
	if err != nil {
		return nil, err
	}
	defer scratch.remove()

	results := make([]result, len(dirs))
	var group errgroup.Group
	group.SetLimit(2 * runtime.GOMAXPROCS(0)) // the go command also waits for downloads
	for i, dir := range dirs {
		group.Go(func() error {
			results[i] = loadModule(ctx, scratch, checker, path.Clean(dir), tree.Wanted[dir])
			results[i].hide = scratch.hide
			return nil
		})
	}
	_ = group.Wait() // failures are in the results

	byDir := make(map[string]result, len(dirs))
	for i, dir := range dirs {
		byDir[dir] = results[i]
	}
	return byDir, nil
}

// result is what one module gave.
type result struct {
	packages map[string]*types.Package
	missing  map[string]error // by import path
	err      error            // nothing was loaded
	// reads tells the files of the tree that the result depends on. It is nil if that is unknown.
	reads func(name string) bool
	// hide takes the paths of the temporary copy out of a message.
	hide func(message string) string
}

func loadModule(ctx context.Context, scratch *scratch, checker *checker, dir string, wanted []string) result {
	module, ok := scratch.modules[dir]
	if !ok {
		return result{err: errors.New("there is no such file")}
	}
	if module.err != nil {
		return result{err: module.err}
	}
	listed, err := listAvailable(ctx, scratch, module, wanted)
	if err != nil {
		return result{err: err}
	}
	asked, missing := module.split(wanted)
	r := result{packages: map[string]*types.Package{}, missing: missing, reads: scratch.inputs(module, listed)}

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

// longestCause is in characters; the go command can print a whole git session.
const longestCause = 300

// problem says in one sentence what a module lacks, or nothing.
func (r result) problem(modFile string, wanted []string) string {
	cause := func(err error) string { return oneLine(r.hide(err.Error())) }
	if r.err != nil {
		return fmt.Sprintf("The dependencies of `%s` were not loaded (%s); the module was checked from source alone.",
			modFile, cause(r.err))
	}
	missing := slices.DeleteFunc(slices.Sorted(slices.Values(wanted)), func(importPath string) bool {
		return r.missing[importPath] == nil
	})
	if len(missing) == 0 {
		return ""
	}
	var others string
	if len(missing) > 1 {
		others = fmt.Sprintf(" and %d more", len(missing)-1)
	}
	return fmt.Sprintf("For `%s`, the import `%s`%s could not be loaded (%s); such code was checked from source alone.",
		modFile, oneLine(missing[0]), others, cause(r.missing[missing[0]]))
}

// oneLine reduces the go command's output to its complaint.
func oneLine(text string) string {
	var words []string
	for line := range strings.Lines(text) {
		if !strings.HasPrefix(line, "go: downloading ") && !strings.HasPrefix(line, "go: finding ") {
			words = append(words, strings.Fields(strings.TrimPrefix(line, "go: "))...)
		}
	}
	line := []rune(strings.ReplaceAll(strings.Join(words, " "), "`", "'"))
	if len(line) > longestCause {
		return string(line[:longestCause]) + "…"
	}
	return string(line)
}
