package target

import (
	"cmp"
	"context"
	"fmt"
	"io/fs"
	"slices"
	"sync"

	"github.com/archbot/archbot/rules"
	"github.com/archbot/archbot/rules/gittree"
)

// Change names two sides to compare. It starts at the merge base with Base, and
// ends at Head, at the index, or else at the work tree.
type Change struct {
	Base, Head string
	// Staged ends the change at the index. Base is then HEAD by default.
	Staged bool
}

// start is what a change is measured against.
type start struct {
	mergeBase *gittree.Tree
	// tip is the base branch as it is now, or nil before a repository's first commit.
	tip *gittree.Tree
	// upstream has the trees whose findings are not the change's: the tip, and those that are being merged.
	upstream []*gittree.Tree
}

// trees returns all that a comparison may read of the start.
func (s start) trees() []*gittree.Tree { return append([]*gittree.Tree{s.mergeBase}, s.upstream...) }

// Compare judges a change. As for the bot, the tip of its base has the configuration.
func (t *Target) Compare(ctx context.Context, change Change, opts rules.Options) (*rules.Report, error) {
	if t.repo == nil {
		return nil, fmt.Errorf("--base and --staged need git, but %s is %w", t.dir, gittree.ErrNoRepository)
	}
	if t.skips(t.within) {
		return nil, fmt.Errorf("changes in %s are never reviewed; it can only be audited", t.within)
	}
	from, to, err := t.sides(ctx, change)
	if err != nil {
		return nil, err
	}
	if !t.isIn(to) && !t.isIn(from.mergeBase) {
		return nil, fmt.Errorf("neither side of the change has a file in %s; does git ignore it?", t.dir)
	}
	if opts.Packages, err = t.packages(ctx, to, from.mergeBase); err != nil {
		return nil, err
	}
	opts.Within, opts.ConfigTree = t.within, cmp.Or(from.tip, to)
	return from.compare(ctx, to, opts)
}

func (s start) compare(ctx context.Context, end fs.FS, opts rules.Options) (*rules.Report, error) {
	for _, tree := range s.upstream {
		opts.Upstream = append(opts.Upstream, tree)
	}
	return rules.Compare(ctx, s.mergeBase, end, opts)
}

func (t *Target) sides(ctx context.Context, change Change) (from start, to *gittree.Tree, err error) {
	var startErr error
	var reading sync.WaitGroup
	reading.Go(func() { from, startErr = t.startOf(ctx, change) })
	to, err = t.endOf(ctx, change)
	reading.Wait()
	// Without the base nothing else matters, and without the head there is no merge base.
	if err = cmp.Or(startErr, err); err != nil {
		return start{}, nil, err
	}
	t.prefetch(ctx, append(from.trees(), to)...)
	return from, to, nil
}

func (t *Target) endOf(ctx context.Context, change Change) (*gittree.Tree, error) {
	switch {
	case change.Head != "":
		return t.repo.Commit(ctx, change.Head)
	case !change.Staged:
		return t.repo.WorkTree(ctx)
	}
	index, unmerged, err := t.repo.Index(ctx)
	for _, path := range unmerged {
		if rules.Reads(path) {
			t.say(path + " has unresolved conflicts, so it is read as it is in HEAD")
		}
	}
	return index, err
}

func (t *Target) startOf(ctx context.Context, change Change) (start, error) {
	if change.Staged {
		hasCommit, err := t.repo.Has("HEAD")
		if !hasCommit {
			return start{mergeBase: &gittree.Tree{}}, err
		}
	}
	base := cmp.Or(change.Base, "HEAD")
	tip, err := t.repo.Resolve(ctx, base)
	if err != nil {
		return start{}, err
	}
	var s start
	var tipErr error
	var reading sync.WaitGroup
	reading.Go(func() { s.tip, tipErr = t.repo.Commit(ctx, tip) })
	mergeBase, merging, err := t.forkPoint(ctx, base, change.Head)
	reading.Wait()
	if err = cmp.Or(tipErr, err); err != nil {
		return start{}, err
	}

	for _, id := range slices.Compact(append([]string{tip}, merging...)) {
		if id == mergeBase {
			continue
		}
		tree, err := t.repo.Commit(ctx, id)
		if err != nil {
			return start{}, err
		}
		s.upstream = append(s.upstream, tree)
	}
	s.mergeBase, err = t.repo.Commit(ctx, mergeBase)
	return s, err
}

// forkPoint returns the merge base of base and head. If head is "", it is the one that HEAD will
// have once a merge in progress is committed, and the commits of that merge are returned too.
func (t *Target) forkPoint(ctx context.Context, base, head string) (id string, merging []string, err error) {
	id, err = t.repo.MergeBase(ctx, base, cmp.Or(head, "HEAD"))
	if err != nil || head != "" {
		return id, nil, err
	}
	merging, err = t.repo.Merging(ctx)
	for _, parent := range merging {
		later, err := t.repo.MergeBase(ctx, base, parent)
		if err != nil {
			continue // an unrelated history brings no merge base
		}
		if common, _ := t.repo.MergeBase(ctx, id, later); common == id {
			id = later
		}
	}
	return id, merging, err
}
