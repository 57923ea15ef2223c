// Package target turns the paths and the revisions on a command line into
// the trees that the engine reads.
package target

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"

	"github.com/archbot/archbot/rules"
	"github.com/archbot/archbot/rules/gittree"
)

// Target is a directory to check, with the repository that holds it, if any.
type Target struct {
	dir    string              // as it was given
	root   string              // where the paths of a report start
	within string              // dir from root, with slashes; "" for all
	repo   *gittree.Repository // nil when the files are read without git
	paths  []argument          // narrow the check in place of within; nil for all
	say    func(string)
}

// Open finds the repository around dir. What the user should know about the
// way in which the files are read is passed to say.
func Open(ctx context.Context, dir string, say func(string)) (*Target, error) {
	dir = strings.TrimSuffix(dir, "/...") // the go command's way to say what is meant anyway
	switch info, err := os.Stat(dir); {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("the directory %q does not exist", dir)
	case err != nil:
		return nil, err
	case !info.IsDir():
		return nil, fmt.Errorf("%s is not a directory", dir)
	}

	t := &Target{dir: dir, root: dir, say: say}
	repo, err := gittree.Open(ctx, dir)
	if errors.Is(err, gittree.ErrNoRepository) {
		return t, nil
	}
	if err != nil {
		return nil, err
	}
	t.repo, t.root, t.within = repo, repo.Top(), repo.Prefix()
	return t, nil
}

// Root returns the directory from which the paths of a report start. It is
// settled once the files have been read.
func (t *Target) Root() string { return t.root }

// Close ends the git process, if there is one.
func (t *Target) Close() {
	if t.repo != nil {
		t.repo.Close()
		t.repo = nil
	}
}

// Files returns the files as they are now, and the directory among them that was asked for.
func (t *Target) Files(ctx context.Context) (tree fs.FS, within string, err error) {
	if t.skips(t.within) {
		t.detach(fmt.Sprintf("a check of the repository skips %s", t.within))
	}
	if t.repo == nil {
		return os.DirFS(t.root), t.within, nil
	}
	work, err := t.repo.WorkTree(ctx)
	diskIsNoHelp := ctx.Err() != nil || errors.Is(err, rules.ErrInput) || t.repo.Top() == ""
	switch {
	case err != nil && diskIsNoHelp:
		return nil, "", err
	case err != nil:
		t.say(fmt.Sprintf("reading every file, also those that git would ignore, because git cannot list them: %v", err))
		t.Close()
	case !t.isIn(work):
		t.detach(fmt.Sprintf("git ignores %s or finds no file in it", t.within))
	default:
		t.prefetch(ctx, work)
		return work, t.within, nil
	}
	return os.DirFS(t.root), t.within, nil
}

// skips reports whether a directory is one that the engine passes over, such as examples or testdata.
func (t *Target) skips(dir string) bool { return rules.Skips(os.DirFS(t.root), dir) }

// detach makes the directory a tree of its own, where in its repository nothing of it would be checked.
func (t *Target) detach(reason string) {
	t.say(reason + ", so it is read as a directory outside git")
	t.Close()
	t.root, t.within = t.dir, ""
}

// Audit checks the files as they are now.
func (t *Target) Audit(ctx context.Context, opts rules.Options) (*rules.Report, error) {
	tree, within, err := t.Files(ctx)
	if err != nil {
		return nil, err
	}
	opts.Within = within
	if opts.Packages, err = t.packages(ctx, tree); err != nil {
		return nil, err
	}
	return rules.Check(ctx, tree, opts)
}

// prefetch only saves time: a file that is needed and cannot be had fails when it is read.
func (t *Target) prefetch(ctx context.Context, trees ...*gittree.Tree) {
	if err := t.repo.Prefetch(ctx, trees...); err != nil && ctx.Err() == nil {
		t.say(err.Error())
	}
}

func (t *Target) isIn(tree fs.FS) bool {
	if t.within == "" {
		return true
	}
	_, err := fs.Stat(tree, t.within)
	return err == nil
}
