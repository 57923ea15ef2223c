package rules

import (
	"cmp"
	"context"
	"io/fs"
	"slices"

	"github.com/archbot/archbot/rules/internal/identity"
	"github.com/archbot/archbot/rules/internal/judge"
	"github.com/archbot/archbot/rules/internal/source"
)

// pairWithUpstream counts as old the new findings that a tree has in the same place.
func (c *comparison) pairWithUpstream(ctx context.Context, tree fs.FS) error {
	var old, added []*judge.Result
	var dirs []string
	for _, result := range c.head.results {
		if c.isNew(result) {
			added, dirs = append(added, result), append(dirs, source.Parent(result.Position.Filename))
		} else {
			old = append(old, result)
		}
	}
	if len(added) == 0 {
		return nil
	}
	upstream, err := c.judgeBesideHead(ctx, tree, dirs, nil)
	if err != nil {
		return err
	}
	for result, theirs := range identity.PairInPlace(upstream.results, old, added) {
		if theirs.IgnoredBy == nil && c.isNew(result) {
			c.earlier[result] = theirs
		}
	}
	return nil
}

// judgeBesideHead judges some directories of a further tree, and their services, as the head was judged.
func (c *comparison) judgeBesideHead(ctx context.Context, tree fs.FS, dirs, revealed []string) (*run, error) {
	r, err := c.head.twin(tree, revealed...)
	if err != nil {
		return nil, err
	}
	slices.Sort(dirs)
	for _, dir := range slices.Compact(dirs) {
		if pkg := r.Repo.Package(dir); pkg != nil {
			r.scope.Packages = append(r.scope.Packages, pkg)
		}
		if s := r.Repo.Layout.PlaceByPath(dir).Service; s != nil && !slices.Contains(r.scope.Services, s) {
			r.scope.Services = append(r.scope.Services, s)
		}
	}
	return r, cmp.Or(r.judge(ctx), r.Repo.Err())
}
