package deps_test

import (
	"fmt"
	"go/build"
	"go/importer"
	"go/token"
	"go/types"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/tools/go/types/typeutil"

	"github.com/archbot/archbot/rules/internal/deps/depstest"
)

// exported lists what an importer of the package can see.
func exported(pkg *types.Package) []string {
	var lines []string
	for _, name := range pkg.Scope().Names() {
		object := pkg.Scope().Lookup(name)
		if !object.Exported() {
			continue
		}
		line := types.ObjectString(object, types.RelativeTo(pkg))
		if constant, ok := object.(*types.Const); ok {
			line += " = " + constant.Val().String()
		}
		lines = append(lines, line)
		for _, method := range typeutil.IntuitiveMethodSet(object.Type(), nil) {
			lines = append(lines, fmt.Sprintf("%s has %s", name, method.Obj().Name()))
		}
	}
	return lines
}

func TestTrimmingKeepsTheStandardLibrarysAPI(t *testing.T) {
	depstest.Proxy(t, "")
	importPaths := []string{"context", "database/sql", "encoding/json", "log/slog", "math", "os", "slices", "time"}
	tree, files := treeOf("-- go.mod --\n" + header)
	loaded, problems := load(t.Context(), tree, files, map[string][]string{".": importPaths})
	if len(problems) > 0 {
		t.Fatal(problems)
	}
	if build.Default.GOROOT == "" { // as in a test built with -trimpath
		root, err := exec.Command("go", "env", "GOROOT").Output()
		if err != nil {
			t.Fatal(err)
		}
		build.Default.GOROOT = strings.TrimSpace(string(root))
	}
	whole := importer.ForCompiler(token.NewFileSet(), "source", nil)
	for _, importPath := range importPaths {
		want, err := whole.Import(importPath)
		if err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(exported(want), exported(loaded["."][importPath])); diff != "" {
			t.Errorf("%s (-whole +trimmed):\n%s", importPath, diff)
		}
	}
}

func TestTrimmingKeepsWhatDecidesAType(t *testing.T) {
	depstest.Proxy(t, `
-- example.com/lib@v1.0.0/lib.go --
package lib
import (. "time"; reader "io"; "example.com/lib/absent")
const (first = iota; second; Third)
var Default = newClient()
var Names = [...]string{second: "b", 4: "e"}
var Lazy = func() reader.Reader { return absent.Reader }()
var Timeout Duration = absent.Timeout
type client struct{}
type alias = client
func (alias) Close() {}
func newClient() *client { return absent.New() }
func helper(absent.Options) {}
`)
	tree, files := treeOf("-- go.mod --\n" + header + "require example.com/lib v1.0.0\n")
	loaded, problems := load(t.Context(), tree, files, map[string][]string{".": {"example.com/lib"}})
	if len(problems) > 0 {
		t.Fatal(problems)
	}
	got := exported(loaded["."]["example.com/lib"])
	for _, want := range []string{
		"const Third untyped int = 2", "var Default *client", "Default has Close",
		"var Names [5]string", "var Lazy io.Reader", "var Timeout time.Duration",
	} {
		if !slices.Contains(got, want) {
			t.Errorf("%q is not in %q", want, got)
		}
	}
}

func BenchmarkLoadStandardLibrary(b *testing.B) {
	depstest.Proxy(b, "")
	tree, files := treeOf("-- go.mod --\n" + header)
	for b.Loop() {
		if _, problems := load(b.Context(), tree, files, map[string][]string{".": {"net/http", "database/sql", "log/slog"}}); len(problems) > 0 {
			b.Fatal(problems)
		}
	}
}
