package gittree

import (
	"slices"
	"strings"
)

// file is a regular file or a symbolic link.
type file struct {
	// id is that of the blob, or "" for what may have changed on disk.
	path, id string
	onDisk   bool
}

// listing is files in the order of their paths.
type listing []file

func (l listing) index(path string) (i int, found bool) {
	return slices.BinarySearchFunc(l, path, func(f file, path string) int { return strings.Compare(f.path, path) })
}

func (l listing) find(path string) (file, bool) {
	if i, found := l.index(path); found {
		return l[i], true
	}
	return file{}, false
}

// below returns the files in a directory and its subdirectories.
func (l listing) below(dir string) listing {
	if dir == "." {
		return l
	}
	start, _ := l.index(dir + "/")
	end, _ := l.index(dir + "0") // '0' follows '/'
	return l[start:end]
}

// children returns the sorted paths of the files and directories in a directory.
func (l listing) children(dir string) []string {
	prefix := len(dir) + 1
	if dir == "." {
		prefix = 0
	}
	var children []string
	for _, f := range l.below(dir) {
		name, _, _ := strings.Cut(f.path[prefix:], "/")
		children = append(children, f.path[:prefix+len(name)])
	}
	slices.Sort(children)
	return slices.Compact(children)
}
