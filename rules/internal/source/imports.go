package source

import (
	"go/ast"
	"go/token"
	"slices"
	"strconv"

	"github.com/archbot/archbot/rules/internal/catalog"
)

// Import is one import of a file.
type Import struct {
	File *File
	Path string
	// Dir is the imported directory if the import is the repository's own, and else "".
	Dir string
	// Package is the package there. It is nil for outside packages and for missing ones.
	Package *Package
	// Alias is the name given in the import, if any.
	Alias string
	Pos   token.Pos

	spec *ast.ImportSpec
	name string
	// spelled has the names that stand behind this one and a dot, in code or not.
	spelled map[string]bool
}

// Imports returns the imports in their order. It needs no full parse.
func (f *File) Imports() []*Import {
	specs := f.content.header().Imports
	if f.imports != nil || len(specs) == 0 {
		return f.imports
	}
	program := f.Package.Program
	f.imports = make([]*Import, 0, len(specs))
	for _, spec := range specs {
		importPath, err := strconv.Unquote(spec.Path.Value)
		if err != nil {
			continue
		}
		dir := program.resolve(importPath, f.Package.Dir)
		imp := &Import{File: f, Path: importPath, Dir: dir, Pos: spec.Pos(), spec: spec}
		if pkg := program.byDir[imp.Dir]; pkg != nil && len(pkg.listed) > 0 {
			imp.Package = pkg
		}
		if spec.Name != nil {
			imp.Alias = spec.Name.Name
		}
		f.imports = append(f.imports, imp)
	}
	return f.imports
}

// importNames has a file's imports by the names that they declare.
type importNames struct {
	named  map[string]*Import
	dotted []*Import
}

func (f *File) importsByName() *importNames {
	if f.byName != nil {
		return f.byName
	}
	var unnamed []*Package
	for _, imp := range f.Imports() {
		if imp.Alias == "" && imp.Package != nil && imp.Package.name == "" {
			unnamed = append(unnamed, imp.Package)
		}
	}
	PeekAhead(unnamed)
	f.byName = &importNames{named: make(map[string]*Import, len(f.imports))}
	for _, imp := range f.imports {
		if name := imp.Name(); name == "." {
			f.byName.dotted = append(f.byName.dotted, imp)
		} else if f.byName.named[name] == nil {
			f.byName.named[name] = imp
		}
	}
	return f.byName
}

// ImportNamed returns the import that the file refers to by a name, or nil.
func (f *File) ImportNamed(name []byte) *Import { return f.importsByName().named[string(name)] }

// DotImports returns the imports whose names the file uses without a qualifier.
func (f *File) DotImports() []*Import { return f.importsByName().dotted }

// qualifiedBy returns the import that a selector starts with, or nil. A variable may shadow it.
func (f *File) qualifiedBy(selector *ast.SelectorExpr) *Import {
	if qualifier, ok := selector.X.(*ast.Ident); ok {
		return f.importsByName().named[qualifier.Name]
	}
	return nil
}

// ImportsOf returns the imports of all the files.
func ImportsOf(files []*File) (imports []*Import) {
	for _, f := range files {
		imports = append(imports, f.Imports()...)
	}
	return imports
}

// FirstImport returns the first import for which match holds, or nil.
func (f *File) FirstImport(match func(*Import) bool) *Import {
	if i := slices.IndexFunc(f.Imports(), match); i >= 0 {
		return f.imports[i]
	}
	return nil
}

// Own reports whether the import is of the repository's own code.
func (i *Import) Own() bool { return i.Dir != "" }

// Name returns the name by which the file refers to the package.
func (i *Import) Name() string {
	if i.name == "" {
		if i.name = i.Alias; i.Alias == "" {
			i.name = i.Symbol().PackageName()
		}
	}
	return i.name
}

// Kind says which kind of infrastructure is imported, if any.
func (i *Import) Kind() catalog.Kind {
	if i.Own() {
		return ""
	}
	return catalog.KindOf(i.Path)
}

// Symbol names the imported package.
func (i *Import) Symbol() Symbol { return Symbol{Path: i.Path, Package: i.Package} }
