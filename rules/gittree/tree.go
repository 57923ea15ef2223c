package gittree

import (
	"bytes"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"os"
	"path/filepath"
	"strings"
)

// Tree is the regular files of a commit, the index or the work tree, as an
// [fs.FS] that is safe for concurrent use. Unlike most file systems it also opens
// names that are not UTF-8, so that no file can hide behind one. The zero Tree is empty.
type Tree struct {
	files, links listing
	blobs        *blobReader
	rev          string // the commit itself, or the one that a work tree is based on
	top          string // where the files are on disk; "" for a commit
}

// Digests yields the path of every file, in order, with its git blob id. The id
// is "" for a file of the work tree that is untracked or may have been modified.
func (t *Tree) Digests() iter.Seq2[string, string] {
	return func(yield func(path, id string) bool) {
		for _, f := range t.files {
			if !yield(f.path, f.id) {
				return
			}
		}
	}
}

// Open opens a file or a directory.
func (t *Tree) Open(name string) (fs.File, error) {
	switch f, isFile := t.files.find(name); {
	case f.onDisk:
		return os.Open(t.diskPath(name))
	case isFile:
		return t.openBlob(name, f.id)
	case name != "." && !validPath(name):
		return nil, &fs.PathError{Op: "open", Path: name, Err: fs.ErrInvalid}
	case name != "." && len(t.files.below(name)) == 0:
		return nil, &fs.PathError{Op: "open", Path: name, Err: fs.ErrNotExist}
	}
	return &directory{tree: t, path: name}, nil
}

// Lstat is [fs.Stat], except that it also knows symbolic links. They are neither
// listed nor followed, but whoever asks for one by name can tell it from nothing.
func (t *Tree) Lstat(name string) (fs.FileInfo, error) {
	if _, ok := t.links.find(name); ok {
		return fileInfo{name, 0, fs.ModeSymlink | 0o777}, nil
	}
	return fs.Stat(t, name)
}

// ReadLink returns the destination of a symbolic link.
func (t *Tree) ReadLink(name string) (string, error) {
	f, ok := t.links.find(name)
	switch {
	case !ok:
		return "", &fs.PathError{Op: "readlink", Path: name, Err: fs.ErrInvalid}
	case f.id == "":
		return os.Readlink(t.diskPath(name))
	}
	link, err := t.openBlob(name, f.id)
	if err != nil {
		return "", err
	}
	destination, err := io.ReadAll(link)
	return string(destination), err
}

func (t *Tree) openBlob(name, id string) (fs.File, error) {
	found, err := t.blobs.read(id)
	switch {
	case err != nil:
	case found.kind == "":
		// Not fs.ErrNotExist: the file is there, and must not pass for deleted.
		err = fmt.Errorf("the repository lacks blob %s", id)
	case found.kind != "blob":
		err = refuse("the file refers to %s %s", found.kind, id)
	default:
		return &blob{name, found, bytes.NewReader(found.data)}, nil
	}
	return nil, &fs.PathError{Op: "open", Path: name, Err: err}
}

func validPath(name string) bool {
	for element := range strings.SplitSeq(name, "/") {
		if !validName(element) {
			return false
		}
	}
	return true
}

func (t *Tree) diskPath(path string) string {
	return filepath.Join(t.top, filepath.FromSlash(path))
}
