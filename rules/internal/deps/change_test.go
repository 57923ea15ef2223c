package deps_test

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/archbot/archbot/rules/internal/deps"
	"github.com/archbot/archbot/rules/internal/deps/depstest"
)

// countRuns puts a script before the go command, and returns how often it has run.
func countRuns(t *testing.T) func() int {
	goCommand, err := exec.LookPath("go")
	if err != nil || runtime.GOOS == "windows" {
		t.Skip("needs the go command and a shell")
	}
	dir := t.TempDir()
	script := fmt.Sprintf("#!/bin/sh\necho >>%q\nexec %q \"$@\"\n", filepath.Join(dir, "runs"), goCommand)
	if err := os.WriteFile(filepath.Join(dir, "go"), []byte(script), 0o700); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PATH", dir+string(filepath.ListSeparator)+os.Getenv("PATH"))
	return func() int {
		runs, _ := os.ReadFile(filepath.Join(dir, "runs")) // there is no file before the first
		return len(runs)
	}
}

func TestSidesOfAChangeShareAnUnchangedModule(t *testing.T) {
	const (
		plain    = "-- go.mod --\n" + requireDB
		replaced = plain + "replace example.com/db => ./db\n-- db/go.mod --\nmodule example.com/db\n-- db/db.go --\n"
	)
	side := func(archive string, wanted ...string) deps.Tree {
		tree, files := treeOf(archive)
		return deps.Tree{FS: tree, Files: files, Wanted: map[string][]string{".": append(wanted, "example.com/db")}}
	}
	depstest.Proxy(t, published)
	runs := countRuns(t)
	for name, test := range map[string]struct {
		base, head string
		runs       int
	}{
		"own code changes":      {plain + "-- a.go --\npackage a\n", plain + "-- a.go --\npackage b\n", 1},
		"a version changes":     {plain, strings.Replace(plain, "v1.0.0", "v1.1.0", 1), 2},
		"a replacement stays":   {replaced + localDB, replaced + localDB + "-- a.go --\npackage a\n", 1},
		"a replacement changes": {replaced + localDB, replaced + "package db\nfunc Dial() bool { return false }\n", 2},
	} {
		t.Run(name, func(t *testing.T) {
			before := runs()
			atHead, atBase, problems := deps.Load(t.Context(), side(test.head), side(test.base, "errors", "example.com/gone"))
			if got := runs() - before; got != test.runs || len(problems) > 0 {
				t.Errorf("the go command ran %d times, want %d; problems: %v", got, test.runs, problems)
			}
			old, now := dialResults(atBase["."]["example.com/db"]), dialResults(atHead["."]["example.com/db"])
			if isSame := old == now; isSame != (test.runs == 1) {
				t.Errorf("Dial returns %s at the base and %s at the head", old, now)
			}
			if atBase["."]["errors"] == nil {
				t.Error("what only the base imports is missing")
			}
		})
	}
}

func TestGoCommandIsHeldToItsMemoryCap(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux has the cap")
	}
	depstest.Proxy(t, published)
	deps.SetMaxMemory(t, 160<<20)
	wanted := map[string][]string{".": {"example.com/db"}}
	tree, files := treeOf("-- go.mod --\n" + requireDB)
	if _, problems := load(t.Context(), tree, files, wanted); len(problems) > 0 {
		t.Fatal(problems)
	}
	tree, files = treeOf("-- go.mod --\n" + requireDB + "-- go.sum --\n")
	tree["go.sum"].Data = bytes.Repeat([]byte("a v1 h\n"), 4<<20) // several times that once it is read
	_, problems := load(t.Context(), tree, files, wanted)
	if len(problems) != 1 || !strings.Contains(problems[0], "more than its limit of 160 MB of memory") {
		t.Errorf("problems: %v", problems)
	}
}
