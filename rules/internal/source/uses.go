package source

import (
	"go/ast"
	"iter"
)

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

// Uses yields each place where the file refers to a name of the imported package.
func (i *Import) Uses() iter.Seq2[ast.Expr, Symbol] {
	return func(yield func(ast.Expr, Symbol) bool) {
		f, name := i.File, i.Name()
		symbolOf := f.SymbolOf
		if i.isUnshadowed() {
			symbolOf = i.member
		}
		for expr := range Nodes[ast.Expr](f.Syntax()) {
			switch expr := expr.(type) {
			case *ast.SelectorExpr:
				if qualifier, ok := expr.X.(*ast.Ident); !ok || qualifier.Name != name {
					continue
				}
			case *ast.Ident:
				if name != "." || !expr.IsExported() || f.isMemberName(expr) {
					continue
				}
			default:
				continue
			}
			symbol := symbolOf(expr)
			if symbol.Receiver == "" && symbol.Package == i.Package && (i.Package != nil || symbol.Path == i.Path) && !yield(expr, symbol) {
				return
			}
		}
	}
}

func (f *File) isMemberName(name *ast.Ident) bool {
	switch parent := f.Parent(name).(type) {
	case *ast.SelectorExpr:
		return parent.Sel == name
	case *ast.KeyValueExpr:
		return parent.Key == name && f.Info().Uses[name] == nil
	}
	return false
}
