package rules

import (
	"context"
	"io/fs"
	"slices"

	"github.com/archbot/archbot/rules/internal/identity"
	"github.com/archbot/archbot/rules/internal/judge"
	"github.com/archbot/archbot/rules/internal/source"
)

// pairWithUpstream counts as old the new findings that a tree has in the same place.
func (c *comparison) pairWithUpstream(ctx context.Context, tree fs.FS) error {
	suspects := c.newResults()
	if len(suspects) == 0 {
		return nil
	}
	var dirs []string
	for _, result := range suspects {
		dirs = append(dirs, source.Parent(result.Position.Filename))
	}
	upstream, err := c.judgeBesideHead(ctx, tree, dirs, nil)
	if err != nil {
		return err
	}
	for result, theirs := range identity.PairInPlace(upstream.results, c.head.results, suspects) {
		if theirs.IgnoredBy == nil && slices.Contains(suspects, result) {
			c.earlier[result] = theirs
		}
	}
	return nil
}

// judgeBesideHead judges some directories of a further tree, and their services, as the head was judged.
func (c *comparison) judgeBesideHead(ctx context.Context, tree fs.FS, dirs []string, revealed map[string]bool) (*run, error) {
	head := c.head.Repo
	program, err := source.Load(tree, head.Fset, head.Config.NamedDirs()...)
	if err != nil {
		return nil, err
	}
	program.Revealed, program.Dependencies = revealed, head.Dependencies
	program.Share(head.Program)
	r := newRun(program, head.Config, c.head.opts)
	r.Repo.Layout.Adopt(head.Layout)
	slices.Sort(dirs)
	for _, dir := range slices.Compact(dirs) {
		if pkg := program.Package(dir); pkg != nil {
			r.scope.Packages = append(r.scope.Packages, pkg)
		}
		if s := r.Repo.Layout.PlaceByPath(dir).Service; s != nil && !slices.Contains(r.scope.Services, s) {
			r.scope.Services = append(r.scope.Services, s)
		}
	}
	return r, r.judge(ctx)
}

// newResults returns the findings that the change is to blame for.
func (c *comparison) newResults() []*judge.Result {
	return slices.DeleteFunc(slices.Clone(c.head.results), func(result *judge.Result) bool {
		return result.IgnoredBy != nil || c.status(result) != New
	})
}
