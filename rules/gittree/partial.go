package gittree

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules"
)

// Prefetch downloads, in one request, the files of these trees that the rules
// may read and that a partial clone has left out. Without it git fetches each
// as it is opened. In a full clone it does nothing.
func (r *Repository) Prefetch(ctx context.Context, trees ...*Tree) error {
	trees = slices.DeleteFunc(slices.Clone(trees), func(t *Tree) bool {
		return !slices.ContainsFunc(t.files, func(f file) bool { return !f.onDisk })
	})
	if len(trees) == 0 || !r.mayBePartial() {
		return nil
	}
	remote, err := r.promisor(ctx)
	if remote == "" {
		return err
	}
	wanted, err := r.missingBlobs(ctx, trees)
	if len(wanted) == 0 {
		return err
	}
	// The options are those of git's own lazy fetch.
	_, err = r.output(ctx, strings.Join(wanted, "\n")+"\n", "-c", "fetch.negotiationAlgorithm=noop", "fetch", "--quiet",
		"--no-tags", "--no-write-fetch-head", "--no-auto-gc", "--recurse-submodules=no", "--filter=blob:none", "--stdin", "--", remote)
	if err != nil {
		return fmt.Errorf("fetch the files that this partial clone lacks: %w", err)
	}
	return nil
}

// mayBePartial spares an ordinary clone the process that it takes to know for sure.
func (r *Repository) mayBePartial() bool {
	gitDir := r.dir
	if !r.bare {
		gitDir = filepath.Join(r.dir, ".git")
	}
	packs, err := os.ReadDir(filepath.Join(gitDir, "objects", "pack"))
	return err != nil || slices.ContainsFunc(packs, func(pack os.DirEntry) bool {
		return strings.HasSuffix(pack.Name(), ".promisor")
	})
}

// promisor returns the remote that has what a partial clone left out, or "".
func (r *Repository) promisor(ctx context.Context) (string, error) {
	listed, err := r.output(ctx, "", "config", "--name-only", "--get-regexp", `^remote\..*\.promisor$`, "true")
	if saidNo(err) {
		return "", nil
	}
	key, _, _ := strings.Cut(listed, "\n")
	return strings.TrimSuffix(strings.TrimPrefix(key, "remote."), ".promisor"), err
}

func (r *Repository) missingBlobs(ctx context.Context, trees []*Tree) ([]string, error) {
	args := []string{"rev-list", "--objects", "--missing=print", "--no-walk", "--quiet"}
	for _, t := range trees {
		if t.rev != "" {
			args = append(args, t.rev)
		}
	}
	listed, err := r.output(ctx, "", append(args, "--")...)
	if err != nil {
		return nil, err
	}
	missing := map[string]bool{}
	for line := range strings.FieldsSeq(listed) {
		if id, ok := strings.CutPrefix(line, "?"); ok {
			missing[id] = true
		}
	}

	var wanted []string
	for _, t := range trees {
		for _, f := range t.files {
			if missing[f.id] && !f.onDisk && rules.Reads(f.path) {
				wanted = append(wanted, f.id)
				delete(missing, f.id)
			}
		}
	}
	return wanted, nil
}

// HasFiles reports whether every file of the commits with these ids is here. It fetches nothing.
func (r *Repository) HasFiles(ctx context.Context, commits ...string) (bool, error) {
	ids := strings.Join(commits, "\n") + "\n"
	missing, err := r.output(ctx, ids, "rev-list", "--objects", "--missing=print", "--quiet", "--no-walk", "--stdin")
	return err == nil && missing == "", err
}
