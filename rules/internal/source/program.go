// Package source loads a tree of Go code without a toolchain or its dependencies.
//
// Everything is lazy, because most rules can tell from a file's imports that it holds
// nothing for them: a file is read when its imports are asked for, parsed when its syntax
// is, and type-checked, by itself, when a type in it is. A Program is for one goroutine.
package source

import (
	"bytes"
	"go/token"
	"go/types"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strings"
)

// Program is one tree's Go code.
type Program struct {
	Tree fs.FS
	Fset *token.FileSet
	// Packages has every directory with Go files, ordered by path.
	Packages []*Package
	Modules  []*Module
	// Denied lists the directories that could not be opened.
	Denied []string
	// Excluded tells which files the configuration keeps out of reports.
	Excluded func(path string) bool
	// Dependencies has real outside packages by module directory and import path.
	// Any that is missing gets a stand-in.
	Dependencies map[string]map[string]*types.Package

	contents map[string]*content
	files    map[string]*File
	byDir    map[string]*Package
	byTypes  map[*types.Package]*Package
	modules  moduleIndex
	standIns map[string]*standIn
}

// Load lists a tree. The two sides of a change are loaded into the same file set.
func Load(tree fs.FS, fset *token.FileSet) (*Program, error) {
	digests, denied, err := List(tree, func(name string, top bool) bool { return !skipsDirectory(name, top) })
	if err != nil {
		return nil, err
	}
	p := &Program{
		Tree: tree, Fset: fset, Denied: denied,
		Excluded: func(string) bool { return false },
		contents: make(map[string]*content),
		files:    make(map[string]*File),
		byDir:    make(map[string]*Package),
		byTypes:  make(map[*types.Package]*Package),
		standIns: make(map[string]*standIn),
	}
	for name, digest := range digests {
		if Reads(name) {
			p.contents[name] = &content{tree: tree, fset: fset, path: name, digest: digest}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(p.contents)) {
		p.add(name)
	}
	slices.SortFunc(p.Packages, func(a, b *Package) int { return strings.Compare(a.Dir, b.Dir) })
	return p, nil
}

func (p *Program) add(name string) {
	dir := path.Dir(name)
	if path.Base(name) == "go.mod" {
		p.Modules = append(p.Modules, &Module{Dir: dir, program: p})
		return
	}
	pkg := p.byDir[dir]
	if pkg == nil {
		pkg = &Package{Program: p, Dir: dir}
		p.byDir[dir] = pkg
		p.Packages = append(p.Packages, pkg)
	}
	file := &File{Package: pkg, Path: name, content: p.contents[name]}
	p.files[name] = file
	if strings.HasSuffix(name, "_test.go") {
		pkg.listedTests = append(pkg.listedTests, file)
	} else {
		pkg.listed = append(pkg.listed, file)
	}
}

// Share lets p reuse what is read and parsed of the files that base has unchanged, and
// returns the paths of all others: added, removed or edited. Call it before any other use.
func (p *Program) Share(base *Program) (changed []string) {
	var unsure []*content
	for name, now := range p.contents {
		if old := base.contents[name]; old != nil && (old.digest == "" || now.digest == "") {
			unsure = append(unsure, old, now)
		}
	}
	InParallel(unsure, func(c *content) { c.bytes() })

	for name, now := range p.contents {
		old := base.contents[name]
		if old == nil || !sameContent(old, now) {
			changed = append(changed, name)
			continue
		}
		p.contents[name] = old
		if file := p.files[name]; file != nil {
			file.content = old
		}
	}
	for name := range base.contents {
		if p.contents[name] == nil {
			changed = append(changed, name)
		}
	}
	slices.Sort(changed)
	return changed
}

func sameContent(a, b *content) bool {
	if a.digest != "" && b.digest != "" {
		return a.digest == b.digest
	}
	return a.err == nil && b.err == nil && a.tooLarge == b.tooLarge && bytes.Equal(a.data, b.data)
}

// Err reports a file that could not be read. A verdict is only as good as its reads, so ask last.
func (p *Program) Err() error {
	for _, c := range p.contents {
		if c.err != nil {
			return c.err
		}
	}
	return nil
}

// Package returns the package in a directory, or nil.
func (p *Program) Package(dir string) *Package { return p.byDir[dir] }

// PackagesUnder returns the packages in and below a directory.
func (p *Program) PackagesUnder(dir string) []*Package {
	if dir == "." {
		return p.Packages
	}
	search := func(dir string) int {
		i, _ := slices.BinarySearchFunc(p.Packages, dir, func(pkg *Package, dir string) int { return strings.Compare(pkg.Dir, dir) })
		return i
	}
	below := p.Packages[search(dir+"/"):search(dir+"0")] // '0' follows '/'
	if pkg := p.byDir[dir]; pkg != nil {
		return append([]*Package{pkg}, below...)
	}
	return slices.Clip(below)
}

// File returns the Go file at a path, or nil.
func (p *Program) File(name string) *File { return p.files[name] }

// FileAt returns the file that holds a position, or nil for one in no file of the tree.
func (p *Program) FileAt(pos token.Pos) *File {
	if file := p.Fset.File(pos); file != nil {
		return p.files[file.Name()]
	}
	return nil
}

// Position resolves a position, whatever //line directives claim.
func (p *Program) Position(pos token.Pos) token.Position { return p.Fset.PositionFor(pos, false) }

// Paths returns the path of every file that may be read, in no order.
func (p *Program) Paths() []string { return slices.Collect(maps.Keys(p.contents)) }
