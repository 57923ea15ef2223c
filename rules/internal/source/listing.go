package source

import (
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"slices"
	"strings"
)

// Limits on what is read.
const (
	maxFileSize = 8 << 20
	maxFiles    = 500_000
)

// ErrTooManyFiles means that a tree exceeds the limit on files.
var ErrTooManyFiles = fmt.Errorf("the tree has more than %d files", maxFiles)

// Entry is a regular file of a tree. Its digest is empty where the tree knows none.
type Entry struct{ Path, Digest string }

// List returns the files of a tree that keep accepts, ordered by path, and the directories that it may not
// open. Where the tree has to be walked, only directories that enter accepts are entered.
func List(tree fs.FS, enter, keep func(path string) bool) (entries []Entry, denied []string, err error) {
	files := 0
	add := func(name, digest string) error {
		if files++; files > maxFiles {
			return ErrTooManyFiles
		}
		if keep(name) {
			entries = append(entries, Entry{name, digest})
		}
		return nil
	}
	if indexed, ok := tree.(interface {
		Digests() iter.Seq2[string, string]
	}); ok {
		for name, digest := range indexed.Digests() {
			if err = add(name, digest); err != nil {
				break
			}
		}
	} else {
		denied, err = walk(tree, enter, func(name string) error { return add(name, "") })
	}
	slices.SortFunc(entries, func(a, b Entry) int { return strings.Compare(a.Path, b.Path) })
	return entries, denied, err
}

func walk(tree fs.FS, enter func(dir string) bool, visit func(path string) error) (denied []string, err error) {
	err = fs.WalkDir(tree, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case name != "." && errors.Is(err, fs.ErrPermission):
			denied = append(denied, name)
		case err != nil:
			return err
		case entry.IsDir() && name != "." && !enter(name):
			return fs.SkipDir
		case entry.Type().IsRegular():
			return visit(name)
		}
		return nil
	})
	return denied, err
}
