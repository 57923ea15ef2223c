package source

import (
	"fmt"
	"go/ast"
	"slices"
	"testing"
)

// FuzzOutline holds that the scan of a valid file finds the names that the parser does, at the same positions,
// and that parsing it in parts gives the same nodes.
func FuzzOutline(f *testing.F) {
	f.Add("package a\n\nfunc f(x interface{ M() }) struct{} {\n\t_ = `}\nfunc g() {`\n\t_ = '}' // }\n\t/* { */ return struct{}{}\n}\n")
	f.Add("package a\n\nvar mystruct = map[string]func(){\n\t\"\\\"}\": func() {},\n}\n\nfunc (T) m() mystruct {\n\tx := 1\n}\n")
	f.Add("package a;import \"b\";var x,y=1,2;func(t*T[K])m(){};type(A int;B=A);const C=\"{\" // c\nfunc asm()\nvar z =\nfunc() {}")
	f.Add("package a\r\nvar\n\tv /* a */, w int\r\nfunc /* b */ (/* c */ T) m() {}\r\nconst half = 1.\nfunc g() {}")
	f.Fuzz(func(t *testing.T, src string) {
		file := loadFiles(t, map[string]string{"a.go": src}).File("a.go")
		if file.Fault() != nil {
			file.Outline()
			return
		}
		declared := func(syntax *ast.File) (names []string) {
			for _, decl := range Declarations(syntax) {
				names = append(names, fmt.Sprint(decl.Name, decl.Ident().Pos()))
			}
			return names
		}
		if got, want := declared(file.Outline()), declared(file.Syntax()); !slices.Equal(got, want) {
			t.Errorf("the outline declares %v, want %v", got, want)
		}
		if got, want := shape(file.content.assemble(file.content.wholeOf)), shape(file.Syntax()); !slices.Equal(got, want) {
			t.Errorf("the parts have the nodes %v, want %v", got, want)
		}
		for _, s := range file.content.spans() {
			if receiver, names := namesIn(file.content.outlineOf(s)); receiver != s.receiver || !slices.Equal(names, s.names) {
				t.Errorf("scanned %s %v, parsed %s %v", s.receiver, s.names, receiver, names)
			}
		}
	})
}

func shape(file *ast.File) (nodes []string) {
	for _, decl := range slices.DeleteFunc(slices.Clone(file.Decls), isImport) {
		for node := range ast.Preorder(decl) {
			nodes = append(nodes, fmt.Sprintf("%T@%d", node, node.Pos()))
		}
	}
	return nodes
}
