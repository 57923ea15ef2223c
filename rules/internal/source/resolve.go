package source

import (
	"cmp"
	"go/ast"
	"go/types"
)

// SymbolOf returns the function, method, type, constant or package-level variable that an
// expression names. A method belongs to the type on which it is selected, if that is an
// interface or from outside, and else to the type that declares it.
func (f *File) SymbolOf(expr ast.Expr) Symbol {
	program := f.Package.Program
	switch expr := ast.Unparen(expr).(type) {
	case *ast.IndexExpr:
		return f.genericSymbol(expr.X)
	case *ast.IndexListExpr:
		return f.genericSymbol(expr.X)
	case *ast.Ident:
		// The name of an embedded type also declares a field.
		if obj := cmp.Or(f.InfoAt(expr).Uses[expr], f.InfoAt(expr).Defs[expr]); obj != nil {
			return program.SymbolFor(obj)
		}
		if imp := f.dotImportOf(expr); imp != nil {
			return Symbol{Path: imp.Path, Name: expr.Name}
		}
	case *ast.SelectorExpr:
		if imp := f.importIn(expr); imp != nil && !program.unfiltered {
			return imp.member(expr.Sel.Name)
		}
		if qualifier, ok := expr.X.(*ast.Ident); ok {
			if name, ok := f.InfoAt(expr).Uses[qualifier].(*types.PkgName); ok {
				imported := name.Imported()
				return Symbol{Path: imported.Path(), Name: expr.Sel.Name, Package: program.byTypes[imported]}
			}
		}
		return f.methodSymbol(expr)
	}
	return Symbol{}
}

func (f *File) genericSymbol(expr ast.Expr) Symbol {
	if name := NameIn(expr); name != nil {
		if _, isElement := f.InfoAt(name).Uses[name].(*types.Var); isElement {
			return Symbol{}
		}
	}
	return f.SymbolOf(expr)
}

func (f *File) methodSymbol(selector *ast.SelectorExpr) Symbol {
	program := f.Package.Program
	selected := f.InfoAt(selector).Uses[selector.Sel]
	if _, isField := selected.(*types.Var); isField {
		return Symbol{}
	}
	receiver := f.TypeOf(selector.X)
	owner := program.TypeSymbol(receiver)
	if receiver == nil {
		owner = f.assertedOutsideType(selector.X)
	}
	if owner.Known() && (owner.Package == nil || types.IsInterface(receiver)) {
		return owner.method(selector.Sel.Name)
	}
	if selected != nil || receiver == nil {
		return program.SymbolFor(selected)
	}
	// The checker cannot see a method promoted from a stub.
	if embedded := program.EmbeddedOutsideTypes(receiver); len(embedded) == 1 {
		return embedded[0].method(selector.Sel.Name)
	}
	return Symbol{}
}

// assertedOutsideType names the library's type that a value was asserted to.
// The checker drops an assertion on a stub, which it does not know to be an interface.
func (f *File) assertedOutsideType(value ast.Expr) Symbol {
	assertion, ok := f.Resolve(value).(*ast.TypeAssertExpr)
	if !ok {
		return Symbol{}
	}
	typ := assertion.Type
	if pointer, ok := typ.(*ast.StarExpr); ok {
		typ = pointer.X
	}
	if name, ok := typ.(*ast.SelectorExpr); ok {
		if imp := f.qualifiedBy(name); imp != nil && imp.Package == nil {
			return Symbol{Path: imp.Path, Name: name.Sel.Name}
		}
	}
	return Symbol{}
}

// EmbeddedOutsideTypes returns the outside types whose members a struct gets, though a stub does not show them.
func (p *Program) EmbeddedOutsideTypes(t types.Type) []Symbol { return p.embeddedOutsideTypes(t, 0) }

func (p *Program) embeddedOutsideTypes(t types.Type, depth int) []Symbol {
	const maxDepth = 4
	var found []Symbol
	for field := range Fields(t) {
		symbol := p.TypeSymbol(field.Type())
		switch {
		case !field.Embedded() || !symbol.Known() || symbol.In("sync"):
		case symbol.Package == nil:
			found = append(found, symbol)
		case depth < maxDepth:
			found = append(found, p.embeddedOutsideTypes(field.Type(), depth+1)...)
		}
	}
	return found
}
