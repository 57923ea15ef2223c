package gittree

import (
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path"
	"slices"
	"strings"
	"sync"
)

// Tree is the regular files of a commit or of the work tree, as an [fs.FS]
// that is safe for concurrent use. Unlike most file systems it also opens
// names that are not UTF-8, so that no file can hide behind one.
type Tree struct {
	files   map[string]string // path to blob id
	objects *catFile
	rev     string // the commit itself, or the one that a work tree is based on

	top    string          // where the files are on disk; "" for a commit
	sparse map[string]bool // files of a work tree that are not on disk

	indexed  sync.Once
	children map[string][]string // directory to the sorted paths in it
}

// Digests returns the path of every file with its git blob id. The id is ""
// for a file of the work tree that is untracked or may have been modified.
func (t *Tree) Digests() (map[string]string, error) {
	return maps.Clone(t.files), nil
}

// Open opens a file or a directory.
func (t *Tree) Open(name string) (fs.File, error) {
	if id, ok := t.files[name]; ok {
		if t.onDisk(name) {
			return os.Open(t.diskPath(name))
		}
		return t.openBlob(name, id)
	}
	if name != "." && !validPath(name) {
		return nil, &fs.PathError{Op: "open", Path: name, Err: fs.ErrInvalid}
	}
	t.indexed.Do(t.index)
	children, ok := t.children[name]
	if !ok {
		return nil, &fs.PathError{Op: "open", Path: name, Err: fs.ErrNotExist}
	}
	return &directory{tree: t, path: name, unread: children}, nil
}

func (t *Tree) onDisk(name string) bool { return t.top != "" && !t.sparse[name] }

func (t *Tree) openBlob(name, id string) (fs.File, error) {
	found, err := t.objects.read(maxFileSize, id)
	switch {
	case err != nil:
	case found[0].kind == "":
		// Not fs.ErrNotExist: the file is there, and must not pass for deleted.
		err = fmt.Errorf("the repository lacks blob %s", id)
	case found[0].kind != "blob":
		err = refuse("the file refers to %s %s", found[0].kind, id)
	default:
		return newBlob(name, found[0]), nil
	}
	return nil, &fs.PathError{Op: "open", Path: name, Err: err}
}

func (t *Tree) index() {
	t.children = map[string][]string{".": nil}
	for child := range t.files {
		for known := false; !known; child = path.Dir(child) {
			parent := path.Dir(child)
			_, known = t.children[parent]
			t.children[parent] = append(t.children[parent], child)
		}
	}
	for _, children := range t.children {
		slices.Sort(children)
	}
}

func validPath(name string) bool {
	for element := range strings.SplitSeq(name, "/") {
		if !validName(element) {
			return false
		}
	}
	return true
}
