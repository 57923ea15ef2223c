package source

import (
	"go/ast"
	"go/token"
	"go/types"
	"reflect"
	"sort"
)

// part is a top-level declaration of Syntax with what has been worked out about it. Types, calls
// and parents are worked out for one part at a time, since a rule mostly looks at few.
type part struct {
	decl        ast.Decl
	start, end  token.Pos
	checked     bool
	locals      *locals
	funcs       []*Func
	calls       []Call
	parents     map[ast.Node]ast.Node
	assignments map[types.Object][]Assignment
}

func (f *File) allParts() []*part {
	if f.parts == nil {
		decls := f.Syntax().Decls
		parts := make([]part, len(decls))
		f.parts = make([]*part, len(decls))
		for i, decl := range decls {
			parts[i] = part{decl: decl, start: decl.Pos(), end: decl.End()}
			f.parts[i] = &parts[i]
		}
	}
	return f.parts
}

// partAt returns the part that holds a position, or nil.
func (f *File) partAt(pos token.Pos) *part {
	parts := f.allParts()
	i := sort.Search(len(parts), func(i int) bool { return parts[i].end > pos })
	if i == len(parts) || pos < parts[i].start {
		return nil
	}
	return parts[i]
}

// partOf returns the part that holds a node, or nil. The node may be nil.
func (f *File) partOf(node ast.Node) *part {
	if node == nil || reflect.ValueOf(node).IsNil() {
		return nil
	}
	return f.partAt(somewhereIn(node))
}

// somewhereIn is Pos without its descent into the left operand, which is long in a long chain.
func somewhereIn(node ast.Node) token.Pos {
	switch node := node.(type) {
	case *ast.BinaryExpr:
		return node.OpPos
	case *ast.CallExpr:
		return node.Lparen
	case *ast.SelectorExpr:
		return node.Sel.NamePos
	}
	return node.Pos()
}

// Parent returns the node of Syntax that directly holds node, or nil.
func (f *File) Parent(node ast.Node) ast.Node {
	part := f.partOf(node)
	if part == nil {
		return nil
	}
	if part.parents == nil {
		part.parents = make(map[ast.Node]ast.Node, (part.end-part.start)/bytesPerNode)
		ast.PreorderStack(part.decl, []ast.Node{f.Syntax()}, func(n ast.Node, stack []ast.Node) bool {
			part.parents[n] = stack[len(stack)-1]
			return true
		})
	}
	return part.parents[node]
}

// bytesPerNode is a cautious guess at the density of code, to size maps by.
const bytesPerNode = 12
