package source

import (
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"path"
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

// MayRead reports whether the file at this path is Go source or a go.mod that is read in some
// tree and under some configuration.
func MayRead(name string) bool {
	return isSourceName(path.Base(name)) && !anyAncestor(name, isNeverRead)
}

// Skips reports whether [Load] passes over a directory of a tree.
func Skips(tree fs.FS, dir string, named ...string) bool {
	return anyAncestor(dir+"/", selection{tree, named}.skips)
}

// selection says which of a tree's files are read.
type selection struct {
	tree fs.FS
	// named has the directories that the configuration asks for by name.
	named []string
}

func (s selection) list() (entries []Entry, denied []string, err error) {
	lastDir, skipped := "", false // neighbours in a listing mostly share their directory
	keep := func(name string) bool {
		dir, base := path.Split(name)
		if !isSourceName(base) {
			return false
		}
		if dir != lastDir {
			lastDir, skipped = dir, anyAncestor(dir, s.skips)
		}
		return !skipped
	}
	return List(s.tree, func(dir string) bool { return !s.skips(dir) }, keep)
}

// skips judges a directory by its last element.
func (s selection) skips(dir string) bool {
	if isNeverRead(dir) {
		return true
	}
	name := path.Base(dir)
	isSideline := slices.Contains(sidelines, dir) || name[0] == '_'
	if isSideline || (name == "vendor" && s.isVendorTree(dir)) {
		return !slices.ContainsFunc(s.named, func(named string) bool { return Under(named, dir) })
	}
	return false
}

// isVendorTree tells copies of libraries from a package or module named vendor, as a marketplace has.
// The go command refuses to import what merely lies below such a directory.
func (s selection) isVendorTree(dir string) bool {
	if _, err := fs.Stat(s.tree, path.Join(Parent(dir), "go.mod")); err == nil {
		return true
	}
	children, _ := fs.ReadDir(s.tree, dir) // one that cannot be listed shows no source
	isSource := func(child fs.DirEntry) bool { return !child.IsDir() && isSourceName(child.Name()) }
	return !slices.ContainsFunc(children, isSource)
}

// sidelines are the directories at the top that hold no code of a service.
var sidelines = []string{"tools", "scripts", "hack", "examples"}

func isNeverRead(dir string) bool {
	name := path.Base(dir)
	isVendoredHost := strings.Contains(name, ".") && path.Base(Parent(dir)) == "vendor" // as in vendor/github.com
	isIgnoredByGo := name == "testdata" || name[0] == '.'
	return isIgnoredByGo || name == "node_modules" || isVendoredHost
}

func isSourceName(base string) bool {
	isHidden := strings.HasPrefix(base, ".") || strings.HasPrefix(base, "_")
	return (base == "go.mod" || strings.HasSuffix(base, ".go")) && !isHidden
}

// anyAncestor reports whether ok holds for a directory above name, the top aside.
func anyAncestor(name string, ok func(dir string) bool) bool {
	for end := 1; end < len(name); end++ {
		if name[end] == '/' && name[:end] != "." && ok(name[:end]) {
			return true
		}
	}
	return false
}
