package source

import (
	"go/token"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

func TestUsesOfAnImportFollowGosScopes(t *testing.T) {
	const text = `package p

import "os"

type T struct{ os os.Use1 }

func (os T) Receiver() os.Use2 { return os.Hidden }

func Parameter(os *os.Use3) { os.Hidden() }

func Assignment() {
	_ = T{os: os.Use4}
	os := os.Use5()
	func() { os.Hidden() }()
}

func Blocks(c chan T, x any) {
	if os := os.Use6; os.Hidden {
	} else {
		os.Hidden()
	}
	for _, os := range os.Use7 {
		os.Hidden()
	}
	switch os := x.(type) {
	case T:
		os.Hidden()
	}
	select {
	case os := <-c:
		os.Hidden()
	default:
		os.Use8()
		var os = os.Use9
		os.Hidden()
	}
	_ = func(os T) { os.Hidden() }
	var _ func(os T)
	os.Use10()
}
`
	program, err := Load(fstest.MapFS{"p.go": {Data: []byte(text)}}, token.NewFileSet())
	if err != nil {
		t.Fatal(err)
	}
	f := program.File("p.go")
	var got []string
	for _, symbol := range f.Imports()[0].Uses() {
		got = append(got, symbol.Name)
	}
	if len(got) != strings.Count(text, "os.Use") || slices.Contains(got, "Hidden") {
		t.Errorf("uses: %v", got)
	}
	if f.info != nil {
		t.Error("the file was type-checked")
	}
}
