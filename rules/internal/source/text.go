package source

import (
	"go/ast"
	"go/token"
	"strings"
)

// Bytes returns the file's text without a byte-order mark.
func (f *File) Bytes() []byte { return f.content.bytes() }

// Lines returns the file's lines without their endings.
func (f *File) Lines() []string {
	if f.lines == nil {
		f.lines = strings.Split(string(f.Bytes()), "\n")
		for i, line := range f.lines {
			f.lines[i] = strings.TrimSuffix(line, "\r")
		}
	}
	return f.lines
}

// Line returns the number of the line that holds a position.
func (f *File) Line(pos token.Pos) int { return f.Package.Program.Position(pos).Line }

// Offset returns the index in Bytes of a position in Syntax.
func (f *File) Offset(pos token.Pos) int {
	size := len(f.Bytes())
	return min(max(int(pos)-f.content.file.Base(), 0), size)
}

// Text returns the source of a node of Syntax.
func (f *File) Text(node ast.Node) string {
	start := f.Offset(node.Pos())
	return string(f.Bytes()[start:max(start, f.Offset(node.End()))])
}
