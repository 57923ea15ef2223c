// Package source loads a tree of Go code without a toolchain or its dependencies.
//
// Everything is lazy, because most rules can tell from a file's imports that it holds
// nothing for them: a file is read when its imports are asked for, parsed when its syntax
// is, and a declaration is type-checked when a type in it is. A Program is for one goroutine.
//
// From bytes to types: listing.go chooses the files, and content.go reads and parses one. spans.go finds its
// declarations without a parse, and outline.go parses them one at a time. check.go type-checks a declaration
// of the file, after demand.go and declare.go have declared what it names. stub.go stands in for libraries.
// The other files answer the rules' questions.
package source

import (
	"bytes"
	"go/token"
	"go/types"
	"io/fs"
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
	// Revealed has the paths of files that count as written by hand, whatever their header or name says.
	Revealed map[string]bool
	// Gaps are sentences on what had to be left unjudged.
	Gaps []string
	// Dependencies has real outside packages by module directory and import path.
	// Any that is missing gets a stub.
	Dependencies map[string]map[string]*types.Package

	known map[any]any // see Once
	// unfiltered makes every filter pass; see [WithoutFilters].
	unfiltered bool
	// files is ordered by path, and also has the go.mod files, which are in no package.
	files   []*File
	byDir   map[string]*Package
	byTypes map[*types.Package]*Package
	demands demands
	modules moduleIndex
	stubs   map[string]*stub
}

// Load lists a tree. The two sides of a change are loaded into the same file set.
// The named directories are read even where, like tools, they would be skipped.
func Load(tree fs.FS, fset *token.FileSet, named ...string) (*Program, error) {
	entries, denied, err := selection{tree, named}.list()
	if err != nil {
		return nil, err
	}
	p := &Program{
		Tree: tree, Fset: fset, Denied: denied,
		Excluded: func(string) bool { return false },
		files:    make([]*File, len(entries)),
		byDir:    make(map[string]*Package, len(entries)/2),
		demands:  newDemands(),
		byTypes:  make(map[*types.Package]*Package),
		stubs:    make(map[string]*stub),
	}
	_, p.unfiltered = tree.(unfilteredTree)
	// A small change pays for this loop more than for the rules, so it allocates in bulk.
	files, contents := make([]File, len(entries)), make([]content, len(entries))
	for i, entry := range entries {
		contents[i] = content{program: p, path: entry.Path, digest: entry.Digest}
		files[i] = File{Path: entry.Path, content: &contents[i]}
		p.files[i] = &files[i]
		p.add(&files[i])
	}
	slices.SortFunc(p.Packages, func(a, b *Package) int { return strings.Compare(a.Dir, b.Dir) })
	slices.SortFunc(p.Modules, func(a, b *Module) int { return strings.Compare(a.Dir, b.Dir) })
	return p, nil
}

func (p *Program) add(file *File) {
	dir := Parent(file.Path)
	if !strings.HasSuffix(file.Path, ".go") {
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
		byDir := func(pkg *Package, dir string) int { return strings.Compare(pkg.Dir, dir) }
		i, _ := slices.BinarySearchFunc(p.Packages, dir, byDir)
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
	byPath := func(f *File, name string) int { return strings.Compare(f.Path, name) }
	i, found := slices.BinarySearchFunc(p.files, name, byPath)
	if !found || p.files[i].Package == nil {
		return nil
	}
	return p.files[i]
}

// FileAt returns the file that holds a position, or nil for one in no file of the tree.
func (p *Program) FileAt(pos token.Pos) *File {
	if file := p.Fset.File(pos); file != nil {
		return p.File(file.Name())
	}
	return nil
}

// Position resolves a position in this tree, not the other side's, whatever //line directives claim.
func (p *Program) Position(pos token.Pos) token.Position {
	if f := p.FileAt(pos); f != nil {
		f.content.numberLines()
	}
	return p.Fset.PositionFor(pos, false)
}

// Paths returns the path of every file that may be read.
func (p *Program) Paths() []string {
	paths := make([]string, len(p.files))
	for i, f := range p.files {
		paths[i] = f.Path
	}
	return paths
}

// Share lets p reuse what is read and parsed of the files that base has unchanged, and
// returns the paths of all others: added, removed or edited. Call it before any other use.
func (p *Program) Share(base *Program) (changed []string) {
	var unsure [][2]*File
	settle := func(old, now *File) {
		if sameContent(old.content, now.content) {
			now.content = old.content
		} else {
			changed = append(changed, now.Path)
		}
	}
	for old, now := base.files, p.files; len(old)+len(now) > 0; {
		switch {
		case len(now) == 0, len(old) > 0 && old[0].Path < now[0].Path:
			changed, old = append(changed, old[0].Path), old[1:]
		case len(old) == 0 || old[0].Path != now[0].Path:
			changed, now = append(changed, now[0].Path), now[1:]
		case old[0].content.digest == "" || now[0].content.digest == "":
			unsure, old, now = append(unsure, [2]*File{old[0], now[0]}), old[1:], now[1:]
		default:
			settle(old[0], now[0])
			old, now = old[1:], now[1:]
		}
	}
	InParallel(unsure, func(pair [2]*File) { pair[0].Bytes(); pair[1].Bytes() })
	for _, pair := range unsure {
		settle(pair[0], pair[1])
	}
	slices.Sort(changed)
	return changed
}

func sameContent(a, b *content) bool {
	if a.digest != "" && b.digest != "" {
		return a.digest == b.digest
	}
	wereRead := a.err == nil && b.err == nil
	return wereRead && a.tooLarge == b.tooLarge && bytes.Equal(a.data, b.data)
}
