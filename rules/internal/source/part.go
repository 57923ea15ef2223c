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
	span        *span
	start, end  token.Pos
	checked     bool
	locals      *locals
	funcs       []*Func
	calls       []Call
	parents     map[ast.Node]ast.Node
	assignments map[types.Object][]Assignment
}

// listParts returns the parts. Those of generated code may not be parsed yet.
func (f *File) listParts() []part {
	if f.parts != nil {
		return f.parts
	}
	if c := f.content; c.isParsedInParts() {
		f.parts = make([]part, len(c.spans()))
		for i, s := range c.spans() {
			f.parts[i] = part{span: s, start: c.file.Pos(s.start), end: c.file.Pos(s.end)}
		}
		return f.parts
	}
	f.parts = make([]part, len(f.Syntax().Decls))
	for i, decl := range f.Syntax().Decls {
		f.parts[i] = part{decl: decl, start: decl.Pos(), end: decl.End()}
	}
	return f.parts
}

func (f *File) parsed(p *part) *part {
	if p.decl == nil {
		p.decl = f.content.wholeOf(p.span)
	}
	return p
}

func (f *File) allParts() []*part {
	parts := f.listParts()
	all := make([]*part, len(parts))
	for i := range parts {
		all[i] = f.parsed(&parts[i])
	}
	return all
}

// partAt returns the part that holds a position, or nil.
func (f *File) partAt(pos token.Pos) *part {
	parts := f.listParts()
	i := sort.Search(len(parts), func(i int) bool { return parts[i].end > pos })
	if i == len(parts) || pos < parts[i].start {
		return nil
	}
	return f.parsed(&parts[i])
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

// Parent returns the node of Syntax that directly holds node. It is nil for a top-level declaration.
func (f *File) Parent(node ast.Node) ast.Node {
	part := f.partOf(node)
	if part == nil {
		return nil
	}
	if part.parents == nil {
		part.parents = make(map[ast.Node]ast.Node, (part.end-part.start)/bytesPerNode)
		ast.PreorderStack(part.decl, []ast.Node{nil}, func(n ast.Node, stack []ast.Node) bool {
			part.parents[n] = stack[len(stack)-1]
			return true
		})
	}
	return part.parents[node]
}

// bytesPerNode is a cautious guess at the density of code, to size maps by.
const bytesPerNode = 12
