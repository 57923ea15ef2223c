package demo

import (
	"context"
	"errors"
	"fmt"
	"io/fs"

	"github.com/archbot/archbot/rules/gittree"
)

// change is a pair of commits in a local repository.
type change struct{ gitDir, base, head string }

// findChange resolves the revisions, and refuses early what the bot would keep trying to fetch.
func findChange(ctx context.Context, dir, base, head string) (change, error) {
	repository, err := gittree.Open(ctx, dir)
	if errors.Is(err, fs.ErrNotExist) {
		return change{}, fmt.Errorf("the directory %q does not exist", dir)
	}
	if err != nil {
		return change{}, err
	}
	defer repository.Close()
	mergeBase, err := repository.MergeBase(ctx, base, head)
	if err != nil {
		return change{}, err
	}

	var c change
	var errs [3]error
	c.gitDir, errs[0] = repository.GitDir(ctx)
	c.base, errs[1] = repository.Resolve(ctx, base)
	c.head, errs[2] = repository.Resolve(ctx, head)
	switch err := errors.Join(errs[:]...); {
	case err != nil:
		return c, err
	case len(c.head) != 40:
		return c, errors.New("this repository names its commits by SHA-256, which the fake GitHub does not serve")
	case mergeBase == c.head:
		return c, fmt.Errorf("%s has no commit that %s lacks, so there is no pull request to review; "+
			"the demo sees only what is committed", head, base)
	}

	complete, err := repository.HasFiles(ctx, mergeBase, c.base, c.head)
	if err == nil && !complete {
		err = errors.New("this partial clone lacks files of those commits, and the demo downloads nothing: " +
			"run `git fetch --refetch --no-filter`")
	}
	return c, err
}
