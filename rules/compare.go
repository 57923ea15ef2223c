package rules

import (
	"cmp"
	"context"
	"errors"
	"go/token"
	"io/fs"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/archbot/archbot/rules/internal/change"
	"github.com/archbot/archbot/rules/internal/identity"
	"github.com/archbot/archbot/rules/internal/judge"
	"github.com/archbot/archbot/rules/internal/source"
)

// comparison is the rules' work on both sides of a change.
type comparison struct {
	base, head *run
	// changed lists the Go files and go.mod files that differ.
	changed []string
	// earlier has, for a finding at the head, the same finding at the base.
	earlier map[*judge.Result]*judge.Result
	// downgraded has the new critical findings that are only warnings, with the count of their precedents.
	downgraded map[*judge.Result]int
	// fixed has the findings of the base that are gone, and not just out of sight.
	fixed  []*judge.Result
	unseen []UnseenFile
	graphs []Graph
}

func runComparison(ctx context.Context, baseTree, headTree fs.FS, opts Options) (*comparison, error) {
	c, err := loadSides(baseTree, headTree, opts)
	if err != nil {
		return nil, err
	}
	base, head := c.base, c.head
	if len(c.changed) == 0 {
		head.note(NoGoChange, "The change touches no Go source that the rules read.")
	} else if base.hasRules() || head.hasRules() {
		head.loadDependencies(ctx, base)
		if base.scope, head.scope, err = change.Scope(base.Judge, head.Judge, c.changed); err != nil {
			return nil, err
		}
	}
	if opts.everywhere {
		base.scope, head.scope = base.wholeScope(), head.wholeScope()
	}
	if err := c.judgeSides(ctx); err != nil {
		return nil, err
	}
	if base.hasRules() || head.hasRules() {
		err = c.attribute(ctx)
	}
	return c, errors.Join(err, c.base.Repo.Err(), head.Repo.Err())
}

// judgeSides judges the base and the head at the same time. A program is for one goroutine, and the head's rules
// ask about the base too, so the base is judged in a twin of its program.
func (c *comparison) judgeSides(ctx context.Context) error {
	twin, err := c.base.twin(c.base.Repo.Tree)
	if err != nil {
		return err
	}
	twin.scope = c.base.scope.In(twin.Repo)
	c.base = twin
	c.head.Done = progress(c.head.opts, len(c.base.scope.Packages)+len(c.head.scope.Packages))
	c.base.Done = c.head.Done

	var judging errgroup.Group
	judging.Go(func() error { return c.base.judge(ctx) })
	return cmp.Or(c.head.judge(ctx), judging.Wait())
}

// attribute works out what the change did to each finding.
func (c *comparison) attribute(ctx context.Context) (err error) {
	c.earlier = identity.Pair(c.base.side(), c.head.side(), c.changed)
	if err := c.findFixed(ctx); err != nil {
		return err
	}
	for _, tree := range c.head.opts.Upstream {
		if err := c.pairWithUpstream(ctx, tree); err != nil {
			return err
		}
	}
	if err := c.head.advise(ctx, c.isNew); err != nil {
		return err
	}
	if c.downgraded, err = c.findPrecedents(ctx); err != nil {
		return err
	}
	c.graphs, err = c.drawNewForbiddenEdges(ctx)
	return err
}

func (r *run) side() identity.Side { return identity.Side{Repo: r.Repo, Results: r.results} }

func loadSides(baseTree, headTree fs.FS, opts Options) (*comparison, error) {
	settings, err := configForChange(baseTree, headTree, opts)
	if err != nil {
		return nil, err
	}
	var base, head *source.Program
	fset, named := token.NewFileSet(), settings.config.NamedDirs()
	var loading errgroup.Group
	loading.Go(func() (err error) { base, err = source.Load(baseTree, fset, named...); return err })
	loading.Go(func() (err error) { head, err = source.Load(headTree, fset, named...); return err })
	if err := loading.Wait(); err != nil {
		return nil, err
	}
	c := &comparison{changed: head.Share(base)}
	var recognising sync.WaitGroup
	recognising.Go(func() { c.base = newRun(base, settings.config, opts) })
	c.head = newRun(head, settings.config, opts)
	recognising.Wait()
	c.base.Repo.Layout.Adopt(c.head.Repo.Layout)
	c.head.Repo.Layout.Adopt(c.base.Repo.Layout)
	c.head.Base, c.head.ConfigFault, c.head.notes = c.base.Repo, settings.fault, settings.notes
	return c, nil
}

// status treats a finding that an ignore comment no longer silences as new.
func (c *comparison) status(result *judge.Result) Status {
	if earlier := c.earlier[result]; earlier != nil && earlier.IgnoredBy == nil {
		return Existing
	}
	return New
}

func (c *comparison) isPaired(result *judge.Result) bool { return c.earlier[result] != nil }

// splitHead divides the head's findings by a test.
func (c *comparison) splitHead(test func(*judge.Result) bool) (yes, no []*judge.Result) {
	for _, result := range c.head.results {
		if test(result) {
			yes = append(yes, result)
		} else {
			no = append(no, result)
		}
	}
	return yes, no
}

// isNew reports whether the change is to blame for a finding.
func (c *comparison) isNew(result *judge.Result) bool {
	return result.IgnoredBy == nil && c.status(result) == New
}

// pairWithUpstream counts as old the new findings that a tree has in the same place.
func (c *comparison) pairWithUpstream(ctx context.Context, tree fs.FS) error {
	added, old := c.splitHead(c.isNew)
	if len(added) == 0 {
		return nil
	}
	var files []string
	for _, result := range added {
		files = append(files, result.Position.Filename)
	}
	upstream, err := c.head.twin(tree)
	if err != nil {
		return err
	}
	if err := upstream.judgeAround(ctx, files); err != nil {
		return err
	}
	for result, theirs := range identity.PairInPlace(upstream.results, old, added) {
		if theirs.IgnoredBy == nil && c.isNew(result) {
			c.earlier[result] = theirs
		}
	}
	return nil
}
