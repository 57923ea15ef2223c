package source

import (
	"errors"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
)

// The checker is given files that are made for it, and the packages that they import.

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

// errIncomplete goes with a package that lacks names. The checker then uses the package
// and does not spend time on an error message for each name.
var errIncomplete = errors.New("incomplete")

type importer struct{ from *Package }

func (i importer) Import(importPath string) (*types.Package, error) {
	program := i.from.Program
	if own := i.from.ownImport(importPath); own != nil {
		if !own.beingChecked {
			own.declarePending()
			return own.typesSoFar(), nil
		}
		// In an import cycle, a stub at least gives the package's types their names.
		pkg := program.stub(importPath).pkg
		pkg.SetName(own.Name())
		program.byTypes[pkg] = own
		return pkg, errIncomplete
	}
	if pkg := i.from.dependency(importPath); pkg != nil {
		return pkg, nil
	}
	return program.stub(importPath).pkg, errIncomplete
}

// ownImport returns the repository's package that an import path names, if it has more than tests, or nil.
func (p *Package) ownImport(importPath string) *Package {
	if own := p.Program.byDir[p.Program.resolve(importPath, p.Dir)]; own != nil && len(own.listed) > 0 {
		return own
	}
	return nil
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
