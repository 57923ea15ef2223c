package gittree

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"os"
	"path/filepath"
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
	// Each of the two spends its time waiting for the file system.
	var tracked, untracked string
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() (err error) {
		tracked, err = r.output(ctx, "", "ls-files", "-z", "-v", "--stage", "--modified")
		return err
	})
	group.Go(func() (err error) {
		untracked, err = r.output(ctx, "", "ls-files", "-z", "--others", "--exclude-standard")
		return err
	})
	if err := group.Wait(); err != nil {
		return nil, err
	}

	t := &Tree{
		files:   make(map[string]string, strings.Count(tracked, "\x00")),
		links:   map[string]string{},
		objects: r.objects,
		rev:     "HEAD",
		top:     r.dir,
		sparse:  map[string]bool{},
	}
	for record := range records(tracked) {
		e, err := parseIndexEntry(record)
		if err != nil {
			return nil, err
		}
		t.addTracked(e)
	}
	for path := range records(untracked) {
		t.addFromDisk(path)
	}
	if len(t.files) > maxFiles {
		return nil, errTooManyFiles
	}
	return t, nil
}

func records(listing string) iter.Seq[string] {
	return strings.FieldsFuncSeq(listing, func(r rune) bool { return r == 0 })
}

// indexEntry is a record of `git ls-files -v --stage --modified`.
type indexEntry struct {
	tag  string
	mode string
	id   string
	path string
}

func parseIndexEntry(record string) (indexEntry, error) {
	head, path, _ := strings.Cut(record, "\t")
	tag, head, _ := strings.Cut(head, " ")
	mode, head, _ := strings.Cut(head, " ")
	id, _, complete := strings.Cut(head, " ")
	if !complete || !validPath(path) {
		return indexEntry{}, fmt.Errorf("unexpected entry %q in git's index", record)
	}
	return indexEntry{tag: tag, mode: mode, id: id, path: path}, nil
}

func (t *Tree) addTracked(e indexEntry) {
	switch e.tag {
	case "H": // if the file was modified, a second record follows
		t.addFromIndex(e)
	case "S", "s": // git does not look at the disk for this file
		if absent := t.addFromDisk(e.path); absent {
			t.addFromIndex(e)
			t.sparse[e.path] = true
		}
	default: // modified, deleted, unmerged, or merely assumed to be unchanged
		t.addFromDisk(e.path)
	}
}

func (t *Tree) addFromIndex(e indexEntry) {
	switch e.mode {
	case "100644", "100755":
		t.files[e.path] = e.id
	case "120000":
		t.links[e.path] = e.id
	}
}

// addFromDisk records what is at a path now, with no digest.
func (t *Tree) addFromDisk(path string) (absent bool) {
	delete(t.files, path)
	delete(t.links, path)
	switch info, err := os.Lstat(t.diskPath(path)); {
	case errors.Is(err, fs.ErrPermission): // listed, so that reading it fails aloud
		t.files[path] = ""
	case err != nil:
		return true
	case info.Mode().IsRegular():
		t.files[path] = ""
	case info.Mode().Type() == fs.ModeSymlink:
		t.links[path] = ""
	}
	return false
}

func (t *Tree) diskPath(path string) string {
	return filepath.Join(t.top, filepath.FromSlash(path))
}
