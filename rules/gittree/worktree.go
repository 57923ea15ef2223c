package gittree

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"
)

// WorkTree returns the regular files that `git add --all` would record:
// tracked ones as they are on disk, and untracked ones that git does not
// ignore. What a sparse checkout leaves out is read from the index.
func (r *Repository) WorkTree(ctx context.Context) (*Tree, error) {
	if r.bare {
		return nil, fmt.Errorf("%s is a bare repository, which has no work tree", r.dir)
	}
	records, err := r.listWorkTree(ctx)
	if err != nil {
		return nil, err
	}
	t := &Tree{files: make(listing, 0, len(records)), blobs: r.blobs, rev: "HEAD", top: r.dir}
	for i, record := range records {
		// A modified file has a second record, and that is the one that counts.
		if i+1 == len(records) || records[i+1].path != record.path {
			t.add(record)
		}
	}
	if len(t.files) > maxFiles {
		return nil, errTooManyFiles
	}
	return t, nil
}

// smallIndex is the size, some 500 files, up to which a second process costs more than it saves.
const smallIndex = 64 << 10

// listWorkTree returns the records of `git ls-files`, ordered by path.
func (r *Repository) listWorkTree(ctx context.Context) ([]record, error) {
	tracked, untracked := []string{"--stage", "--modified"}, []string{"--others", "--exclude-standard"}
	runs := [][]string{tracked, untracked}
	if index, err := os.Stat(filepath.Join(r.dir, ".git", "index")); err == nil && index.Size() <= smallIndex {
		runs = [][]string{slices.Concat(tracked, untracked)}
	}
	listed := make([][]record, len(runs))
	group, ctx := errgroup.WithContext(ctx)
	for i, options := range runs {
		group.Go(func() error {
			output, err := r.output(ctx, "", append([]string{"ls-files", "-z", "-v"}, options...)...)
			if err == nil {
				listed[i], err = parseRecords(output)
			}
			return err
		})
	}
	err := group.Wait()
	records := slices.Concat(listed...)
	slices.SortStableFunc(records, func(a, b record) int { return strings.Compare(a.path, b.path) })
	return records, err
}

// record is "TAG MODE ID STAGE\tPATH", or "? PATH" for an untracked file.
type record struct{ tag, mode, id, stage, path string }

func parseRecords(output string) ([]record, error) {
	records := make([]record, 0, strings.Count(output, "\x00"))
	for output != "" {
		var text string
		text, output, _ = strings.Cut(output, "\x00")
		tag, rest, _ := strings.Cut(text, " ")
		if tag == "?" {
			records = append(records, record{tag: tag, path: rest})
			continue
		}
		head, path, _ := strings.Cut(rest, "\t")
		mode, head, _ := strings.Cut(head, " ")
		id, stage, complete := strings.Cut(head, " ")
		if !complete || !validPath(path) {
			return nil, fmt.Errorf("unexpected entry %q in git's index", text)
		}
		records = append(records, record{tag, mode, id, stage, path})
	}
	return records, nil
}

func (t *Tree) add(r record) {
	switch r.tag {
	case "H": // unchanged
		t.addFromIndex(r, true)
	case "S", "s": // git does not look at the disk for this file
		if absent := t.addFromDisk(r.path); absent {
			t.addFromIndex(r, false)
		}
	default: // untracked, modified, deleted, unmerged, or merely assumed to be unchanged
		t.addFromDisk(r.path)
	}
}

func (t *Tree) addFromIndex(r record, onDisk bool) {
	switch f := (file{r.path, r.id, onDisk}); r.mode {
	case "100644", "100755":
		t.files = append(t.files, f)
	case "120000":
		t.links = append(t.links, f)
	}
}

// addFromDisk records what is at a path now, with no digest.
func (t *Tree) addFromDisk(path string) (absent bool) {
	f := file{path: path, onDisk: true}
	switch info, err := os.Lstat(t.diskPath(path)); {
	case errors.Is(err, fs.ErrPermission): // listed, so that reading it fails aloud
		t.files = append(t.files, f)
	case err != nil:
		return true
	case info.Mode().IsRegular():
		t.files = append(t.files, f)
	case info.Mode().Type() == fs.ModeSymlink:
		t.links = append(t.links, f)
	}
	return false
}
