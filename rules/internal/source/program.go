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

	// files also has the go.mod files, which are in no package.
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
		files:    make(map[string]*File, len(digests)),
		byDir:    make(map[string]*Package),
		byTypes:  make(map[*types.Package]*Package),
		standIns: make(map[string]*standIn),
	}
	for name, digest := range digests {
		if Reads(name) {
			p.add(name, &content{tree: tree, fset: fset, path: name, digest: digest})
		}
	}
	byPath := func(a, b *File) int { return strings.Compare(a.Path, b.Path) }
	for _, pkg := range p.Packages {
		slices.SortFunc(pkg.listed, byPath)
		slices.SortFunc(pkg.listedTests, byPath)
	}
	slices.SortFunc(p.Packages, func(a, b *Package) int { return strings.Compare(a.Dir, b.Dir) })
	slices.SortFunc(p.Modules, func(a, b *Module) int { return strings.Compare(a.Dir, b.Dir) })
	return p, nil
}

func (p *Program) add(name string, c *content) {
	file := &File{Path: name, content: c}
	p.files[name] = file
	dir := Parent(name)
	if !strings.HasSuffix(name, ".go") {
		p.Modules = append(p.Modules, &Module{Dir: dir, file: file})
		return
	}
	if file.Package = p.byDir[dir]; file.Package == nil {
		file.Package = &Package{Program: p, Dir: dir}
		p.byDir[dir] = file.Package
		p.Packages = append(p.Packages, file.Package)
	}
	if pkg := file.Package; file.IsTest() {
		pkg.listedTests = append(pkg.listedTests, file)
	} else {
		pkg.listed = append(pkg.listed, file)
	}
}

// Share lets p reuse what is read and parsed of the files that base has unchanged, and
// returns the paths of all others: added, removed or edited. Call it before any other use.
func (p *Program) Share(base *Program) (changed []string) {
	var unsure [][2]*File
	settle := func(old, now *File) {
		if old != nil && sameContent(old.content, now.content) {
			now.content = old.content
		} else {
			changed = append(changed, now.Path)
		}
	}
	kept := 0
	for name, now := range p.files {
		old := base.files[name]
		if old != nil {
			kept++
		}
		if old != nil && (old.content.digest == "" || now.content.digest == "") {
			unsure = append(unsure, [2]*File{old, now})
		} else {
			settle(old, now)
		}
	}
	InParallel(unsure, func(pair [2]*File) { pair[0].Bytes(); pair[1].Bytes() })
	for _, pair := range unsure {
		settle(pair[0], pair[1])
	}
	if kept < len(base.files) {
		for name := range base.files {
			if p.files[name] == nil {
				changed = append(changed, name)
			}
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
	for _, f := range p.files {
		if f.content.err != nil {
			return f.content.err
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
func (p *Program) File(name string) *File {
	if f := p.files[name]; f != nil && f.Package != nil {
		return f
	}
	return nil
}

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
func (p *Program) Paths() []string { return slices.Collect(maps.Keys(p.files)) }
