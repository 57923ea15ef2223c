package source

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"
)

// Types returns the package's declarations, type-checked without function bodies.
func (p *Package) Types() *types.Package {
	if p.types != nil {
		return p.types
	}
	files := p.Files()
	p.types = types.NewPackage(p.importPath(), p.Name())
	p.Program.byTypes[p.types] = p
	InParallel(files, func(f *File) { f.Outline() })
	outlines := make([]*ast.File, len(files))
	for i, f := range files {
		outlines[i] = f.prepare(f.Outline())
	}
	p.check(p.types, outlines, nil)
	return p.types
}

func (p *Package) beingChecked() bool { return p.types != nil && !p.types.Complete() }

// Info returns the types of Syntax. Whatever depends on an unknown outside name is missing
// or invalid in it, so prefer [File.SymbolOf] and [File.TypeOf].
func (f *File) Info() *types.Info {
	switch {
	case f.info != nil:
	case f.IsTest():
		f.Package.checkTests(f)
	default:
		f.checkAlone()
	}
	return f.info
}

func newInfo() *types.Info {
	return &types.Info{
		Types: make(map[ast.Expr]types.TypeAndValue),
		Defs:  make(map[*ast.Ident]types.Object),
		Uses:  make(map[*ast.Ident]types.Object),
	}
}

// checkAlone checks one file against the declarations of its package. Those include the
// file's own, so the checker gets a copy in which each top-level name is "_".
func (f *File) checkAlone() {
	pkg := f.Package.Types()
	f.info = newInfo()
	file := f.prepare(f.Syntax())
	file.Name = &ast.Ident{NamePos: file.Name.NamePos, Name: pkg.Name()}
	blank := func(name *ast.Ident, declared types.Object) *ast.Ident {
		f.info.Defs[name] = declared
		return &ast.Ident{NamePos: name.NamePos, Name: "_"}
	}
	for i, decl := range file.Decls {
		switch decl := decl.(type) {
		case *ast.FuncDecl:
			renamed := *decl
			renamed.Name = blank(decl.Name, lookup(pkg, receiverName(decl), decl.Name.Name))
			file.Decls[i] = &renamed
		case *ast.GenDecl:
			renamed := *decl
			renamed.Specs = slices.Clone(decl.Specs)
			for j, spec := range decl.Specs {
				switch spec := spec.(type) {
				case *ast.TypeSpec:
					copied := *spec
					copied.Name = blank(spec.Name, pkg.Scope().Lookup(spec.Name.Name))
					renamed.Specs[j] = &copied
				case *ast.ValueSpec:
					copied := *spec
					copied.Names = slices.Clone(spec.Names)
					for k, name := range spec.Names {
						copied.Names[k] = blank(name, pkg.Scope().Lookup(name.Name))
					}
					renamed.Specs[j] = &copied
				}
			}
			file.Decls[i] = &renamed
		}
	}
	f.Package.check(pkg, []*ast.File{file}, f.info)
}

func lookup(pkg *types.Package, receiver, name string) types.Object {
	if receiver == "" {
		return pkg.Scope().Lookup(name)
	}
	if typeName, ok := pkg.Scope().Lookup(receiver).(*types.TypeName); ok {
		if named, ok := types.Unalias(typeName.Type()).(*types.Named); ok {
			for method := range named.Methods() {
				if method.Name() == name {
					return method
				}
			}
		}
	}
	return nil
}

// checkTests checks the test files that share f's package clause, in a package of their
// own, so that nothing they declare shows in production code.
func (p *Package) checkTests(f *File) {
	name := f.Syntax().Name.Name
	tested := p.Types()
	pkg := types.NewPackage(tested.Path(), name)
	p.Program.byTypes[pkg] = p
	if !strings.HasSuffix(name, "_test") {
		for _, declared := range tested.Scope().Names() {
			pkg.Scope().Insert(tested.Scope().Lookup(declared))
		}
	}
	f.info = newInfo()
	var files []*ast.File
	for _, test := range p.Tests() {
		if test.Syntax().Name.Name == name {
			test.info = f.info
			files = append(files, withBlankMethods(test.prepare(test.Syntax())))
		}
	}
	p.check(pkg, files, f.info)
}

// check ignores all errors: code need not compile, and stubs cause many.
func (p *Package) check(pkg *types.Package, files []*ast.File, info *types.Info) {
	config := &types.Config{
		Importer:                 importer{p},
		Error:                    func(error) {},
		FakeImportC:              true,
		IgnoreFuncBodies:         info == nil,
		DisableUnusedImportCheck: true,
	}
	defer outlineAhead(p.uncheckedImports(files))()
	_ = types.NewChecker(config, p.Program.Fset, pkg, info).Files(files)
}
