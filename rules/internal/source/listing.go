package source

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"strings"
)

// Limits on what is read.
const (
	MaxFileSize = 8 << 20
	MaxFiles    = 500_000
)

// ErrTooManyFiles means that a tree has more than MaxFiles files.
var ErrTooManyFiles = fmt.Errorf("the tree has more than %d files", MaxFiles)

// Reads reports whether the file at this path is Go source or a go.mod, in a place that is read.
func Reads(name string) bool {
	dir, base := path.Split(name)
	if base != "go.mod" && !strings.HasSuffix(base, ".go") || hidden(base) {
		return false
	}
	for top := true; dir != ""; top = false {
		var segment string
		segment, dir, _ = strings.Cut(dir, "/")
		if skipsDirectory(segment, top) {
			return false
		}
	}
	return true
}

func skipsDirectory(name string, top bool) bool {
	switch name {
	case "vendor", "testdata", "node_modules":
		return true
	case "tools", "scripts", "hack", "examples":
		return top
	}
	return hidden(name)
}

func hidden(name string) bool { return strings.HasPrefix(name, ".") || strings.HasPrefix(name, "_") }

func isTestDouble(name string) bool {
	dir, base := path.Split(name)
	for segment := range strings.SplitSeq(dir, "/") {
		switch segment {
		case "mock", "mocks", "fake", "fakes", "test", "tests", "testutil":
			return true
		}
	}
	return strings.HasPrefix(base, "mock") || strings.HasSuffix(base, "_mock.go") || strings.HasSuffix(base, "_mocks.go")
}

// List returns the regular files of a tree with their digests, which are empty where the
// tree knows none, and the directories that it may not open. Where the tree has to be
// walked, only directories that enter accepts are entered.
func List(tree fs.FS, enter func(name string, top bool) bool) (digests map[string]string, denied []string, err error) {
	if indexed, ok := tree.(interface {
		Digests() (map[string]string, error)
	}); ok {
		if digests, err = indexed.Digests(); len(digests) > MaxFiles {
			err = ErrTooManyFiles
		}
		return digests, nil, err
	}
	digests = make(map[string]string)
	err = fs.WalkDir(tree, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case name != "." && errors.Is(err, fs.ErrPermission):
			denied = append(denied, name)
		case err != nil:
			return err
		case entry.IsDir() && name != "." && !enter(entry.Name(), name == entry.Name()):
			return fs.SkipDir
		case len(digests) >= MaxFiles:
			return ErrTooManyFiles
		case entry.Type().IsRegular():
			digests[name] = ""
		}
		return nil
	})
	return digests, denied, err
}

// Under reports whether name is dir or lies below it. It suits import paths too.
func Under(name, dir string) bool {
	return dir == "." || strings.HasPrefix(name, dir) && (len(name) == len(dir) || name[len(dir)] == '/')
}

// Parent is path.Dir for a path that is clean already, which spares cleaning it again.
func Parent(name string) string {
	if i := strings.LastIndexByte(name, '/'); i > 0 {
		return name[:i]
	}
	return "."
}
