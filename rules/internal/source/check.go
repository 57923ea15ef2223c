package source

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"
)

// Info returns the types of all of Syntax. Whatever depends on an unknown outside name is missing
// or invalid in it, so prefer [File.SymbolOf] and [File.TypeOf], which also check no more than they must.
func (f *File) Info() *types.Info {
	if !f.checkedAll {
		f.checkedAll = true
		f.checkParts(f.allParts())
	}
	return f.info
}

// InfoAt is Info for the top-level declaration that holds a node. What it has of others depends on earlier calls.
func (f *File) InfoAt(node ast.Node) *types.Info {
	_, isFile := node.(*ast.File)
	if f.checkedAll || isFile || f.Package.Program.unfiltered {
		return f.Info()
	}
	if found := f.partOf(node); found != nil && !found.checked {
		f.checkParts([]*part{found})
	}
	if f.info == nil {
		return &types.Info{}
	}
	return f.info
}

func newInfo(size token.Pos) *types.Info {
	return &types.Info{
		Types: make(map[ast.Expr]types.TypeAndValue, size/(2*bytesPerNode)),
		Defs:  make(map[*ast.Ident]types.Object),
		Uses:  make(map[*ast.Ident]types.Object, size/(2*bytesPerNode)),
	}
}

// checkParts checks parts of the file against the declarations of its package. Those include the
// parts' own, so the checker gets copies in which each top-level name is "_".
func (f *File) checkParts(parts []*part) {
	if f.IsTest() {
		f.Package.checkTests(f)
		return
	}
	var decls []ast.Decl
	var size token.Pos
	for _, part := range parts {
		if !part.checked && !isImport(part.decl) && f.demand(part.decl, inUse, checkBodies) {
			decls, size = append(decls, part.decl), size+part.end-part.start
		}
		part.checked = true
	}
	f.Package.Program.settle()
	if f.info == nil {
		f.info = newInfo(size)
	}
	f.declareAllOutsideTypes()
	if f.content.isParsedInParts() {
		f.declareOutsideTypes(decls)
	}
	for i, decl := range decls {
		decls[i] = f.withBlankNames(decl)
	}
	f.checkFully(f.Package.typesSoFar(), decls)
}

func isImport(decl ast.Decl) bool {
	gen, ok := decl.(*ast.GenDecl)
	return ok && gen.Tok == token.IMPORT
}

// withBlankNames copies a declaration, and records what the names that it takes out stand for.
func (f *File) withBlankNames(decl ast.Decl) ast.Decl {
	pkg := f.Package.typesSoFar()
	blank := func(name *ast.Ident) *ast.Ident {
		f.info.Defs[name] = pkg.Scope().Lookup(name.Name)
		return &ast.Ident{NamePos: name.NamePos, Name: "_"}
	}
	switch decl := decl.(type) {
	case *ast.FuncDecl:
		f.info.Defs[decl.Name] = f.Package.lookup(receiverName(decl), decl.Name.Name)
		return withBlankName(decl)
	case *ast.GenDecl:
		renamed := *decl
		renamed.Specs = slices.Clone(decl.Specs)
		for i, spec := range decl.Specs {
			switch spec := spec.(type) {
			case *ast.TypeSpec:
				copied := *spec
				copied.Name = blank(spec.Name)
				renamed.Specs[i] = &copied
			case *ast.ValueSpec:
				copied := *spec
				copied.Names = slices.Clone(spec.Names)
				for j, name := range spec.Names {
					copied.Names[j] = blank(name)
				}
				renamed.Specs[i] = &copied
			}
		}
		return &renamed
	}
	return decl
}

func withBlankName(fn *ast.FuncDecl) *ast.FuncDecl {
	renamed := *fn
	renamed.Name = &ast.Ident{NamePos: fn.Name.NamePos, Name: "_"}
	return &renamed
}

// lookup declares and returns a top-level name or a method of a defined type, or nil.
func (p *Package) lookup(receiver, name string) types.Object {
	p.wantMember(receiver, name)
	p.Program.settle()
	scope := p.typesSoFar().Scope()
	if receiver == "" {
		return scope.Lookup(name)
	}
	if typeName, ok := scope.Lookup(receiver).(*types.TypeName); ok {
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
	if f.info != nil {
		return
	}
	name := f.Syntax().Name.Name
	f.info, f.checkedAll = newInfo(0), true
	tests := slices.DeleteFunc(p.Tests(), func(test *File) bool { return test.Syntax().Name.Name != name })
	decls := make([][]ast.Decl, len(tests))
	for i, test := range tests {
		test.info, test.checkedAll = f.info, true
		for _, decl := range test.Syntax().Decls {
			if !isImport(decl) && test.demand(decl, inUse, checkBodies) {
				decls[i] = append(decls[i], withoutMethodName(decl))
			}
		}
	}
	p.Program.settle()

	tested := p.typesSoFar()
	pkg := types.NewPackage(tested.Path(), name)
	p.Program.byTypes[pkg] = p
	if !strings.HasSuffix(name, "_test") {
		for _, declared := range tested.Scope().Names() {
			pkg.Scope().Insert(tested.Scope().Lookup(declared))
		}
	}
	files := make([]*ast.File, len(tests))
	for i, test := range tests {
		test.declareOutsideTypes(decls[i])
		files[i] = test.prepare(decls[i])
	}
	p.check(pkg, files, f.info, checkBodies)
}

// withoutMethodName keeps a test from adding methods to the types that it tests, on which the checker would panic.
func withoutMethodName(decl ast.Decl) ast.Decl {
	if method, ok := decl.(*ast.FuncDecl); ok && method.Recv != nil {
		return withBlankName(method)
	}
	return decl
}

type depth bool

const skipBodies, checkBodies depth = false, true

// check ignores all errors: code need not compile, and stubs cause many.
func (p *Package) check(pkg *types.Package, files []*ast.File, info *types.Info, depth depth) {
	config := &types.Config{
		Importer:                 importer{p},
		Error:                    func(error) {},
		FakeImportC:              true,
		IgnoreFuncBodies:         depth == skipBodies,
		DisableUnusedImportCheck: true,
	}
	for _, file := range files {
		file.Name = &ast.Ident{NamePos: file.Package, Name: pkg.Name()}
	}
	_ = types.NewChecker(config, p.Program.Fset, pkg, info).Files(files)
	pkg.SetImports(nil) // to word its first error, each checker would walk the whole graph of imports
}
