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

// usualBases are tried in turn where no base is named. With the last, only uncommitted work is new.
var usualBases = []string{"origin/HEAD", "origin/main", "origin/master", "main", "master", "HEAD"}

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
	files, err := newOverlay(saved, t.root, buffers)
	return &Draft{Files: files, from: from}, err
}

func (t *Target) startOfBranch(ctx context.Context, base string) (*start, error) {
	if t.repo == nil {
		return nil, nil
	}
	if hasCommit, err := t.repo.Has("HEAD"); !hasCommit {
		return nil, err
	}
	candidates := usualBases
	if base != "" {
		candidates = []string{base}
	}
	var from start
	var err error
	for _, candidate := range candidates {
		if exists, _ := t.repo.Has(candidate); !exists && base == "" {
			continue
		}
		if from, err = t.startOf(ctx, Change{Base: candidate}); err == nil {
			break
		}
	}
	if err != nil {
		return nil, err
	}
	t.prefetch(ctx, from.mergeBase)
	return &from, nil
}

// Check reports what the branch adds anywhere, as new, and what else the packages in these
// directories have, as existing. The draft's own configuration applies, so that an edit to it shows.
func (d *Draft) Check(ctx context.Context, dirs []string) (*rules.Report, error) {
	var change *rules.Report
	var changeErr error
	var comparing sync.WaitGroup
	if d.from != nil {
		comparing.Go(func() { change, changeErr = d.from.compare(ctx, d.Files, rules.Options{ConfigTree: d.Files}) })
	}
	// A comparison passes over the packages that the change does not reach.
	audit, err := rules.Check(ctx, d.Files, rules.Options{Packages: append([]string{}, dirs...)})
	comparing.Wait()
	if err = cmp.Or(err, changeErr); err != nil {
		return nil, err
	}
	if change == nil {
		audit.Findings = audit.With(rules.New)
		return audit, nil
	}

	type place struct {
		rule, path   string
		line, column int
	}
	change.Findings = change.With(rules.New)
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
