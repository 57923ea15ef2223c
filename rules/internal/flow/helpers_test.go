package flow_test

import (
	"go/ast"
	"go/token"
	"testing"
	"testing/fstest"

	"github.com/archbot/archbot/rules/internal/source"
)

const prelude = `package p

import (
	"fmt"
	"log"
	"os"

	zerolog "github.com/rs/zerolog/log"
)

var c, d bool

func a() error { return nil }
func b() error { return nil }
func use(...any) {}
func from() string { return "" }
func die() { os.Exit(1) }
`

// load returns a file with the prelude and the given declarations.
func load(t testing.TB, declarations string) *source.File {
	t.Helper()
	program, err := source.Load(fstest.MapFS{
		"go.mod": {Data: []byte("module example.com/p\n")},
		"p.go":   {Data: []byte(prelude + declarations)},
	}, token.NewFileSet())
	if err != nil {
		t.Fatal(err)
	}
	f := program.File("p.go")
	if fault := f.Fault(); fault != nil {
		t.Fatal(fault.Message)
	}
	return f
}

func inFunc(t testing.TB, body string) *source.File {
	t.Helper()
	return load(t, "func f() error {\n"+body+"\nreturn nil\n}")
}

func funcNamed(f *source.File, name string) *source.Func {
	return f.Package.Symbol().Member(name).Func()
}

// callOf returns the first call of a function.
func callOf(t testing.TB, f *source.File, name string) *ast.CallExpr {
	t.Helper()
	for _, call := range f.Calls() {
		if call.Name() == name {
			return call.Expr
		}
	}
	t.Fatalf("nothing calls %s", name)
	return nil
}

func isCallOf(name string) func(source.Call) bool {
	return func(call source.Call) bool { return call.Name() == name }
}
