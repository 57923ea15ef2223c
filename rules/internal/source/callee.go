package source

import (
	"go/ast"
	"go/token"
	"go/types"
)

// IsConversion reports whether what is written as a call converts to a type.
func (f *File) IsConversion(expr *ast.CallExpr) bool {
	if _, isType, ok := f.calleeByName(expr); ok {
		return isType
	}
	return f.InfoAt(expr).Types[expr.Fun].IsType()
}

// calleeByName resolves without types a call of a top-level or predeclared name. It fails for any other.
func (f *File) calleeByName(expr *ast.CallExpr) (callee Symbol, isType, ok bool) {
	if f.Package.Program.unfiltered || f.IsTest() {
		return Symbol{}, false, false
	}
	switch called := expr.Fun.(type) {
	case *ast.SelectorExpr:
		if imp := f.importIn(called); imp != nil {
			return imp.member(called.Sel.Name), len(expr.Args) == 1 && imp.declaresType(called.Sel.Name), true
		}
	case *ast.Ident:
		if f.isLocal(called) {
			break
		}
		if declared, isOwn := f.Package.declarations().byName[called.Name]; isOwn {
			return f.Package.Symbol().Member(called.Name), declared.token == token.TYPE, true
		}
		if predeclared := types.Universe.Lookup(called.Name); predeclared != nil {
			_, isType := predeclared.(*types.TypeName)
			return Symbol{}, isType, true
		}
	}
	return Symbol{}, false, false
}

// isUnknownToStub reports whether the call is of an outside name of which the checker could say nothing.
func (c Call) isUnknownToStub() bool {
	callee, isType, isTopLevel := c.File.calleeByName(c.Expr)
	isOutside := isTopLevel && callee.Known() && callee.Package == nil
	if !isOutside || isType || c.File.Package.dependency(callee.Path) != nil {
		return false
	}
	return c.File.Package.Program.stub(callee.Path).pkg.Scope().Lookup(callee.Name) == nil
}
