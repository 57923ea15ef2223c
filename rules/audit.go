package rules

import (
	"cmp"
	"context"
	"go/token"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"
	"sync"

	"github.com/archbot/archbot/rules/internal/config"
	"github.com/archbot/archbot/rules/internal/deps"
	"github.com/archbot/archbot/rules/internal/facts"
	"github.com/archbot/archbot/rules/internal/judge"
	"github.com/archbot/archbot/rules/internal/source"
)

// run is the rules' work on one tree: an audit, or one side of a change.
type run struct {
	*judge.Judge
	opts    Options
	scope   judge.Scope
	results []*judge.Result
	notes   []Note
}

func newRun(program *source.Program, cfg *config.Config, opts Options) *run {
	opts.Within = path.Clean(opts.Within)
	repo := facts.New(program, cfg)
	repo.Strict = repo.Strict || opts.Strict
	return &run{Judge: &judge.Judge{Repo: repo, Rules: registry}, opts: opts}
}

// loadRun lists a tree under its own configuration.
func loadRun(tree fs.FS, opts Options) (*run, error) {
	cfg, err := readConfig(tree, opts.ConfigFile)
	if err != nil {
		return nil, err
	}
	program, err := source.Load(tree, token.NewFileSet(), cfg.NamedDirs()...)
	if err != nil {
		return nil, err
	}
	return newRun(program, cfg, opts), nil
}

// twin returns a run on a tree that is much like r's, with r's configuration, services and dependencies. It reuses
// the files that r has read. The revealed ones are checked whatever their header, name or the configuration says.
func (r *run) twin(tree fs.FS, revealed ...string) (*run, error) {
	program, err := source.Load(tree, r.Repo.Fset, r.Repo.Config.NamedDirs()...)
	if err != nil {
		return nil, err
	}
	program.Share(r.Repo.Program)
	program.Dependencies, program.Revealed = r.Repo.Dependencies, make(map[string]bool)
	for _, name := range revealed {
		program.Revealed[name] = true
	}
	twin := newRun(program, r.Repo.Config, r.opts)
	twin.Repo.Layout.Adopt(r.Repo.Layout)
	program.Excluded = func(name string) bool { return !program.Revealed[name] && r.Repo.Excluded(name) }
	return twin, nil
}

func runAudit(ctx context.Context, tree fs.FS, opts Options) (*run, error) {
	r, err := loadRun(tree, opts)
	if err != nil {
		return nil, err
	}
	if r.hasRules() {
		r.scope = r.wholeScope()
		r.loadDependencies(ctx, nil)
	}
	r.Done = progress(opts, len(r.scope.Packages))
	return r, cmp.Or(r.judge(ctx), r.Repo.Err())
}

func (r *run) wholeScope() judge.Scope {
	covered := func(pkg *source.Package) bool { return r.covers(pkg.Dir) }
	var scope judge.Scope
	for _, pkg := range r.Repo.PackagesUnder(r.opts.Within) {
		if covered(pkg) {
			scope.Packages = append(scope.Packages, pkg)
		}
	}
	for _, s := range r.Repo.Layout.Services() {
		if r.covers(s.Root) || slices.ContainsFunc(r.Repo.PackagesUnder(s.Root), covered) {
			scope.Services = append(scope.Services, s)
		}
	}
	return scope
}

// covers reports whether the run was asked about the package in a directory.
func (r *run) covers(dir string) bool {
	if !source.Under(dir, r.opts.Within) {
		return false
	}
	return r.opts.Packages == nil || slices.ContainsFunc(r.opts.Packages, func(pattern string) bool {
		top, recursive := strings.CutSuffix(pattern, "/...")
		return dir == top || (recursive && source.Under(dir, top))
	})
}

// inLayer reports whether a package is in a layer, a service's or a declared one.
func (r *run) inLayer(pkg *source.Package) bool {
	return r.Repo.PlaceOf(pkg).Layer != "" || r.Repo.Declared().InLayer(pkg.Dir)
}

// hasRules reports whether the tree has anything that a rule applies to.
func (r *run) hasRules() bool {
	return len(r.Repo.Layout.Services()) > 0 || r.Repo.Config.Declares()
}

func (r *run) judge(ctx context.Context) (err error) {
	r.results, err = r.Run(ctx, r.scope)
	return err
}

// judgeAround judges the packages and the services of some files.
func (r *run) judgeAround(ctx context.Context, files []string) error {
	dirs := make(map[string]bool)
	for _, name := range files {
		dirs[source.Parent(name)] = true
	}
	for _, dir := range slices.Sorted(maps.Keys(dirs)) {
		if pkg := r.Repo.Package(dir); pkg != nil {
			r.scope.Packages = append(r.scope.Packages, pkg)
		}
		if s := r.Repo.Layout.PlaceByPath(dir).Service; s != nil && !slices.Contains(r.scope.Services, s) {
			r.scope.Services = append(r.scope.Services, s)
		}
	}
	return cmp.Or(r.judge(ctx), r.Repo.Err())
}

// advise works out the fixes of the findings that a reader is to act on.
func (r *run) advise(ctx context.Context, isNew func(*judge.Result) bool) error {
	for _, result := range r.results {
		if !isNew(result) {
			continue
		}
		if err := cmp.Or(ctx.Err(), result.WorkOutFix()); err != nil {
			return err
		}
	}
	return r.Repo.Err()
}

// progress returns what to call, from any goroutine, when a package is done.
func progress(opts Options, total int) func() {
	var mu sync.Mutex
	done := 0
	return func() {
		mu.Lock()
		defer mu.Unlock()
		done++
		if opts.Progress != nil {
			opts.Progress(done, total)
		}
	}
}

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
