package gittree

import (
	"bytes"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"slices"
	"strings"
	"sync/atomic"
)

// Tree is the regular files of a commit or of the work tree, as an [fs.FS]
// that is safe for concurrent use. Unlike most file systems it also opens
// names that are not UTF-8, so that no file can hide behind one.
type Tree struct {
	files   map[string]string // path to blob id
	links   map[string]string // the same for symbolic links
	objects *catFile
	rev     string // the commit itself, or the one that a work tree is based on

	top    string          // where the files are on disk; "" for a commit
	sparse map[string]bool // files of a work tree that are not on disk

	children atomic.Pointer[map[string][]string] // directory to the sorted paths in it, once one was opened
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
	children, ok := t.readDir(name)
	if !ok {
		return nil, &fs.PathError{Op: "open", Path: name, Err: fs.ErrNotExist}
	}
	return &directory{tree: t, path: name, unread: children}, nil
}

// Lstat is [fs.Stat], except that it also knows symbolic links. They are neither
// listed nor followed, but whoever asks for one by name can tell it from nothing.
func (t *Tree) Lstat(name string) (fs.FileInfo, error) {
	if _, ok := t.links[name]; ok {
		return fileInfo{name, 0, fs.ModeSymlink | 0o777}, nil
	}
	return fs.Stat(t, name)
}

// ReadLink returns the destination of a symbolic link.
func (t *Tree) ReadLink(name string) (string, error) {
	id, ok := t.links[name]
	switch {
	case !ok:
		return "", &fs.PathError{Op: "readlink", Path: name, Err: fs.ErrInvalid}
	case id == "":
		return os.Readlink(t.diskPath(name))
	}
	link, err := t.openBlob(name, id)
	if err != nil {
		return "", err
	}
	destination, err := io.ReadAll(link)
	return string(destination), err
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
		return &blob{name, found[0], bytes.NewReader(found[0].data)}, nil
	}
	return nil, &fs.PathError{Op: "open", Path: name, Err: err}
}

func (t *Tree) readDir(dir string) (children []string, ok bool) {
	if t.children.Load() == nil {
		// Most runs only ask for a file that may be absent, which is not worth an index.
		if dir != "." && !t.hasBelow(dir) {
			return nil, false
		}
		t.children.Store(new(indexDirectories(t.files)))
	}
	children, ok = (*t.children.Load())[dir]
	return children, ok
}

func (t *Tree) hasBelow(dir string) bool {
	prefix := dir + "/"
	for file := range t.files {
		if strings.HasPrefix(file, prefix) {
			return true
		}
	}
	return false
}

func indexDirectories(files map[string]string) map[string][]string {
	index := map[string][]string{".": nil}
	for child := range files {
		for known := false; !known; child = path.Dir(child) {
			parent := path.Dir(child)
			_, known = index[parent]
			index[parent] = append(index[parent], child)
		}
	}
	for _, children := range index {
		slices.Sort(children)
	}
	return index
}

func validPath(name string) bool {
	for element := range strings.SplitSeq(name, "/") {
		if !validName(element) {
			return false
		}
	}
	return true
}
