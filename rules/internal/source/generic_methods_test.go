package source

import (
	"go/token"
	"testing"
	"testing/fstest"
)

func loadFiles(t *testing.T, files map[string]string) *Program {
	t.Helper()
	tree := fstest.MapFS{"go.mod": {Data: []byte("module example.com/m\n")}}
	for name, text := range files {
		tree[name] = &fstest.MapFile{Data: []byte(text)}
	}
	program, err := Load(tree, token.NewFileSet())
	if err != nil {
		t.Fatal(err)
	}
	return program
}

func TestGenericMethodsHaveTypes(t *testing.T) {
	f := loadFiles(t, map[string]string{"a.go": `package a

type T struct{}

type Box[V any] struct{}

func (Box[V]) Map[T any](convert func(V) T) []T { return nil }

var inferred, given = Box[int]{}.Map(func(int) string { return "" }), Box[int]{}.Map[bool](nil)
`}).File("a.go")
	if fault := f.Fault(); fault != nil {
		t.Fatal(fault.Message)
	}
	for i, want := range []string{"[]string", "[]bool"} {
		call := f.Calls()[i]
		if got := f.TypeOf(call.Expr); got == nil || got.String() != want || call.Callee.Local() != "Box.Map" {
			t.Errorf("%s gives %v, want %s", call.Callee, got, want)
		}
	}
}

func TestAnErrorBelowAGenericMethodIsReported(t *testing.T) {
	f := loadFiles(t, map[string]string{"a.go": "package a\n\nfunc (B) M[T any]() {}\n\nfunc broken( {\n"}).File("a.go")
	if fault := f.Fault(); fault == nil || f.Line(fault.Pos) != 5 || len(f.Funcs()) != 1 {
		t.Errorf("fault %+v, %d functions", fault, len(f.Funcs()))
	}
}
