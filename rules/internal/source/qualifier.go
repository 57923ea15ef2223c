package source

import "go/ast"

// isUnshadowed reports whether the import's name certainly means the package wherever the file
// selects from it, which spares the file's types. That is so if the name stands nowhere else.
func (i *Import) isUnshadowed() bool {
	f, name := i.File, i.Name()
	if name == "." || f.FirstImport(func(other *Import) bool { return other != i && other.Name() == name }) != nil {
		return false
	}
	alone := false
	var visit func(ast.Node) bool
	visit = func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.Ident:
			alone = alone || node.Name == name
		case *ast.SelectorExpr:
			if _, isQualifier := node.X.(*ast.Ident); !isQualifier {
				ast.Inspect(node.X, visit)
			}
			return false
		case *ast.ImportSpec:
			return false
		}
		return !alone
	}
	for _, decl := range f.Syntax().Decls {
		ast.Inspect(decl, visit)
	}
	return !alone
}

// member is SymbolOf for a selector on an unshadowed import.
func (i *Import) member(selector ast.Expr) Symbol {
	pkg := i.Symbol()
	if i.Package != nil {
		pkg = i.Package.Symbol()
	}
	return pkg.Member(NameIn(selector).Name)
}
