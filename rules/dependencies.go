package rules

import (
	"context"
	"go/types"
	"io/fs"
	"path"
	"slices"

	"github.com/archbot/archbot/rules/internal/deps"
	"github.com/archbot/archbot/rules/internal/source"
)

type depsLoader = func(ctx context.Context, tree fs.FS, files []string, wanted map[string][]string) (map[string]map[string]*types.Package, []string)

// loadDependencies puts real packages in the place of stubs, if that is asked for and as far as they can be had.
func (r *run) loadDependencies(ctx context.Context) {
	if !r.opts.Deps {
		return
	}
	repo := r.Repo
	wanted := make(map[string][]string)
	source.ReadAhead(repo.Packages)
	for _, pkg := range repo.Packages {
		module := repo.ModuleOf(pkg.Dir)
		if module == nil {
			continue
		}
		for _, f := range pkg.Files() {
			for _, imp := range f.Imports() {
				if !imp.Own() && imp.Path != "C" && !slices.Contains(wanted[module.Dir], imp.Path) {
					wanted[module.Dir] = append(wanted[module.Dir], imp.Path)
				}
			}
		}
	}
	// The go command also needs what the rules do not read: go.sum, go.work, vendor.
	enter := func(dir string) bool { return path.Base(dir) != ".git" && path.Base(dir) != "node_modules" }
	entries, _, err := source.List(repo.Tree, enter, func(string) bool { return true })
	if err != nil {
		r.note(Skipped, "Dependencies were not loaded, so source alone was used: %v.", err)
		return
	}
	files := make([]string, len(entries))
	for i, entry := range entries {
		files[i] = entry.Path
	}
	load := r.opts.loadDeps
	if load == nil {
		load = deps.Load
	}
	var problems []string
	repo.Dependencies, problems = load(ctx, repo.Tree, files, wanted)
	for _, problem := range problems {
		r.note(Skipped, "%s", problem)
	}
}
