package source

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strconv"
)

// prepare returns a shallow copy of syntax without the imports that it does not use, which
// spares loading them, and declares in the stubs the types that it names.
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
