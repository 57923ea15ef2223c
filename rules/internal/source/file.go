package source

import (
	"bytes"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strconv"
	"strings"

	"github.com/archbot/archbot/rules/internal/catalog"
)

// File is a Go file on one side of a change.
type File struct {
	Package *Package
	Path    string

	content     *content
	imports     []*Import
	lines       []string
	info        *types.Info
	funcs       []*Func
	calls       []Call
	parents     map[ast.Node]ast.Node
	assignments map[types.Object][]Assignment
}

// Import is one import of a file.
type Import struct {
	File *File
	Path string
	// Dir is the imported directory if the import is the repository's own, and else "".
	Dir string
	// Package is the package there. It is nil for outside packages and for missing ones.
	Package *Package
	// Alias is the name given in the import, if any.
	Alias string
	Pos   token.Pos

	name string
}

// Generated reports whether the file has the standard header of generated code.
func (f *File) Generated() bool {
	f.content.header()
	return f.content.generated
}

// IsTestDouble reports whether the file's name or place marks it as a mock or a test helper.
func (f *File) IsTestDouble() bool { return isTestDouble(f.Path) }

// IsTest reports whether this is a _test.go file.
func (f *File) IsTest() bool { return strings.HasSuffix(f.Path, "_test.go") }

// Authored reports whether the file is production code that people write.
func (f *File) Authored() bool { return !f.IsTestDouble() && !f.Generated() && !f.content.ignored }

// Reportable reports whether findings may be placed in the file.
func (f *File) Reportable() bool { return !f.Package.Program.Excluded(f.Path) && f.Authored() }

// Clause is the position of the package clause, or of the file's start if it has none.
func (f *File) Clause() token.Pos {
	head := f.content.header()
	return max(head.Package, head.FileStart)
}

// Imports returns the imports in their order. It needs no full parse.
func (f *File) Imports() []*Import {
	specs := f.content.header().Imports
	if f.imports != nil || len(specs) == 0 {
		return f.imports
	}
	program := f.Package.Program
	f.imports = make([]*Import, 0, len(specs))
	for _, spec := range specs {
		importPath, err := strconv.Unquote(spec.Path.Value)
		if err != nil {
			continue
		}
		imp := &Import{File: f, Path: importPath, Dir: program.resolve(importPath, f.Package.Dir), Pos: spec.Pos()}
		if pkg := program.byDir[imp.Dir]; pkg != nil && len(pkg.listed) > 0 {
			imp.Package = pkg
		}
		if spec.Name != nil {
			imp.Alias = spec.Name.Name
		}
		f.imports = append(f.imports, imp)
	}
	return f.imports
}

// FirstImport returns the first import for which match holds, or nil.
func (f *File) FirstImport(match func(*Import) bool) *Import {
	if i := slices.IndexFunc(f.Imports(), match); i >= 0 {
		return f.imports[i]
	}
	return nil
}

// Own reports whether the import is of the repository's own code.
func (i *Import) Own() bool { return i.Dir != "" }

// Name returns the name by which the file refers to the package.
func (i *Import) Name() string {
	if i.name == "" {
		if i.name = i.Alias; i.Alias == "" {
			i.name = i.Symbol().PackageName()
		}
	}
	return i.name
}

// Kind says which kind of infrastructure is imported, if any.
func (i *Import) Kind() catalog.Kind {
	if i.Own() {
		return ""
	}
	return catalog.KindOf(i.Path)
}

// Symbol names the imported package.
func (i *Import) Symbol() Symbol { return Symbol{Path: i.Path, Package: i.Package} }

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

// Mentions reports whether one of the words stands in the text, not as part of a longer
// identifier. Rules use it to pass over a file without paying for its types.
func (f *File) Mentions(words ...string) bool {
	return slices.ContainsFunc(words, func(word string) bool { return HasWord(f.Bytes(), word) })
}

// Contains is Mentions for parts of identifiers.
func (f *File) Contains(parts ...string) bool {
	return slices.ContainsFunc(parts, func(part string) bool { return bytes.Contains(f.Bytes(), []byte(part)) })
}

// HasWord reports whether word stands in text, not as part of a longer identifier.
func HasWord(text []byte, word string) bool {
	for from := 0; word != ""; {
		i := bytes.Index(text[from:], []byte(word))
		if i < 0 {
			break
		}
		start, end := from+i, from+i+len(word)
		if (start == 0 || !IsWordByte(text[start-1])) && (end == len(text) || !IsWordByte(text[end])) {
			return true
		}
		from = end
	}
	return false
}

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
	return min(max(int(pos-f.Syntax().FileStart), 0), len(f.Bytes()))
}

// Text returns the source of a node of Syntax.
func (f *File) Text(node ast.Node) string {
	start := f.Offset(node.Pos())
	return string(f.Bytes()[start:max(start, f.Offset(node.End()))])
}

// Parent returns the node of Syntax that directly holds node, or nil.
func (f *File) Parent(node ast.Node) ast.Node {
	if f.parents == nil {
		f.parents = make(map[ast.Node]ast.Node)
		ast.PreorderStack(f.Syntax(), nil, func(n ast.Node, stack []ast.Node) bool {
			if len(stack) > 0 {
				f.parents[n] = stack[len(stack)-1]
			}
			return true
		})
	}
	return f.parents[node]
}
