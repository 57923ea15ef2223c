package source

import (
	"go/token"
	"slices"
	"testing"
	"testing/fstest"
)

func TestWhatIsRead(t *testing.T) {
	read := []string{
		"_legacy/a.go", "go.mod", "pay/go.mod", "shop/tools/a.go", "shop/vendor/a.go", "shop/vendor/app/a.go",
		"tools/a.go", "tools/lint/a.go",
	}
	skipped := []string{
		"vendor/lib/a.go", "bank/vendor/lib/a.go", "pay/vendor/lib/a.go", "shop/vendor/example.com/lib/a.go",
		"scripts/a.go", "_old/a.go", "tools/testdata/a.go", "tools/_a.go", ".cache/a.go", "web/node_modules/a.go", "a.txt",
	}
	tree := fstest.MapFS{}
	for _, name := range slices.Concat(read, skipped) {
		tree[name] = &fstest.MapFile{}
	}
	program, err := Load(tree, token.NewFileSet(), "tools/lint", "_legacy", ".")
	if err != nil {
		t.Fatal(err)
	}
	if got := program.Paths(); !slices.Equal(got, read) {
		t.Errorf("read %q, want %q", got, read)
	}
	for _, name := range read {
		if !MayRead(name) {
			t.Errorf("%s is read, but would not be fetched", name)
		}
	}
}
