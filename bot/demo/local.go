package demo

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os/exec"
	"slices"
	"strings"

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
	c.gitDir, errs[0] = git(ctx, dir, "rev-parse", "--path-format=absolute", "--git-common-dir")
	c.base, errs[1] = git(ctx, dir, "rev-parse", "--verify", base+"^{commit}")
	c.head, errs[2] = git(ctx, dir, "rev-parse", "--verify", head+"^{commit}")
	switch err := errors.Join(errs[:]...); {
	case err != nil:
		return c, err
	case len(c.head) != 40:
		return c, errors.New("this repository names its commits by SHA-256, which the fake GitHub does not serve")
	case mergeBase == c.head:
		return c, fmt.Errorf("%s has no commit that %s lacks, so there is no pull request to review; the demo sees only what is committed", head, base)
	}

	missing, err := git(ctx, dir, "rev-list", "--objects", "--missing=print", "--quiet", "--no-walk", mergeBase, c.base, c.head, "--")
	if missing != "" {
		return c, errors.New("this partial clone lacks files of those commits, and the demo downloads nothing: run `git fetch --refetch --no-filter`")
	}
	return c, err
}

func git(ctx context.Context, dir string, args ...string) (string, error) {
	var stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, "git", args...)
	cmd.Dir, cmd.Stderr = dir, &stderr
	// Within a git hook, these would lead away from dir.
	cmd.Env = slices.DeleteFunc(cmd.Environ(), func(v string) bool {
		return strings.HasPrefix(v, "GIT_DIR=") || strings.HasPrefix(v, "GIT_COMMON_DIR=") || strings.HasPrefix(v, "GIT_WORK_TREE=")
	})
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("git %s: %w: %s", args[0], err, bytes.TrimSpace(stderr.Bytes()))
	}
	return strings.TrimSuffix(string(out), "\n"), nil
}
