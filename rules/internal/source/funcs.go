package source

import (
	"go/ast"
	"go/token"
	"slices"
)

// Func is a function, a method or a function literal, with its body.
type Func struct {
	File *File
	// Node is a FuncDecl or a FuncLit.
	Node ast.Node
	// Name is nil for a literal.
	Name *ast.Ident
	Type *ast.FuncType
	Body *ast.BlockStmt
	// Outer is the function in which a literal stands, if any.
	Outer *Func
}

// Funcs returns the file's functions, methods and literals in their order. It needs no types.
func (f *File) Funcs() []*Func {
	if f.funcs == nil {
		f.funcs = []*Func{}
		for _, part := range f.allParts() {
			f.funcs = append(f.funcs, f.funcsOf(part)...)
		}
	}
	return f.funcs
}

func (f *File) funcsOf(part *part) []*Func {
	if part.funcs != nil {
		return part.funcs
	}
	part.funcs = []*Func{}
	var outer *Func
	add := func(fn Func) {
		for outer != nil && !Encloses(outer.Node, fn.Node) {
			outer = outer.Outer
		}
		fn.File, fn.Outer, outer = f, outer, &fn
		part.funcs = append(part.funcs, &fn)
	}
	if decl, isFunc := part.decl.(*ast.FuncDecl); isFunc && decl.Body != nil {
		add(Func{Node: decl, Name: decl.Name, Type: decl.Type, Body: decl.Body})
	}
	for literal := range Nodes[*ast.FuncLit](part.decl) {
		add(Func{Node: literal, Type: literal.Type, Body: literal.Body})
	}
	return part.funcs
}

// FuncAt returns the innermost function that is node or holds it, or nil.
func (f *File) FuncAt(node ast.Node) *Func {
	part := f.partOf(node)
	if part == nil {
		return nil
	}
	funcs := f.funcsOf(part)
	byStart := func(fn *Func, pos token.Pos) int { return int(fn.Node.Pos() - pos) }
	i, exact := slices.BinarySearchFunc(funcs, node.Pos(), byStart)
	if !exact {
		i--
	}
	if i < 0 {
		return nil
	}
	fn := funcs[i]
	for fn != nil && !Encloses(fn.Node, node) {
		fn = fn.Outer
	}
	return fn
}

// Func returns the function or method that a symbol of the repository's own names, or nil.
func (s Symbol) Func() *Func {
	if s.Package == nil {
		return nil
	}
	if found, ok := s.Package.declarations().find(s.Receiver, s.Name); ok {
		return found.function()
	}
	if s.Object() != nil {
		return nil // an interface's method, or a promoted one
	}
	for _, test := range s.Package.Tests() {
		for _, fn := range test.Funcs() {
			if fn.Name != nil && fn.Name.Name == s.Name && fn.Symbol().Receiver == s.Receiver {
				return fn
			}
		}
	}
	return nil
}

// function returns what a unit declares, if that is a function whose body can be parsed.
func (u unit) function() *Func {
	if u.token != token.FUNC {
		return nil
	}
	part := u.file.partAt(u.file.content.file.Pos(u.start))
	if part == nil {
		return nil
	}
	if funcs := u.file.funcsOf(part); len(funcs) > 0 && funcs[0].Name != nil {
		return funcs[0]
	}
	return nil
}

// FuncOf returns the function that an expression stands for: a literal, a function or method
// of the repository's own, or a variable that is given one of these once. It may be nil.
func (f *File) FuncOf(expr ast.Expr) *Func {
	expr = f.Resolve(expr)
	if literal, ok := expr.(*ast.FuncLit); ok {
		return f.FuncAt(literal)
	}
	return f.SymbolOf(expr).Func()
}

// Symbol names a declared function or method; a literal has no symbol.
func (fn *Func) Symbol() Symbol {
	decl, ok := fn.Node.(*ast.FuncDecl)
	if !ok {
		return Symbol{}
	}
	symbol := fn.File.Package.Symbol()
	symbol.Receiver, symbol.Name = receiverName(decl), decl.Name.Name
	return symbol
}

// Pos is the position of the name, or of a literal's func keyword.
func (fn *Func) Pos() token.Pos {
	if fn.Name != nil {
		return fn.Name.Pos()
	}
	return fn.Node.Pos()
}

// Declared returns the outermost function around a literal, or fn itself.
func (fn *Func) Declared() *Func {
	for fn.Outer != nil {
		fn = fn.Outer
	}
	return fn
}

// Returns lists the function's return statements, without those of literals in it.
func (fn *Func) Returns() []*ast.ReturnStmt {
	return slices.Collect(OwnNodes[*ast.ReturnStmt](fn.Body))
}

// Returned lists what a return statement hands back; for a bare one, the named results.
func (fn *Func) Returned(ret *ast.ReturnStmt) []ast.Expr {
	if len(ret.Results) > 0 {
		return ret.Results
	}
	var names []ast.Expr
	for _, result := range fn.Results() {
		if result.Name != nil {
			names = append(names, result.Name)
		}
	}
	return names
}

// Calls returns the calls in the function, those in its literals included.
func (fn *Func) Calls() []Call { return fn.File.CallsIn(fn.Body) }
