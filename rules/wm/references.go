package wm

import (
	"go/ast"

	"github.com/archbot/archbot/rules/internal/source"
)

// reference is a place that names a function.
type reference struct {
	file *source.File
	expr ast.Expr
}

// call returns the call in which the function is run, if the reference does not pass it on as a value.
func (ref reference) call() (source.Call, bool) {
	if call, ok := ref.file.Parent(ref.expr).(*ast.CallExpr); ok && call.Fun == ref.expr {
		return ref.file.Call(call), true
	}
	return source.Call{}, false
}

// referencesTo returns where the packages use a function. A literal is used where it stands,
// or where the local variable that holds it is.
func referencesTo(fn *source.Func, packages []*source.Package) []reference {
	if literal, ok := fn.Node.(*ast.FuncLit); ok {
		return referencesToLiteral(fn, literal)
	}
	if !fn.Name.IsExported() {
		packages = []*source.Package{fn.File.Package}
	}
	var found []reference
	for f := range filesMentioning(packages, fn.Name.Name) {
		for name := range source.Nodes[*ast.Ident](f.Syntax()) {
			if name.Name != fn.Name.Name || f.Info().Uses[name] == nil {
				continue
			}
			var expr ast.Expr = name
			if selector, ok := f.Parent(name).(*ast.SelectorExpr); ok && selector.Sel == name {
				expr = selector
			}
			if instance, ok := f.Parent(expr).(*ast.IndexExpr); ok && instance.X == expr {
				expr = instance
			}
			if f.SymbolOf(expr) == fn.Symbol() {
				found = append(found, reference{f, expr})
			}
		}
	}
	return found
}

func referencesToLiteral(fn *source.Func, literal *ast.FuncLit) []reference {
	f := fn.File
	var found []reference
	for name := range source.Nodes[*ast.Ident](fn.Declared().Body) {
		if f.Info().Uses[name] != nil && f.Resolve(name) == ast.Expr(literal) {
			found = append(found, reference{f, name})
		}
	}
	if len(found) == 0 {
		return []reference{{f, literal}}
	}
	return found
}

// argsFor returns what a call gives for a parameter of fn: one argument, or any number for a variadic one.
func argsFor(call source.Call, fn *source.Func, index int) []ast.Expr {
	args := call.Expr.Args[min(index, len(call.Expr.Args)):]
	if _, variadic := fn.Params()[index].Expr.(*ast.Ellipsis); variadic {
		return args
	}
	return args[:min(1, len(args))]
}
