package source

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
)

// prepare makes a file for the checker of some declarations and the imports that they use.
func (f *File) prepare(decls []ast.Decl) *ast.File {
	head := f.content.header()
	start := max(head.Package, head.FileStart) // a broken file may have no package clause
	imports := &ast.GenDecl{Tok: token.IMPORT, TokPos: start, Lparen: start, Rparen: start}
	prepared := &ast.File{Package: start, FileStart: head.FileStart, FileEnd: head.FileEnd, Decls: []ast.Decl{imports}}
	used := slices.Clone(f.importsByName().dotted)
	for _, imp := range f.Imports() {
		if pkg := f.Package.dependency(imp.Path); pkg != nil && imp.Alias == "" && pkg.Name() != imp.Name() {
			used = append(used, imp) // its name is not the one that its path suggests
		}
	}
	for _, decl := range decls {
		ast.Inspect(decl, func(node ast.Node) bool {
			if selector, ok := node.(*ast.SelectorExpr); ok {
				if imp := f.qualifiedBy(selector); imp != nil && !slices.Contains(used, imp) {
					used = append(used, imp)
				}
			}
			return true
		})
		if gen, ok := decl.(*ast.GenDecl); ok && gen.Tok == token.TYPE {
			decl = withParentheses(gen, f.Package.typesSoFar().Scope())
		}
		prepared.Decls = append(prepared.Decls, decl)
	}
	for _, imp := range used {
		imports.Specs = append(imports.Specs, imp.spec)
	}
	return prepared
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
