package source

import (
	"go/ast"
	"go/token"
	"go/types"
	"strings"
)

// File is a Go file on one side of a change.
type File struct {
	Package *Package
	Path    string

	content    *content
	imports    []*Import
	lines      []string
	byName     *importNames
	uses       map[*Import][]*ast.SelectorExpr
	funcs      []*Func
	parts      []part
	calls      []Call
	info       *types.Info
	checkedAll bool

	declaredOutside bool
}

// Generated reports whether the file has the standard header of generated code.
func (f *File) Generated() bool {
	f.content.header()
	return f.content.generated && !f.Package.Program.Revealed[f.Path]
}

// IsTestDouble reports whether the file's name or place marks it as a mock or a test helper.
func (f *File) IsTestDouble() bool {
	return isTestDouble(f.Path) && !f.Package.Program.Revealed[f.Path]
}

// IsTest reports whether this is a _test.go file.
func (f *File) IsTest() bool { return strings.HasSuffix(f.Path, "_test.go") }

// Authored reports whether the file is production code that people write.
func (f *File) Authored() bool { return !f.IsTestDouble() && !f.Generated() && !f.content.ignored }

// Reportable reports whether findings may be placed in the file.
func (f *File) Reportable() bool { return !f.Package.Program.Excluded(f.Path) && f.Authored() }

// PackagePos is the position of the package clause, or of the file's start if it has none.
func (f *File) PackagePos() token.Pos {
	head := f.content.header()
	return max(head.Package, head.FileStart)
}

// Syntax returns the parsed file, without comments. Of a broken file it has the
// declarations before the first error.
func (f *File) Syntax() *ast.File { return f.content.syntax() }

// Outline returns the declarations with all bodies emptied. Its nodes have no types.
func (f *File) Outline() *ast.File { return f.content.outline() }

// Fault says why the file could not be parsed in full, or is nil.
func (f *File) Fault() *Fault {
	f.content.syntax()
	return f.content.fault
}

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
