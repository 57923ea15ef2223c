package gittree

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// Index returns the regular files that `git commit` would record, and the paths
// that have unresolved conflicts. Nothing is staged for those, so they are as in HEAD.
//
// In a hook of `git commit --all` or `git commit PATH`, it reads the temporary
// index that git names in GIT_INDEX_FILE.
func (r *Repository) Index(ctx context.Context) (tree *Tree, unmerged []string, err error) {
	if r.bare {
		return nil, nil, fmt.Errorf("%s is a bare repository, which has no index", r.dir)
	}
	listed, err := r.indexOutput(ctx, "ls-files", "-z", "-v", "--stage")
	if err != nil {
		return nil, nil, err
	}
	records, err := parseRecords(listed)
	if err != nil {
		return nil, nil, err
	}
	records, err = r.withoutIntentsToAdd(ctx, records)
	if err != nil {
		return nil, nil, err
	}

	const resolved, ours = "0", "2"
	tree = &Tree{files: make(listing, 0, len(records)), blobs: r.blobs, rev: "HEAD"}
	for _, record := range records {
		if record.stage != resolved {
			unmerged = append(unmerged, record.path)
		}
		if record.stage == resolved || record.stage == ours {
			tree.addFromIndex(record, false)
		}
	}
	if len(tree.files) > maxFiles {
		return nil, nil, errTooManyFiles
	}
	return tree, slices.Compact(unmerged), nil
}

// The ids of the empty blob, by SHA-1 and by SHA-256.
const (
	emptySHA1   = "e69de29bb2d1d6434b8b29ae775ad8c2e48c5391"
	emptySHA256 = "473a0f4c3be8a93681a267e3b1e9a7dcda1185436fe141f7749120a303721813"
)

// withoutIntentsToAdd drops what `git add --intent-to-add` left: it is listed as an empty file, and is not committed.
func (r *Repository) withoutIntentsToAdd(ctx context.Context, records []record) ([]record, error) {
	isEmpty := func(r record) bool { return r.id == emptySHA1 || r.id == emptySHA256 }
	if !slices.ContainsFunc(records, isEmpty) {
		return records, nil
	}
	listed, err := r.indexOutput(ctx, "diff-files", "-z", "--name-only", "--diff-filter=A", "--ita-invisible-in-index")
	intended := strings.Split(listed, "\x00")
	isIntent := func(r record) bool { return isEmpty(r) && slices.Contains(intended, r.path) }
	return slices.DeleteFunc(records, isIntent), err
}

func (r *Repository) indexOutput(ctx context.Context, args ...string) (string, error) {
	cmd := r.command(ctx, args...)
	if index := os.Getenv("GIT_INDEX_FILE"); index != "" && r.holdsWorkingDirectory() {
		cmd.Env = append(cmd.Env, "GIT_INDEX_FILE="+r.fromTop(index))
	}
	return outputOf(ctx, cmd)
}

// holdsWorkingDirectory reports whether git, run from here, would find this repository.
// If not, the environment is that of another repository's hook.
func (r *Repository) holdsWorkingDirectory() bool {
	dir, err := realPath(".")
	if err != nil {
		return false
	}
	for !isTop(dir) && dir != filepath.Dir(dir) {
		dir = filepath.Dir(dir)
	}
	return dir == r.dir
}
