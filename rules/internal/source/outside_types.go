package source

import (
	"go/ast"
	"slices"

	"github.com/archbot/archbot/rules/internal/catalog"
)

// declareOutsideTypes visits each place of syntax where only a type can stand.
func (f *File) declareOutsideTypes(syntax *ast.File) {
	if f.FirstImport(f.hasStub) == nil {
		return
	}
	for node := range ast.Preorder(syntax) {
		var typeExprs []ast.Expr
		switch n := node.(type) {
		case *ast.Field:
			typeExprs = []ast.Expr{n.Type}
		case *ast.ValueSpec:
			typeExprs = []ast.Expr{n.Type}
		case *ast.TypeSpec:
			typeExprs = []ast.Expr{n.Type}
		case *ast.CompositeLit:
			typeExprs = []ast.Expr{n.Type}
		case *ast.TypeAssertExpr:
			typeExprs = []ast.Expr{n.Type}
		case *ast.ArrayType:
			typeExprs = []ast.Expr{n.Elt}
		case *ast.Ellipsis:
			typeExprs = []ast.Expr{n.Elt}
		case *ast.ChanType:
			typeExprs = []ast.Expr{n.Value}
		case *ast.MapType:
			typeExprs = []ast.Expr{n.Key, n.Value}
		case *ast.TypeSwitchStmt:
			for _, clause := range n.Body.List {
				if clause, ok := clause.(*ast.CaseClause); ok {
					typeExprs = append(typeExprs, clause.List...)
				}
			}
		case *ast.CallExpr:
			if id, ok := n.Fun.(*ast.Ident); ok && id.Name == "new" && len(n.Args) == 1 {
				typeExprs = n.Args
			}
		}
		for _, expr := range typeExprs {
			f.declareOutsideType(expr, 0)
		}
	}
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
		if qualifier, ok := expr.X.(*ast.Ident); ok && expr.Sel.IsExported() {
			if imp := f.FirstImport(func(i *Import) bool { return f.hasStub(i) && i.Name() == qualifier.Name }); imp != nil {
				f.Package.Program.stub(imp.Path).named(expr.Sel.Name, typeParams)
			}
		}
	case *ast.Ident:
		if imp := f.dotImportOf(expr); imp != nil && !f.Package.Declares(expr.Name) {
			f.Package.Program.stub(imp.Path).named(expr.Name, typeParams)
		}
	}
}

func (f *File) hasStub(imp *Import) bool {
	if imp.Package != nil {
		return imp.Package.beingChecked()
	}
	return f.Package.dependency(imp.Path) == nil
}

// dotImportOf returns the dot import that an undeclared name must come from, or nil if that is unsure.
func (f *File) dotImportOf(name *ast.Ident) *Import {
	var candidates []*Import
	for _, imp := range f.Imports() {
		if imp.Alias == "." && name.IsExported() {
			if imp.Package != nil && imp.Package.Declares(name.Name) {
				return nil
			}
			if f.hasStub(imp) {
				candidates = append(candidates, imp)
			}
		}
	}
	if len(candidates) > 1 {
		candidates = slices.DeleteFunc(candidates, func(imp *Import) bool { return catalog.RoleOf(imp.Path, "", name.Name) == "" })
	}
	if len(candidates) != 1 {
		return nil
	}
	return candidates[0]
}
