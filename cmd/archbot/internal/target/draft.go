package target

import (
	"cmp"
	"context"
	"io/fs"
	"sync"

	"github.com/archbot/archbot/rules"
)

// Draft is the work tree as an editor has it, and what it is measured against.
type Draft struct {
	// Files has the editor's text in place of what is on disk.
	Files fs.FS
	// from is nil where there is no commit to compare with.
	from *start
}

// Draft lays an editor's buffers, by their paths from the root, over the work tree.
// If base is "", the default branch is taken.
func (t *Target) Draft(ctx context.Context, base string, buffers map[string]string) (*Draft, error) {
	var from *start
	var startErr error
	var reading sync.WaitGroup
	history := *t // Files drops the repository if git fails
	reading.Go(func() { from, startErr = history.startOfBranch(ctx, base) })
	saved, _, err := t.Files(ctx)
	reading.Wait()
	if t.repo == nil {
		from, startErr = nil, nil
	}
	if err = cmp.Or(err, startErr); err != nil {
		return nil, err
	}
	files, err := newOverlay(ctx, saved, t.root, buffers)
	return &Draft{Files: files, from: from}, err
}

func (t *Target) startOfBranch(ctx context.Context, base string) (*start, error) {
	if t.repo == nil {
		return nil, nil
	}
	if hasCommit, err := t.repo.Has("HEAD"); !hasCommit {
		return nil, err
	}
	if base == "" {
		base = t.defaultBranch(ctx)
	}
	from, err := t.startOf(ctx, Change{Base: base})
	if err != nil {
		return nil, err
	}
	t.prefetch(ctx, from.trees()...)
	return &from, nil
}

// defaultBranch returns the first of the usual names that shares history with HEAD, or else HEAD itself.
// It can pass over an error: if git has failed, reading the result fails too.
func (t *Target) defaultBranch(ctx context.Context) string {
	for _, name := range []string{"origin/HEAD", "origin/main", "origin/master", "main", "master"} {
		if exists, _ := t.repo.Has(name); !exists {
			continue
		}
		if _, err := t.repo.MergeBase(ctx, name, "HEAD"); err == nil {
			return name
		}
	}
	return "HEAD"
}

// Check reports what the branch adds anywhere, as new, and what else the packages in these
// directories have, as existing. The draft's own configuration applies, so that an edit to it shows.
func (d *Draft) Check(ctx context.Context, dirs []string) (*rules.Report, error) {
	// A comparison passes over the packages that the change does not reach.
	audit, err := rules.Check(ctx, d.Files, rules.Options{Packages: append([]string{}, dirs...)})
	if err != nil {
		return nil, err
	}
	if d.from == nil {
		audit.Findings = audit.With(rules.New)
		return audit, nil
	}
	change, err := d.from.compare(ctx, d.Files, rules.Options{ConfigTree: d.Files})
	if err != nil {
		return nil, err
	}

	type place struct {
		rule, path   string
		line, column int
	}
	// The comparison's own notes speak of a base branch's configuration, which is not in force here.
	change.Findings, change.Notes = change.With(rules.New), audit.Notes
	isNew := map[place]bool{}
	for _, f := range change.Findings {
		isNew[place{f.Rule, f.Path, f.Line, f.Column}] = true
	}
	for _, f := range audit.With(rules.New) {
		if !isNew[place{f.Rule, f.Path, f.Line, f.Column}] {
			f.Status = rules.Existing
			change.Findings = append(change.Findings, f)
		}
	}
	return change, nil
}
