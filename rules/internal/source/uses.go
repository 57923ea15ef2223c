package source

import (
	"go/ast"
	"iter"
)

// selectorsByImport returns where the file refers to its imports, or to locals that hide them.
func (f *File) selectorsByImport() map[*Import][]*ast.SelectorExpr {
	if f.uses != nil {
		return f.uses
	}
	f.uses = make(map[*Import][]*ast.SelectorExpr)
	for selector := range Nodes[*ast.SelectorExpr](f.Syntax()) {
		if imp := f.qualifiedBy(selector); imp != nil {
			f.uses[imp] = append(f.uses[imp], selector)
		}
	}
	return f.uses
}

// Uses yields each place where the file refers to a name of the imported package.
func (i *Import) Uses() iter.Seq2[ast.Expr, Symbol] {
	return i.UsesOf(func(string) bool { return true })
}

// FirstUse returns the first name of the imported package that the file uses and for which match holds, if any.
func (i *Import) FirstUse(match func(Symbol) bool) Symbol {
	for _, symbol := range i.Uses() {
		if match(symbol) {
			return symbol
		}
	}
	return Symbol{}
}

// UsesOnly reports whether accept holds for every name of the imported package that the file uses.
func (i *Import) UsesOnly(accept func(Symbol) bool) bool {
	return !i.FirstUse(func(s Symbol) bool { return !accept(s) }).Known()
}

// UsesOf is Uses for the names that are accepted. A file that spells none of them is not even parsed.
func (i *Import) UsesOf(accept func(name string) bool) iter.Seq2[ast.Expr, Symbol] {
	return func(yield func(ast.Expr, Symbol) bool) {
		if i.Alias == "." {
			i.dottedUses(func(use ast.Expr, symbol Symbol) bool { return !accept(symbol.Name) || yield(use, symbol) })
			return
		}
		if !i.maySelect(accept) {
			return
		}
		for _, selector := range i.File.selectorsByImport()[i] {
			isUse := accept(selector.Sel.Name) && i.File.importIn(selector) != nil
			if isUse && !yield(selector, i.member(selector.Sel.Name)) {
				return
			}
		}
	}
}

// member names a declaration of the imported package.
func (i *Import) member(name string) Symbol {
	if i.Package != nil {
		return i.Package.Symbol().Member(name)
	}
	return i.Symbol().Member(name)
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
