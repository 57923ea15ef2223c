package flow

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/archbot/archbot/rules/internal/source"
)

// Reference is a place that names a function, to call it or to take it as a value.
type Reference struct {
	File *source.File
	Expr ast.Expr
	// Symbol is the function, or the zero value for a literal.
	Symbol source.Symbol
}

// Call returns the call that runs the function, unless the reference only passes it on.
func (ref Reference) Call() (source.Call, bool) {
	if call, ok := ref.File.Parent(ref.Expr).(*ast.CallExpr); ok && call.Fun == ref.Expr {
		return ref.File.Call(call), true
	}
	return source.Call{}, false
}

// PassedTo returns the call that is given the function as an argument, if there is one.
func (ref Reference) PassedTo() (source.Call, bool) {
	if call, ok := ref.File.Parent(ref.Expr).(*ast.CallExpr); ok && call.Fun != ref.Expr {
		return ref.File.Call(call), true
	}
	return source.Call{}, false
}

// ReferencesIn returns where a node names functions and methods of the repository's own, in their order.
func ReferencesIn(f *source.File, node ast.Node) []Reference {
	type key struct{ ast.Node }
	// The two sides of a change share the syntax of a file, but each has its own program.
	return source.Once(f.Package.Program, key{node}, func() (found []Reference) {
		for name := range source.Nodes[*ast.Ident](node) {
			used, isFunc := f.InfoAt(node).Uses[name].(*types.Func)
			if !isFunc {
				continue
			}
			if symbol := f.Package.Program.SymbolFor(used.Origin()); symbol.Package != nil {
				found = append(found, Reference{f, wholeName(f, name), symbol})
			}
		}
		return found
	})
}

// wholeName widens a name to the pkg.F, x.m or F[T] that it is part of.
func wholeName(f *source.File, name *ast.Ident) ast.Expr {
	var expr ast.Expr = name
	if selector, ok := f.Parent(name).(*ast.SelectorExpr); ok && selector.Sel == name {
		expr = selector
	}
	if _, isFunc := f.ObjectOf(name).(*types.Func); !isFunc {
		return expr
	}
	switch instance := f.Parent(expr).(type) {
	case *ast.IndexExpr:
		if instance.X == expr {
			return instance
		}
	case *ast.IndexListExpr:
		return instance
	}
	return expr
}

// References returns where production code uses a function: in its own package, and in the others that are
// given. A literal is used where it stands, or where the local variable that holds it is.
func References(fn *source.Func, others ...*source.Package) []Reference {
	if literal, ok := fn.Node.(*ast.FuncLit); ok {
		return referencesToLiteral(fn.File, literal)
	}
	if !fn.Name.IsExported() {
		others = nil
	}
	return ReferencesTo(fn.Symbol(), append([]*source.Package{fn.File.Package}, others...)...)
}

// ReferencesTo returns where the packages' production code names a function or a method, which may be an interface's.
func ReferencesTo(symbol source.Symbol, packages ...*source.Package) (found []Reference) {
	for _, f := range FilesMentioning(packages, symbol.Name) {
		found = append(found, referencesBySymbol(f)[symbol]...)
	}
	return found
}

// Callers is References for the calls alone.
func Callers(fn *source.Func, others ...*source.Package) []source.Call {
	var calls []source.Call
	for _, ref := range References(fn, others...) {
		if call, ok := ref.Call(); ok {
			calls = append(calls, call)
		}
	}
	return calls
}

// OnlyServes reports whether fn is used, and only by functions that are accepted or by helpers of which the same
// holds. Every use on the way up must be one that isStep allows. Others are as for [References].
func OnlyServes(
	fn *source.Func, accept func(*source.Func) bool, isStep func(Reference) bool, others ...*source.Package,
) bool {
	helpers, seen := []*source.Func{fn}, map[*source.Func]bool{fn: true}
	for i := 0; i < len(helpers); i++ {
		isUsed := false
		for _, ref := range References(helpers[i], others...) {
			user := FuncAround(ref.File, ref.Expr)
			if user == nil || !isStep(ref) {
				return false
			}
			isUsed = isUsed || !source.Encloses(helpers[i].Body, ref.Expr)
			if helper := user.Declared(); !seen[helper] && !accept(user) {
				helpers, seen[helper] = append(helpers, helper), true
			}
		}
		if !isUsed {
			return false
		}
	}
	return true
}

// MayBeCalledThroughInterface reports whether the packages use an interface's method of the same name as fn.
func MayBeCalledThroughInterface(fn *source.Func, packages ...*source.Package) bool {
	for _, f := range FilesMentioning(packages, fn.Name.Name) {
		for selector := range source.Nodes[*ast.SelectorExpr](f.Syntax()) {
			if selector.Sel.Name != fn.Name.Name {
				continue
			}
			if owner := f.TypeOf(selector.X); owner != nil && types.IsInterface(owner) {
				return true
			}
		}
	}
	return false
}

func referencesBySymbol(f *source.File) map[source.Symbol][]Reference {
	type key struct{ *source.File }
	return source.Once(f.Package.Program, key{f}, func() map[source.Symbol][]Reference {
		index := make(map[source.Symbol][]Reference)
		for _, ref := range ReferencesIn(f, f.Syntax()) {
			index[ref.Symbol] = append(index[ref.Symbol], ref)
		}
		return index
	})
}

func referencesToLiteral(f *source.File, literal *ast.FuncLit) []Reference {
	var found []Reference
	if target := At(f, literal).Target(); target != nil {
		for _, name := range namesOf(f, f.ObjectOf(target)) {
			if !isAssigned(f, name) && f.Resolve(name) == ast.Expr(literal) {
				found = append(found, Reference{File: f, Expr: name})
			}
		}
	}
	if len(found) == 0 {
		return []Reference{{File: f, Expr: literal}}
	}
	return found
}

// Reach returns fn and the functions that it calls or refers to, directly or not, as far as follow accepts them.
func Reach(fn *source.Func, follow func(source.Symbol) bool) []*source.Func {
	return ReachVia(fn, func(ref Reference) bool { return follow(ref.Symbol) })
}

// ReachVia is Reach where it matters how a function is referred to.
func ReachVia(fn *source.Func, follow func(Reference) bool) []*source.Func {
	budget := budgetIn(fn.File)
	reached := []*source.Func{fn}
	seen := map[source.Symbol]bool{fn.Symbol(): true}
	for i := 0; i < len(reached) && budget.Spend(1); i++ {
		for _, ref := range ReferencesIn(reached[i].File, reached[i].Body) {
			if seen[ref.Symbol] || !follow(ref) {
				continue
			}
			seen[ref.Symbol] = true
			if next := ref.Symbol.Func(); next != nil {
				reached = append(reached, next)
			}
		}
	}
	return reached
}

// Everywhere lets Reach follow every function of the repository's own.
func Everywhere(source.Symbol) bool { return true }

// ReachInPackage is Reach within fn's own package.
func ReachInPackage(fn *source.Func) []*source.Func {
	return Reach(fn, func(s source.Symbol) bool { return s.Package == fn.File.Package })
}

// AnyCall reports whether one of the functions makes a call that is accepted.
func AnyCall(funcs []*source.Func, accept func(source.Call) bool) bool {
	return slices.ContainsFunc(funcs, func(fn *source.Func) bool { return slices.ContainsFunc(fn.Calls(), accept) })
}

// Makes reports whether fn, or a function of its package that it reaches, makes a call that is
// accepted. fn may be nil. To ask the same of many functions, keep a [Search].
func Makes(fn *source.Func, accept func(source.Call) bool) bool {
	return fn != nil && AnyCall(ReachInPackage(fn), accept)
}

// LeadsTo reports whether a call is accepted, or leads to one that is through functions of its own package.
func LeadsTo(call source.Call, accept func(source.Call) bool) bool {
	if accept(call) {
		return true
	}
	inOtherPackage := call.Callee.Known() && call.Callee.Package != call.File.Package
	return !inOtherPackage && Makes(call.Func(), accept)
}
