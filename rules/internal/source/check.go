package source

import (
	"errors"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strconv"
	"strings"
)

// Types returns the package's declarations, type-checked without function bodies.
func (p *Package) Types() *types.Package {
	if p.types != nil {
		return p.types
	}
	files := p.Files()
	p.types = types.NewPackage(p.Path(), p.Name())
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

// withBlankMethods keeps a test from adding methods to the types that it tests, on which the checker would panic.
func withBlankMethods(file *ast.File) *ast.File {
	for i, decl := range file.Decls {
		if method, ok := decl.(*ast.FuncDecl); ok && method.Recv != nil {
			renamed := *method
			renamed.Name = &ast.Ident{NamePos: method.Name.NamePos, Name: "_"}
			file.Decls[i] = &renamed
		}
	}
	return file
}

// check ignores all errors: code need not compile, and stand-ins cause many.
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

// uncheckedImports returns the repository's packages that the checker is about to ask for.
func (p *Package) uncheckedImports(prepared []*ast.File) []*Package {
	var packages []*Package
	for _, file := range prepared {
		for _, spec := range file.Decls[0].(*ast.GenDecl).Specs {
			importPath, _ := strconv.Unquote(spec.(*ast.ImportSpec).Path.Value)
			if own := p.Program.byDir[p.Program.resolve(importPath, p.Dir)]; own != nil && own.types == nil && !slices.Contains(packages, own) {
				packages = append(packages, own)
			}
		}
	}
	return packages
}

// prepare returns a shallow copy of syntax without the imports that it does not use, which
// spares loading them, and declares in the stand-ins the types that it names.
func (f *File) prepare(syntax *ast.File) *ast.File {
	used := make(map[string]bool)
	for selector := range Nodes[*ast.SelectorExpr](syntax) {
		if qualifier, ok := selector.X.(*ast.Ident); ok {
			used[qualifier.Name] = true
		}
	}
	start := max(syntax.Package, syntax.FileStart) // a broken file may have no package clause
	imports := &ast.GenDecl{Tok: token.IMPORT, TokPos: start, Lparen: start, Rparen: start}
	for _, spec := range syntax.Imports {
		importPath, _ := strconv.Unquote(spec.Path.Value)
		imp := f.FirstImport(func(i *Import) bool { return i.Path == importPath && (spec.Name == nil || i.Alias == spec.Name.Name) })
		if imp != nil && (imp.Alias == "." || used[imp.Name()]) {
			imports.Specs = append(imports.Specs, spec)
		}
	}
	f.declareOutsideTypes(syntax)

	prepared := *syntax
	prepared.GoVersion = "" // a //go:build line must not switch language features off
	prepared.Decls = []ast.Decl{imports}
	for _, decl := range syntax.Decls {
		switch gen, _ := decl.(*ast.GenDecl); {
		case gen != nil && gen.Tok == token.IMPORT:
		case gen != nil && gen.Tok == token.TYPE && f.Package.types.Complete():
			prepared.Decls = append(prepared.Decls, withParentheses(gen, f.Package.types.Scope()))
		default:
			prepared.Decls = append(prepared.Decls, decl)
		}
	}
	return &prepared
}

// withParentheses turns `type A B` into `type A (B)` where B is checked already. The checker's
// search for cycles follows a bare name, and panics on a type that another checker declared.
func withParentheses(decl *ast.GenDecl, checked *types.Scope) *ast.GenDecl {
	copied := *decl
	copied.Specs = slices.Clone(decl.Specs)
	for i, spec := range decl.Specs {
		wrapped := *spec.(*ast.TypeSpec)
		if name, ok := wrapped.Type.(*ast.Ident); ok && checked.Lookup(name.Name) != nil {
			wrapped.Type = &ast.ParenExpr{Lparen: name.Pos(), X: name, Rparen: name.End()}
			copied.Specs[i] = &wrapped
		}
	}
	return &copied
}

// errIncomplete goes with a package that lacks names. The checker then uses the package
// and does not spend time on an error message for each name.
var errIncomplete = errors.New("incomplete")

type importer struct{ from *Package }

func (i importer) Import(importPath string) (*types.Package, error) {
	program := i.from.Program
	if own := program.byDir[program.resolve(importPath, i.from.Dir)]; own != nil && len(own.listed) > 0 {
		if !own.beingChecked() {
			return own.Types(), nil
		}
		// In an import cycle, a stand-in at least gives the package's types their names.
		pkg := program.standIn(importPath).pkg
		pkg.SetName(own.Name())
		program.byTypes[pkg] = own
		return pkg, errIncomplete
	}
	if pkg := i.from.dependency(importPath); pkg != nil {
		return pkg, nil
	}
	return program.standIn(importPath).pkg, errIncomplete
}

func (p *Package) dependency(importPath string) *types.Package {
	if importPath == "unsafe" {
		return types.Unsafe
	}
	if p.Program.Dependencies == nil {
		return nil
	}
	if m := p.Program.ModuleOf(p.Dir); m != nil {
		return p.Program.Dependencies[m.Dir][importPath]
	}
	return nil
}
