package source

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
)

// Call is a call of a function or method. Conversions are no calls.
type Call struct {
	File *File
	Expr *ast.CallExpr
	// Callee is followed through a local variable that is given a function once.
	Callee Symbol
}

// Calls returns the file's calls, ordered by where they start, outer ones first.
// It needs the types of each declaration that calls a method: prefer [File.CallsIn].
func (f *File) Calls() []Call {
	if f.calls == nil {
		f.calls = []Call{}
		for _, part := range f.allParts() {
			f.calls = append(f.calls, f.callsOf(part)...)
		}
	}
	return f.calls
}

func (f *File) callsOf(part *part) []Call {
	if part.calls == nil {
		part.calls = []Call{}
		for expr := range Nodes[*ast.CallExpr](part.decl) {
			if !f.IsConversion(expr) {
				part.calls = append(part.calls, f.Call(expr))
			}
		}
	}
	return part.calls
}

// CallsIn returns the calls within a node.
func (f *File) CallsIn(node ast.Node) []Call {
	if _, isFile := node.(*ast.File); isFile {
		return f.Calls()
	}
	part := f.partOf(node)
	if part == nil {
		return nil
	}
	calls := f.callsOf(part)
	index := func(pos token.Pos) int {
		i, _ := slices.BinarySearchFunc(calls, pos, func(c Call, pos token.Pos) int { return int(c.Expr.Pos() - pos) })
		return i
	}
	start, end := index(node.Pos()), index(node.End())
	for start < end && !Encloses(node, calls[start].Expr) { // in a.b().c(), both start at a
		start++
	}
	return calls[start:end:end]
}

// Call describes a call expression of Syntax.
func (f *File) Call(expr *ast.CallExpr) Call {
	if callee, _, ok := f.calleeByName(expr); ok {
		return Call{File: f, Expr: expr, Callee: callee}
	}
	callee := f.SymbolOf(expr.Fun)
	if !callee.Known() {
		callee = f.SymbolOf(f.Resolve(expr.Fun))
	}
	return Call{File: f, Expr: expr, Callee: callee}
}

// CallOf returns the call that an expression is, or that a variable was given once.
func (f *File) CallOf(expr ast.Expr) (Call, bool) {
	if call, ok := f.Resolve(expr).(*ast.CallExpr); ok {
		return f.Call(call), true
	}
	return Call{}, false
}

// Pos is the position of the called name. In a chain over several lines, that is not where the call starts.
func (c Call) Pos() token.Pos {
	called := ast.Unparen(c.Expr.Fun)
	switch generic := called.(type) {
	case *ast.IndexExpr:
		called = generic.X
	case *ast.IndexListExpr:
		called = generic.X
	}
	selector, ok := called.(*ast.SelectorExpr)
	if !ok {
		return c.Expr.Pos()
	}
	if _, short := selector.X.(*ast.Ident); short && c.File.Line(selector.Pos()) == c.File.Line(selector.Sel.Pos()) {
		return selector.Pos()
	}
	return selector.Sel.Pos()
}

// Name returns the called name even where the callee is unknown, or "".
func (c Call) Name() string {
	if c.Callee.Known() {
		return c.Callee.Name
	}
	if name := NameIn(c.Expr.Fun); name != nil {
		return name.Name
	}
	return ""
}

// Receiver returns the x of a method call x.m(), or nil.
func (c Call) Receiver() ast.Expr {
	if _, _, isTopLevel := c.File.calleeByName(c.Expr); isTopLevel {
		return nil
	}
	if selector, ok := c.File.Resolve(c.Expr.Fun).(*ast.SelectorExpr); ok {
		if _, isPackage := c.File.ObjectOf(selector.X).(*types.PkgName); !isPackage {
			return selector.X
		}
	}
	return nil
}

// Arg returns the argument at an index, or nil.
func (c Call) Arg(i int) ast.Expr {
	if i >= 0 && i < len(c.Expr.Args) {
		return c.Expr.Args[i]
	}
	return nil
}

// Results returns the result types, or none where they are unknown.
func (c Call) Results() []types.Type {
	if c.isUnknownToStub() {
		return nil
	}
	if signature := c.declaredSignature(); signature != nil {
		return TupleTypes(signature.Results())
	}
	switch t := c.File.TypeOf(c.Expr).(type) {
	case nil:
		return nil
	case *types.Tuple:
		return TupleTypes(t)
	default:
		return []types.Type{t}
	}
}

// Func returns the called function if it is the repository's own and has a body, or nil.
func (c Call) Func() *Func {
	if callee, _, isTopLevel := c.File.calleeByName(c.Expr); isTopLevel {
		return callee.Func()
	}
	return c.File.FuncOf(c.Expr.Fun)
}

// FuncType returns the type of what is called, or nil. That of a top-level function needs no types of the caller.
func (c Call) FuncType() types.Type {
	if signature := c.declaredSignature(); signature != nil {
		return signature
	}
	return c.File.TypeOf(c.Expr.Fun)
}

// declaredSignature returns that of a top-level function, or nil. It spares the types of the caller's body.
func (c Call) declaredSignature() *types.Signature {
	if callee, _, isTopLevel := c.File.calleeByName(c.Expr); isTopLevel {
		if fn, isFunc := callee.Object().(*types.Func); isFunc && fn.Signature().TypeParams() == nil {
			return fn.Signature()
		}
	}
	return nil
}

// Targets returns what the call's results are assigned to, or none if they are used in another way.
func (c Call) Targets() []ast.Expr {
	targets, values := Sides(c.File.Parent(c.Expr))
	i := slices.Index(values, ast.Expr(c.Expr))
	switch {
	case i < 0 || i >= len(targets):
		return nil
	case len(values) == 1:
		return targets
	}
	return targets[i : i+1]
}

// LastTarget returns the variable that takes the call's last result, which is mostly its error, or nil.
func (c Call) LastTarget() types.Object {
	if targets := c.Targets(); len(targets) > 0 {
		return c.File.ObjectOf(targets[len(targets)-1])
	}
	return nil
}

// DropsResult reports whether the result at an index is thrown away: the call stands
// alone, is run by go or defer, or the result goes to "_". Index -1 is the last result.
func (c Call) DropsResult(index int) bool {
	switch c.File.Parent(c.Expr).(type) {
	case *ast.ExprStmt, *ast.GoStmt, *ast.DeferStmt:
		return true
	}
	targets := c.Targets()
	if index < 0 {
		index += len(targets)
	}
	return index >= 0 && index < len(targets) && IsBlank(targets[index])
}

// String returns the called expression as it is written, with the arguments in it left out.
func (c Call) String() string { return Brief(c.Expr.Fun) }

// CallsOf returns the calls of all the files.
func CallsOf(files []*File) (calls []Call) {
	for _, f := range files {
		calls = append(calls, f.Calls()...)
	}
	return calls
}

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
