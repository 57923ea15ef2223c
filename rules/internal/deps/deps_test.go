package deps_test

import (
	"context"
	"go/types"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/tools/txtar"

	"github.com/archbot/archbot/rules/internal/deps"
	"github.com/archbot/archbot/rules/internal/deps/depstest"
)

const published = `
-- example.com/db@v1.0.0/go.mod --
module example.com/db
go 1.22
require example.com/wire v1.0.0
-- example.com/db@v1.0.0/db.go --
package db
import ("io"; "example.com/wire")
type Client struct{ wire.Conn }
func Dial(io.Reader) (*Client, error) { return nil, nil }
-- example.com/db@v1.1.0/db.go --
package db
func Dial() string { return "" }
-- example.com/wire@v1.0.0/wire.go --
package wire
type Conn struct{}
func (Conn) Close() error { return nil }
-- example.com/native@v1.0.0/native.go --
package native
import "C"
func Dial() {}
-- example.com/native@v1.0.0/names.go --
package native
const Name = "native"
-- example.com/broken@v1.0.0/broken.go --
package broken
func Dial() Unknown
`

const (
	header    = "module shop\ngo 1.22\n"
	requireDB = header + "require example.com/db v1.0.0\n"
	localDB   = "package db\nfunc Dial() int { return 0 }\n"
)

func treeOf(archive string) (fstest.MapFS, []string) {
	tree := fstest.MapFS{}
	for _, file := range txtar.Parse([]byte(archive)).Files {
		tree[file.Name] = &fstest.MapFile{Data: file.Data}
	}
	return tree, slices.Sorted(maps.Keys(tree))
}

func load(ctx context.Context, tree fs.FS, files []string, wanted map[string][]string) (deps.Packages, []string) {
	loaded, _, problems := deps.Load(ctx, deps.Tree{FS: tree, Files: files, Wanted: wanted}, deps.Tree{})
	return loaded, problems
}

// dialResults describes the package by what its Dial returns.
func dialResults(pkg *types.Package) string {
	if pkg == nil {
		return "missing"
	}
	return pkg.Scope().Lookup("Dial").(*types.Func).Signature().Results().String()
}

func TestLoadFindsTheVersionThatTheModuleUses(t *testing.T) {
	depstest.Proxy(t, published)
	const fromProxy = "(*example.com/db.Client, error)"
	tests := []struct{ name, dir, tree, want string }{
		{"proxy, without go.sum", ".", "-- go.mod --\n" + requireDB, fromProxy},
		{"byte-order mark and CRLF", ".", "-- go.mod --\n\uFEFF" + strings.ReplaceAll(requireDB, "\n", "\r\n"), fromProxy},
		{"newer toolchain asked for", ".", "-- go.mod --\n" + requireDB + "toolchain go1.99.0\n", fromProxy},
		{"replaced by a version", ".", "-- go.mod --\n" + requireDB + "replace example.com/db => example.com/db v1.1.0\n", "(string)"},
		{"replaced by a directory", "shop", "-- shop/go.mod --\n" + requireDB + "replace example.com/db => ../_db\n" +
			"-- _db/go.mod --\nmodule example.com/db\n-- _db/db.go --\n" + localDB, "(int)"},
		{"vendored, from outside the tree", ".", "-- go.mod --\n" + requireDB + "replace example.com/db => ../db\n" +
			"-- vendor/modules.txt --\n# example.com/db v1.0.0 => ../db\n## explicit; go 1.22\nexample.com/db\n# example.com/db => ../db\n" +
			"-- vendor/example.com/db/db.go --\n" + localDB, "(int)"},
		{"workspace, without sums", "shop", "-- go.work --\ngo 1.22\nuse ./shop\n-- shop/go.mod --\n" + requireDB, fromProxy},
		{"workspace member", "shop", "-- go.work --\ngo 1.22\nuse (\n./shop\n./db\n../elsewhere\n)\n-- shop/go.mod --\n" + header +
			"-- db/go.mod --\nmodule example.com/db\ngo 1.22\n-- db/db.go --\n" + localDB, "(int)"},
		{"workspace replacement", "shop", "-- go.work --\ngo 1.22\nuse ./shop\nreplace example.com/db => example.com/db v1.1.0\n" +
			"-- shop/go.mod --\n" + requireDB, "(string)"},
		{"workspace vendor", "shop", "-- go.work --\ngo 1.22\nuse ./shop\n-- shop/go.mod --\n" + requireDB +
			"-- vendor/modules.txt --\n## workspace\n# example.com/db v1.0.0\n## explicit; go 1.22\nexample.com/db\n" +
			"-- vendor/example.com/db/db.go --\n" + localDB, "(int)"},
		{"module that the workspace leaves out", "shop", "-- go.work --\ngo 1.22\nuse ./other\n" +
			"-- other/go.mod --\nmodule other\n-- shop/go.mod --\n" + requireDB, fromProxy},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			tree, files := treeOf(test.tree)
			loaded, problems := load(t.Context(), tree, files, map[string][]string{test.dir: {"example.com/db"}})
			if got := dialResults(loaded[test.dir]["example.com/db"]); got != test.want || len(problems) > 0 {
				t.Errorf("Dial returns %s, want %s; problems: %q", got, test.want, problems)
			}
		})
	}
}

func TestModulesShareWhatTheyHaveInCommon(t *testing.T) {
	depstest.Proxy(t, published)
	tree, files := treeOf("-- a/go.mod --\n" + requireDB + "-- b/go.mod --\n" + requireDB +
		"-- c/go.mod --\n" + header + "require example.com/db v1.1.0\n")
	imports := []string{"example.com/db", "io", "unsafe", "C"}
	loaded, problems := load(t.Context(), tree, files, map[string][]string{"a": imports, "b": imports, "c": imports})
	if len(problems) > 0 {
		t.Fatal(problems)
	}
	db := loaded["a"]["example.com/db"]
	if db != loaded["b"]["example.com/db"] || db == loaded["c"]["example.com/db"] {
		t.Error("packages must be shared exactly where their versions are the same")
	}
	reader := db.Scope().Lookup("Dial").(*types.Func).Signature().Params().At(0).Type()
	if !types.Identical(reader, loaded["c"]["io"].Scope().Lookup("Reader").Type()) {
		t.Error("io.Reader differs between modules")
	}
	if method, _, _ := types.LookupFieldOrMethod(db.Scope().Lookup("Client").Type(), true, nil, "Close"); method == nil {
		t.Error("Client lacks the Close of the indirect dependency that it embeds")
	}
}

func TestWhatCannotBeHadIsOneProblem(t *testing.T) {
	depstest.Proxy(t, published)
	outside := t.TempDir()
	library, _ := treeOf("-- go.mod --\nmodule example.com/lib\n-- lib.go --\npackage lib\n")
	if err := os.CopyFS(outside, library); err != nil {
		t.Fatal(err)
	}
	const requireLib = requireDB + "require example.com/lib v1.0.0\n"
	climb := strings.Repeat("../", 20) + strings.TrimPrefix(filepath.ToSlash(outside), "/")
	rest := []string{"example.com/db", "io"}
	tests := []struct {
		name, goMod, importPath, problem string
		loaded                           []string
	}{
		{"not downloadable", requireLib, "example.com/lib", "example.com/lib@v1.0.0", rest},
		{"two not downloadable", requireLib + "require example.com/other v1.0.0\n", "example.com/lib", "example.com/lib@v1.0.0", rest},
		{"not required", requireDB, "example.com/lib", "`example.com/lib` could not be loaded (no required module provides it)", rest},
		{"not in the standard library", requireDB, "nosuch/pkg", "is not in std", rest},
		{"a pattern", requireDB, "example.com/db/...", "not a valid import path", rest},
		{"does not compile", requireDB + "require example.com/broken v1.0.0\n", "example.com/broken", "undefined: Unknown", rest},
		{"absolute replacement", requireLib + "replace example.com/lib => " + outside + "\n", "example.com/lib", "outside the repository", rest},
		{"climbing replacement", requireLib + "replace (\nexample.com/lib v1.0.0 => " + climb + "\n)\n", "example.com/lib", "outside the repository", rest},
		{"newer Go", "module shop\ngo 1.99\n", "os", "requires go >= 1.99", nil},
		{"broken go.mod", header + "requir x\n", "os", "go.mod:3: unknown directive", nil},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			tree, files := treeOf("-- shop/go.mod --\n" + test.goMod)
			loaded, problems := load(t.Context(), tree, files, map[string][]string{"shop": append(rest, test.importPath)})
			if diff := cmp.Diff(test.loaded, slices.Sorted(maps.Keys(loaded["shop"]))); diff != "" {
				t.Errorf("loaded (-want +got):\n%s", diff)
			}
			if len(problems) != 1 || !strings.Contains(problems[0], test.problem) || !strings.Contains(problems[0], "`shop/go.mod`") {
				t.Fatalf("problems = %q, want one about shop/go.mod with %q", problems, test.problem)
			}
			if strings.Contains(problems[0], "\n") || strings.Contains(problems[0], "archbot") {
				t.Errorf("%q is not one line about the user's own paths", problems[0])
			}
		})
	}
}

func TestPackageThatNeedsCgoIsLeftOut(t *testing.T) {
	depstest.Proxy(t, published)
	tree, files := treeOf("-- go.mod --\n" + header + "require example.com/native v1.0.0\n")
	loaded, problems := load(t.Context(), tree, files, map[string][]string{".": {"example.com/native", "os/user"}})
	if got := slices.Sorted(maps.Keys(loaded["."])); !slices.Equal(got, []string{"os/user"}) || len(problems) > 0 {
		t.Errorf("loaded %q with problems %q, want os/user alone", got, problems)
	}
}

func TestFilesAreLeftAloneAndLinksNotFollowed(t *testing.T) {
	depstest.Proxy(t, published)
	dir, temporary := t.TempDir(), t.TempDir()
	goMod := requireDB + "require example.com/lib v1.0.0\nreplace example.com/lib => ./lib\n"
	tree, _ := treeOf("-- repo/go.mod --\n" + goMod + "-- repo/lib/go.mod --\nmodule example.com/lib\n-- private.go --\npackage lib\n")
	tree["repo/lib/lib.go"] = &fstest.MapFile{Mode: fs.ModeSymlink, Data: []byte("../../private.go")}
	if err := os.CopyFS(dir, tree); err != nil {
		t.Fatal(err)
	}
	t.Setenv("TMPDIR", temporary)

	repo := os.DirFS(filepath.Join(dir, "repo"))
	files := []string{"go.mod", "lib/go.mod", "lib/lib.go", "../private.go"}
	loaded, _ := load(t.Context(), repo, files, map[string][]string{".": {"example.com/db", "example.com/lib"}})
	if got := slices.Sorted(maps.Keys(loaded["."])); !slices.Equal(got, []string{"example.com/db"}) {
		t.Errorf("loaded %q, want example.com/db alone", got)
	}
	after, _ := fs.ReadFile(repo, "go.mod")
	if names, _ := fs.Glob(repo, "*"); string(after) != goMod || !slices.Equal(names, []string{"go.mod", "lib"}) {
		t.Errorf("the tree changed: it holds %q, and go.mod is\n%s", names, after)
	}
	if left, _ := os.ReadDir(temporary); len(left) > 0 {
		t.Errorf("temporary files are left: %v", left)
	}
}

func TestEnvironmentOfTheGoCommand(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the recording go command is a shell script")
	}
	depstest.Proxy(t, "")
	goCommand, err := exec.LookPath("go")
	if err != nil {
		t.Fatal(err)
	}
	bin := t.TempDir()
	record := filepath.Join(bin, "record")
	script := "#!/bin/sh\nenv | grep -E '^(ARCHBOT_|CGO_ENABLED=|GOTOOLCHAIN=)' >>'" + record + "'\nexec '" + goCommand + "' \"$@\"\n"
	if err := os.WriteFile(filepath.Join(bin, "go"), []byte(script), 0o700); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PATH", bin+":"+os.Getenv("PATH"))
	t.Setenv("ARCHBOT_WEBHOOK_SECRET", "secret")
	t.Setenv("CGO_ENABLED", "1")
	t.Setenv("GOTOOLCHAIN", "auto")

	tree, files := treeOf("-- go.mod --\n" + header)
	if _, problems := load(t.Context(), tree, files, map[string][]string{".": {"io"}}); len(problems) > 0 {
		t.Fatal(problems)
	}
	recorded, _ := os.ReadFile(record)
	got := slices.Compact(slices.Sorted(strings.FieldsSeq(string(recorded))))
	if diff := cmp.Diff([]string{"CGO_ENABLED=0", "GOTOOLCHAIN=local"}, got); diff != "" {
		t.Errorf("environment (-want +got):\n%s", diff)
	}
}

func TestNothingIsLoaded(t *testing.T) {
	depstest.Proxy(t, "")
	tree, files := treeOf("-- go.mod --\n" + header)
	expect := func(ctx context.Context, dir, problem string) {
		t.Helper()
		loaded, problems := load(ctx, tree, files, map[string][]string{dir: {"io"}})
		if len(loaded[dir]) > 0 || len(problems) != 1 || !strings.Contains(problems[0], problem) {
			t.Errorf("loaded %v with problems %q, want only %q", loaded, problems, problem)
		}
	}
	expect(t.Context(), "other", "`other/go.mod` were not loaded (there is no such file)")

	canceled, cancel := context.WithCancel(t.Context())
	cancel()
	expect(canceled, ".", "context canceled")

	t.Setenv("PATH", t.TempDir())
	expect(t.Context(), ".", "the `go` command is not on the PATH")
}
