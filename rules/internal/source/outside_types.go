package source

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/catalog"
)

// declareOutsideTypes declares in the stubs each name that stands where only a type can.
func (f *File) declareOutsideTypes(decls []ast.Decl) {
	if f.FirstImport(f.hasStub) == nil {
		return
	}
	for _, decl := range decls {
		ast.Inspect(decl, f.declareTypesOf)
	}
}

func (f *File) declareTypesOf(node ast.Node) bool {
	var typ ast.Expr
	switch n := node.(type) {
	case *ast.Field:
		typ = n.Type
	case *ast.ValueSpec:
		typ = n.Type
	case *ast.TypeSpec:
		typ = n.Type
	case *ast.CompositeLit:
		typ = n.Type
	case *ast.TypeAssertExpr:
		typ = n.Type
	case *ast.ArrayType:
		typ = n.Elt
	case *ast.Ellipsis:
		typ = n.Elt
	case *ast.ChanType:
		typ = n.Value
	case *ast.MapType:
		f.declareOutsideType(n.Key, 0)
		typ = n.Value
	case *ast.TypeSwitchStmt:
		for _, clause := range n.Body.List {
			if clause, ok := clause.(*ast.CaseClause); ok {
				for _, listed := range clause.List {
					f.declareOutsideType(listed, 0)
				}
			}
		}
	case *ast.CallExpr:
		if id, ok := n.Fun.(*ast.Ident); ok && id.Name == "new" && len(n.Args) == 1 {
			typ = n.Args[0]
		}
	}
	if typ != nil {
		f.declareOutsideType(typ, 0)
	}
	return true
}

func (f *File) declareOutsideType(expr ast.Expr, typeParams int) {
	switch expr := expr.(type) {
	case *ast.ParenExpr:
		f.declareOutsideType(expr.X, 0)
	case *ast.StarExpr:
		f.declareOutsideType(expr.X, 0)
	case *ast.IndexExpr:
		f.declareOutsideType(expr.X, 1)
		f.declareOutsideType(expr.Index, 0)
	case *ast.IndexListExpr:
		f.declareOutsideType(expr.X, len(expr.Indices))
		for _, argument := range expr.Indices {
			f.declareOutsideType(argument, 0)
		}
	case *ast.SelectorExpr:
		if imp := f.qualifiedBy(expr); imp != nil && expr.Sel.IsExported() && f.hasStub(imp) {
			f.Package.Program.stub(imp.Path).named(expr.Sel.Name, typeParams)
		}
	case *ast.Ident:
		if imp := f.dotImportOf(expr); imp != nil && !f.Package.Declares(expr.Name) {
			f.Package.Program.stub(imp.Path).named(expr.Name, typeParams)
		}
	}
}

// declareAllOutsideTypes is declareOutsideTypes for the whole file, once, unless that would parse it needlessly.
func (f *File) declareAllOutsideTypes() {
	if !f.declaredOutside && !f.content.isParsedInParts() {
		f.declaredOutside = true
		f.declareOutsideTypes(f.Syntax().Decls)
	}
}

// declaresType reports whether a name of the imported package is known to be a type.
func (i *Import) declaresType(name string) bool {
	if i.Package != nil {
		declared, found := i.Package.declarations().byName[name]
		return found && declared.token == token.TYPE
	}
	pkg := i.File.Package.dependency(i.Path)
	if pkg == nil {
		i.File.declareAllOutsideTypes()
		pkg = i.File.Package.Program.stub(i.Path).pkg
	}
	_, isType := pkg.Scope().Lookup(name).(*types.TypeName)
	return isType
}

func (f *File) hasStub(imp *Import) bool {
	if imp.Package != nil {
		return imp.Package.beingChecked
	}
	return f.Package.dependency(imp.Path) == nil
}

// dotImportOf returns the dot import that an undeclared name must come from, or nil if that is unsure.
func (f *File) dotImportOf(name *ast.Ident) *Import {
	var candidates []*Import
	for _, imp := range f.importsByName().dotted {
		if name.IsExported() {
			if imp.Package != nil && imp.Package.Declares(name.Name) {
				return nil
			}
			if f.hasStub(imp) {
				candidates = append(candidates, imp)
			}
		}
	}
	if len(candidates) > 1 {
		candidates = slices.DeleteFunc(candidates, func(imp *Import) bool {
			return catalog.RoleOf(imp.Path, "", name.Name) == ""
		})
	}
	if len(candidates) != 1 {
		return nil
	}
	return candidates[0]
}
