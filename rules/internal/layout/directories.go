package layout

import (
	"path"
	"slices"
	"strings"

	"github.com/archbot/archbot/rules/internal/source"
)

// Directories returns every directory that has Go files in or below it, some more than once.
func Directories(program *source.Program) []string {
	dirs, previous := []string{"."}, "."
	for _, pkg := range program.Packages {
		for dir := pkg.Dir; !source.Under(previous, dir); dir = source.Parent(dir) {
			dirs = append(dirs, dir)
		}
		previous = pkg.Dir
	}
	return dirs
}

// Children returns the subdirectories of dir that lead to Go files.
func Children(program *source.Program, dir string) []string {
	var children []string
	for _, pkg := range program.PackagesUnder(dir) {
		if pkg.Dir != dir {
			children = append(children, ChildToward(dir, pkg.Dir))
		}
	}
	slices.Sort(children)
	return slices.Compact(children)
}

// ChildToward returns the child of dir that is or holds descendant.
func ChildToward(dir, descendant string) string {
	if dir != "." {
		descendant = strings.TrimPrefix(descendant[len(dir):], "/")
	}
	name, _, _ := strings.Cut(descendant, "/")
	return path.Join(dir, name)
}

// HoldsSource reports whether there is Go source, other than tests, in or below a directory. Only a
// lone file is opened, since it may be a generator under `//go:build ignore`: every service of a
// repository is recognised on every run, and that must not cost a read for each of its layers.
func HoldsSource(program *source.Program, dir string) bool {
	packages, files := program.PackagesUnder(dir), 0
	for _, pkg := range packages {
		if files += pkg.Listed(); files > 1 {
			return true
		}
	}
	return anyFile(packages, func(*source.File) bool { return true })
}

// holdsAny reports whether a child of dir with one of the names holds source.
func holdsAny(program *source.Program, dir string, names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool { return HoldsSource(program, path.Join(dir, name)) })
}

// anyFile reports whether ok holds for a file of the packages, and reads no more of them than it must.
func anyFile(packages []*source.Package, ok func(*source.File) bool) bool {
	return slices.ContainsFunc(packages, func(pkg *source.Package) bool { return pkg.AnyFile(ok) })
}

// Singular returns the name of a directory without the ending of a plural.
func Singular(dir string) string {
	name := path.Base(dir)
	if stem, ok := strings.CutSuffix(name, "ies"); ok {
		return stem + "y"
	}
	return strings.TrimSuffix(name, "s")
}

var testHelperNames = []string{"testhelper", "testutil", "testing", "testsupport", "testenv", "fixture"}

// HoldsTestHelpers reports whether a directory is named as code that only tests use. That includes
// Go's way of naming it for the package above, as in net/http/httptest.
func HoldsTestHelpers(dir string) bool {
	return slices.Contains(testHelperNames, Singular(dir)) || path.Base(dir) == path.Base(source.Parent(dir))+"test"
}

// hasSegment reports whether one of the directories on the way from dir down to descendant has one of the names.
func hasSegment(dir, descendant string, names ...string) bool {
	for segment := range strings.SplitSeq(strings.TrimPrefix(descendant, dir), "/") {
		if slices.Contains(names, segment) {
			return true
		}
	}
	return false
}

// expand returns the directories below dir that a pattern names, segment by segment.
func expand(program *source.Program, dir, pattern string) []string {
	if !strings.Contains(pattern, "*") {
		return []string{path.Join(dir, pattern)}
	}
	first, rest, _ := strings.Cut(pattern, "/")
	var dirs []string
	for _, child := range Children(program, dir) {
		if matched, _ := path.Match(first, path.Base(child)); matched {
			dirs = append(dirs, expand(program, child, rest)...)
		}
	}
	return dirs
}
