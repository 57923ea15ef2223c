package source

import (
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"iter"
)

// TypeSymbol names the named type that t is or points to. t may be nil.
func (p *Program) TypeSymbol(t types.Type) Symbol {
	if named := Named(t); named != nil {
		return p.SymbolFor(named.Origin().Obj())
	}
	return Symbol{}
}

// Named returns the named type that t is or points to, or nil. t may be nil.
func Named(t types.Type) *types.Named {
	if pointer, ok := types.Unalias(t).(*types.Pointer); ok {
		t = pointer.Elem()
	}
	named, _ := types.Unalias(t).(*types.Named)
	return named
}

// TypeOf returns the type of an expression of Syntax, or nil where it is unknown.
func (f *File) TypeOf(expr ast.Expr) types.Type {
	if t := f.InfoAt(expr).TypeOf(expr); t != nil && t != types.Typ[types.Invalid] {
		return t
	}
	return nil
}

// TypeSymbolOf names the type of an expression of Syntax.
func (f *File) TypeSymbolOf(expr ast.Expr) Symbol {
	if literal, isLiteral := expr.(*ast.CompositeLit); isLiteral {
		switch literal.Type.(type) {
		case *ast.ArrayType, *ast.MapType:
			return Symbol{} // a table can be long, and checking it would not give its type a name
		}
	}
	return f.Package.Program.TypeSymbol(f.TypeOf(expr))
}

// Fields yields the fields of the struct that t is or points to; none for any other type, or nil.
func Fields(t types.Type) iter.Seq[*types.Var] {
	if pointer, ok := types.Unalias(t).(*types.Pointer); ok {
		t = pointer.Elem()
	}
	if t != nil {
		if structure, ok := t.Underlying().(*types.Struct); ok {
			return structure.Fields()
		}
	}
	return func(func(*types.Var) bool) {}
}

// StringValue returns the value of a constant string expression.
func (f *File) StringValue(expr ast.Expr) (string, bool) {
	if f.isNoStringConstant(expr) {
		return "", false
	}
	if value := f.InfoAt(expr).Types[expr].Value; value != nil && value.Kind() == constant.String {
		return constant.StringVal(value), true
	}
	return "", false
}

// isNoStringConstant tells so without types for a number, a local variable, or a sum that ends in one.
func (f *File) isNoStringConstant(expr ast.Expr) bool {
	switch expr := ast.Unparen(expr).(type) {
	case *ast.BasicLit:
		return expr.Kind != token.STRING
	case *ast.BinaryExpr:
		return expr.Op != token.ADD || f.isNoStringConstant(expr.Y)
	case *ast.Ident:
		return f.isLocal(expr) && !f.partOf(expr).locals.hasConstants
	}
	return false
}

// IsNil reports whether expr is the predeclared nil.
func (f *File) IsNil(expr ast.Expr) bool {
	id, ok := ast.Unparen(expr).(*ast.Ident)
	return ok && f.InfoAt(id).Uses[id] == types.Universe.Lookup("nil")
}

// IsError reports whether t is the predeclared error. t may be nil.
func IsError(t types.Type) bool { return types.Unalias(t) == types.Universe.Lookup("error").Type() }

// TupleTypes lists the types of a signature's parameters or results.
func TupleTypes(tuple *types.Tuple) []types.Type {
	var all []types.Type
	for variable := range tuple.Variables() {
		all = append(all, variable.Type())
	}
	return all
}
