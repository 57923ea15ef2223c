package source

import (
	"cmp"
	"go/types"
	"path"
	"slices"
	"strings"
)

// Package is the Go code of one directory, under all build constraints at once.
type Package struct {
	Program *Program
	Dir     string

	listed, listedTests []*File

	read       bool
	name, path string
	files      []*File
	reportable []*File

	index     *index
	constants map[string]*sizedConstant
	// types has the declarations that were wanted so far, and pending those that are yet to be checked.
	types        *types.Package
	pending      []unit
	wantsAll     bool
	beingChecked bool
}

// Files returns the files that are read, without tests, ordered by path.
func (p *Package) Files() []*File {
	if p.read {
		return p.files
	}
	ReadAhead([]*Package{p})
	p.read = true
	for _, f := range p.listed {
		if f.content.ignored {
			continue
		}
		p.files = append(p.files, f)
		if f.Reportable() {
			p.reportable = append(p.reportable, f)
		}
	}
	return p.files
}

// Reportable returns the files in which findings are reported.
func (p *Package) Reportable() []*File {
	p.Files()
	return p.reportable
}

// Tests returns the _test.go files.
func (p *Package) Tests() []*File {
	InParallel(p.listedTests, func(f *File) { f.content.header() })
	return slices.DeleteFunc(slices.Clone(p.listedTests), func(f *File) bool { return f.content.ignored })
}

// AllFiles returns every Go file of the directory, tests and ignored ones too, ordered by path. It reads none.
func (p *Package) AllFiles() []*File {
	files := slices.Concat(p.listed, p.listedTests)
	slices.SortFunc(files, func(a, b *File) int { return strings.Compare(a.Path, b.Path) })
	return files
}

// AnyFile reports whether ok holds for one of Files. It reads no more of them than it
// must, and may be called from several goroutines.
func (p *Package) AnyFile(ok func(*File) bool) bool {
	return slices.ContainsFunc(p.listed, func(f *File) bool {
		f.content.header()
		return !f.content.ignored && ok(f)
	})
}

// Listed counts the Go files other than tests, without reading them.
func (p *Package) Listed() int { return len(p.listed) }

// Name returns the name in the package clause.
func (p *Package) Name() string {
	if p.name != "" {
		return p.name
	}
	// Most packages can tell from their first file, without reading the others.
	if name := path.Base(p.Dir); name != "main" && p.firstName() == name {
		p.name = name
		return name
	}
	// A directory may also hold a stray program under a build tag.
	votes := make(map[string]int)
	for _, f := range p.Files() {
		name := f.content.header().Name.Name
		if name == "" || name == "_" {
			continue
		}
		votes[name]++
		if lead := votes[name] - votes[p.name]; lead > 0 || (lead == 0 && p.name == "main") {
			p.name = name
		}
	}
	p.name = cmp.Or(p.name, path.Base(p.Dir))
	return p.name
}

// firstName returns the name in the package clause of the first of Files.
func (p *Package) firstName() (name string) {
	p.AnyFile(func(f *File) bool {
		name = f.content.header().Name.Name
		return true
	})
	return name
}

// IsMain reports whether the package is a program.
func (p *Package) IsMain() bool { return p.firstName() == "main" && p.Name() == "main" }

// importPath is the directory for a package outside any module.
func (p *Package) importPath() string {
	if p.path == "" {
		p.path = p.pathInModule()
	}
	return p.path
}

func (p *Package) pathInModule() string {
	m := p.Program.ModuleOf(p.Dir)
	switch {
	case m == nil:
		return p.Dir
	case m.Dir == ".":
		return path.Join(m.Path(), p.Dir)
	}
	return m.Path() + strings.TrimPrefix(p.Dir, m.Dir)
}

// Imports reports whether a file of the package has an import for which match holds.
func (p *Package) Imports(match func(*Import) bool) bool {
	return slices.ContainsFunc(p.Files(), func(f *File) bool { return f.FirstImport(match) != nil })
}

// Imported returns the repository's packages that this one imports.
func (p *Package) Imported() []*Package {
	var imported []*Package
	for _, f := range p.Files() {
		for _, imp := range f.Imports() {
			if imp.Package != nil && !slices.Contains(imported, imp.Package) {
				imported = append(imported, imp.Package)
			}
		}
	}
	return imported
}

// Symbol names the package itself.
func (p *Package) Symbol() Symbol { return Symbol{Path: p.importPath(), Package: p} }

// Declares reports whether the package has a top-level declaration with the name that
// [Symbol.Local] gives. It needs no types.
func (p *Package) Declares(name string) bool {
	member := Symbol{}.Member(name)
	_, found := p.declarations().find(member.Receiver, member.Name)
	return found
}
