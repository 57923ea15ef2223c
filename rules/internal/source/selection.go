package source

import (
	"io/fs"
	"path"
	"slices"
	"strings"
)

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
