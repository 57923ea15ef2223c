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
	if f.funcs != nil {
		return f.funcs
	}
	f.funcs = []*Func{}
	var outer *Func
	for node := range ast.Preorder(f.Syntax()) {
		fn := Func{File: f, Node: node}
		switch node := node.(type) {
		case *ast.FuncDecl:
			fn.Name, fn.Type, fn.Body = node.Name, node.Type, node.Body
		case *ast.FuncLit:
			fn.Type, fn.Body = node.Type, node.Body
		}
		if fn.Body == nil {
			continue
		}
		for outer != nil && !Encloses(outer.Node, node) {
			outer = outer.Outer
		}
		found := fn
		found.Outer, outer = outer, &found
		f.funcs = append(f.funcs, &found)
	}
	return f.funcs
}

// FuncAt returns the innermost function that is node or holds it, or nil.
func (f *File) FuncAt(node ast.Node) *Func {
	funcs := f.Funcs()
	i, exact := slices.BinarySearchFunc(funcs, node.Pos(), func(fn *Func, pos token.Pos) int { return int(fn.Node.Pos() - pos) })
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
	var files []*File
	if file := s.File(); file != nil {
		files = []*File{file}
	} else if s.Package != nil {
		files = s.Package.Tests()
	}
	for _, file := range files {
		for _, fn := range file.Funcs() {
			if fn.Name != nil && fn.Name.Name == s.Name && fn.Symbol().Receiver == s.Receiver {
				return fn
			}
		}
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
