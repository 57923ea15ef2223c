package gittree

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"path"
	"time"
)

// blob is an open file whose content came from git.
type blob struct {
	path    string
	object  object
	content *bytes.Reader
}

func (b *blob) Stat() (fs.FileInfo, error) { return fileInfo{b.path, b.object.size, 0o444}, nil }
func (b *blob) Close() error               { return nil }

// Bytes spares the engine a copy of each file.
func (b *blob) Bytes() []byte { return b.object.data }

func (b *blob) Read(p []byte) (int, error) {
	if b.content.Len() == 0 && b.object.truncated() {
		return 0, &fs.PathError{Op: "read", Path: b.path, Err: errFileTooLarge}
	}
	return b.content.Read(p)
}

// directory is an open directory.
type directory struct {
	tree   *Tree
	path   string
	listed bool
	unread []string
}

func (d *directory) Stat() (fs.FileInfo, error) { return fileInfo{d.path, 0, fs.ModeDir | 0o555}, nil }
func (d *directory) Close() error               { return nil }

func (d *directory) Read([]byte) (int, error) {
	return 0, &fs.PathError{Op: "read", Path: d.path, Err: errors.New("is a directory")}
}

func (d *directory) ReadDir(n int) ([]fs.DirEntry, error) {
	if !d.listed {
		d.unread, d.listed = d.tree.files.children(d.path), true
	}
	if n > 0 && len(d.unread) == 0 {
		return nil, io.EOF
	}
	if n <= 0 || n > len(d.unread) {
		n = len(d.unread)
	}
	entries := make([]fs.DirEntry, n)
	for i, child := range d.unread[:n] {
		entries[i] = dirEntry{d.tree, child}
	}
	d.unread = d.unread[n:]
	return entries, nil
}

type dirEntry struct {
	tree *Tree
	path string
}

func (e dirEntry) Name() string               { return path.Base(e.path) }
func (e dirEntry) IsDir() bool                { return e.Type().IsDir() }
func (e dirEntry) Info() (fs.FileInfo, error) { return fs.Stat(e.tree, e.path) }

func (e dirEntry) Type() fs.FileMode {
	if _, isFile := e.tree.files.find(e.path); isFile {
		return 0
	}
	return fs.ModeDir
}

type fileInfo struct {
	path string
	size int64
	mode fs.FileMode
}

func (i fileInfo) Name() string       { return path.Base(i.path) }
func (i fileInfo) Size() int64        { return i.size }
func (i fileInfo) Mode() fs.FileMode  { return i.mode }
func (i fileInfo) IsDir() bool        { return i.mode.IsDir() }
func (i fileInfo) ModTime() time.Time { return time.Time{} }
func (i fileInfo) Sys() any           { return nil }
