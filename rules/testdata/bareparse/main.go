// Bareparse is the benchmarks' baseline. It parses every Go file below a directory, tests and vendored code aside,
// on all cores, and keeps nothing.
package main

import (
	"go/parser"
	"go/token"
	"io/fs"
	"log"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"
)

func main() {
	fset := token.NewFileSet()
	var parsing errgroup.Group
	parsing.SetLimit(runtime.GOMAXPROCS(0))
	err := filepath.WalkDir(os.Args[1], func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if entry.IsDir() && slices.Contains([]string{".git", "node_modules", "testdata", "vendor"}, entry.Name()) {
			return fs.SkipDir
		}
		if filepath.Ext(name) == ".go" && !strings.HasSuffix(name, "_test.go") {
			parsing.Go(func() error {
				_, _ = parser.ParseFile(fset, name, nil, parser.ParseComments|parser.SkipObjectResolution)
				return nil // a broken file has cost its time too
			})
		}
		return nil
	})
	_ = parsing.Wait()
	if err != nil {
		log.Fatal(err)
	}
}
