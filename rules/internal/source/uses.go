package source

import (
	"go/ast"
	"iter"
)

// importUses is where a file may refer to its imports.
type importUses struct {
	selectors map[*Import][]*ast.SelectorExpr
	// shadowed has the imports whose name also stands alone in a part. Only there does it take types to tell.
	shadowed map[shadow]bool
}

type shadow struct {
	imp  *Import
	part *part
}

func (f *File) usesOfImports() *importUses {
	if f.uses != nil {
		return f.uses
	}
	f.uses = &importUses{make(map[*Import][]*ast.SelectorExpr), make(map[shadow]bool)}
	named := f.importsByName().named
	var current *part
	var visit func(ast.Node) bool
	visit = func(node ast.Node) bool {
		switch node := node.(type) {
		case *ast.Ident:
			if imp := named[node.Name]; imp != nil {
				f.uses.shadowed[shadow{imp, current}] = true
			}
		case *ast.SelectorExpr:
			if imp := f.qualifiedBy(node); imp != nil {
				f.uses.selectors[imp] = append(f.uses.selectors[imp], node)
			} else {
				ast.Inspect(node.X, visit)
			}
			return false
		}
		return true
	}
	for _, current = range f.allParts() {
		ast.Inspect(current.decl, visit)
	}
	return f.uses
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
		if i.Alias == "." {
			i.dottedUses(yield)
			return
		}
		f := i.File
		uses := f.usesOfImports()
		for _, selector := range uses.selectors[i] {
			symbol := i.member(selector)
			if uses.shadowed[shadow{i, f.partOf(selector)}] {
				symbol = f.SymbolOf(selector)
			}
			if i.declares(symbol) && !yield(selector, symbol) {
				return
			}
		}
	}
}

func (i *Import) dottedUses(yield func(ast.Expr, Symbol) bool) {
	f := i.File
	for name := range Nodes[*ast.Ident](f.Syntax()) {
		if !name.IsExported() || f.isMemberName(name) {
			continue
		}
		if symbol := f.SymbolOf(name); i.declares(symbol) && !yield(name, symbol) {
			return
		}
	}
}

func (i *Import) declares(symbol Symbol) bool {
	samePackage := symbol.Package == i.Package && (i.Package != nil || symbol.Path == i.Path)
	return samePackage && symbol.Receiver == ""
}

func (f *File) isMemberName(name *ast.Ident) bool {
	switch parent := f.Parent(name).(type) {
	case *ast.SelectorExpr:
		return parent.Sel == name
	case *ast.KeyValueExpr:
		return parent.Key == name && f.InfoAt(name).Uses[name] == nil
	}
	return false
}
