package rules

import (
	"context"
	"path"
	"slices"

	"github.com/archbot/archbot/rules/internal/deps"
	"github.com/archbot/archbot/rules/internal/source"
)

type depsLoader = func(ctx context.Context, head, base deps.Tree) (atHead, atBase deps.Packages, problems []string)

// loadDependencies puts real packages in the place of stubs, if that is asked for and as far as they can be had.
// base is nil in an audit.
func (r *run) loadDependencies(ctx context.Context, base *run) {
	if !r.opts.Deps {
		return
	}
	var baseTree deps.Tree
	headTree, err := r.dependentTree()
	if err == nil && base != nil {
		baseTree, err = base.dependentTree()
	}
	if err != nil {
		r.note(Skipped, "Dependencies were not loaded, so source alone was used: %v.", err)
		return
	}
	load := r.opts.loadDeps
	if load == nil {
		load = deps.Load
	}
	atHead, atBase, problems := load(ctx, headTree, baseTree)
	r.Repo.Dependencies = atHead
	if base != nil {
		base.Repo.Dependencies = atBase
	}
	for _, problem := range problems {
		r.note(Skipped, "%s", problem)
	}
}

// dependentTree says what the tree's modules import from outside.
func (r *run) dependentTree() (deps.Tree, error) {
	repo := r.Repo
	tree := deps.Tree{FS: repo.Tree, Wanted: make(map[string][]string)}
	source.ReadAhead(repo.Packages)
	for _, pkg := range repo.Packages {
		module := repo.ModuleOf(pkg.Dir)
		if module == nil {
			continue
		}
		for _, f := range pkg.Files() {
			for _, imp := range f.Imports() {
				isOutside := !imp.Own() && imp.Path != "C"
				if isOutside && !slices.Contains(tree.Wanted[module.Dir], imp.Path) {
					tree.Wanted[module.Dir] = append(tree.Wanted[module.Dir], imp.Path)
				}
			}
		}
	}
	// The go command also needs what the rules do not read: go.sum, go.work, vendor.
	enter := func(dir string) bool { return path.Base(dir) != ".git" && path.Base(dir) != "node_modules" }
	entries, _, err := source.List(repo.Tree, enter, func(string) bool { return true })
	for _, entry := range entries {
		tree.Files = append(tree.Files, entry.Path)
	}
	return tree, err
}
