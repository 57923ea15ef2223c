package deps

import (
	"context"
	"errors"
	"fmt"
	"go/ast"
	"go/build"
	"go/parser"
	"go/token"
	"go/types"
	"maps"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"

	"github.com/archbot/archbot/rules/internal/catalog"
	"github.com/archbot/archbot/rules/internal/config"
)

// firstPosition keeps our positions clear of those in the caller's file set.
const firstPosition = 1 << 30

// checker type-checks the declarations of listed packages, each version once.
type checker struct {
	fset     *token.FileSet
	cpu      chan struct{}
	listed   memo[*listedPackage, checked]
	parsed   memo[string, parsed]  // by files
	versions memo[string, checked] // by files and imported packages
}

// checked is a package and the first fault in it or in what it needs. Its
// types may be there in spite of a fault.
type checked struct {
	types *types.Package
	err   error
}

type parsed struct {
	files   []*ast.File
	imports []string // those that the remaining declarations use
	err     error
}

func newChecker() *checker {
	c := &checker{fset: token.NewFileSet(), cpu: make(chan struct{}, runtime.GOMAXPROCS(0))}
	c.fset.AddFile("", firstPosition, 0)
	return c
}

// checkWanted returns neither types nor an error for a package that needs cgo.
func (c *checker) checkWanted(ctx context.Context, listed *listedPackage) checked {
	if listed == nil {
		return checked{err: errors.New("the go command did not find it")}
	}
	if needsCgo(listed) {
		return checked{}
	}
	return c.check(ctx, listed)
}

// needsCgo reports whether declarations are missing because cgo is off. The
// standard library has others in their place.
func needsCgo(listed *listedPackage) bool {
	if config.IsStandard(listed.ImportPath) || len(listed.IgnoredGoFiles) == 0 {
		return false
	}
	withCgo := build.Default
	withCgo.CgoEnabled = true
	found, _ := withCgo.ImportDir(listed.Dir, 0) // what it found is returned even with an error
	return len(found.CgoFiles) > 0
}

func (c *checker) check(ctx context.Context, listed *listedPackage) checked {
	return c.listed.get(listed, func() checked {
		switch {
		case listed.ImportPath == "unsafe":
			return checked{types: types.Unsafe}
		case len(listed.GoFiles) == 0 && listed.Error != nil:
			return checked{err: errors.New(listed.Error.Err)}
		}
		key := listed.ImportPath + "\n" + listed.Dir + "\n" + strings.Join(listed.GoFiles, "\n")
		source := c.parsed.get(key, func() parsed { return c.parse(ctx, listed) })
		if source.err != nil {
			return checked{err: source.err}
		}
		imports, importErr := c.checkImports(ctx, listed, source.imports)
		for _, importPath := range source.imports {
			key += fmt.Sprintf("\n%p", imports[importPath])
		}
		result := c.versions.get(key, func() checked { return c.typeCheck(listed.ImportPath, source.files, imports) })
		if importErr != nil {
			result.err = importErr
		}
		return result
	})
}

// checkImports cannot wait in a circle: a listing has no import cycles.
func (c *checker) checkImports(ctx context.Context, listed *listedPackage, paths []string) (importer, error) {
	results := make([]checked, len(paths))
	var group sync.WaitGroup
	for i, importPath := range paths {
		if imported, ok := listed.imported[importPath]; ok {
			group.Go(func() { results[i] = c.check(ctx, imported) })
		}
	}
	group.Wait()

	imports := importer{}
	var missing error
	for i, result := range results {
		imports[paths[i]] = result.types
		if result.types == nil && missing == nil {
			missing = result.err
		}
	}
	return imports, missing
}

func (c *checker) parse(ctx context.Context, listed *listedPackage) parsed {
	c.cpu <- struct{}{}
	defer func() { <-c.cpu }()

	var files []*ast.File
	for _, name := range listed.GoFiles {
		if err := ctx.Err(); err != nil {
			return parsed{err: err}
		}
		file, err := parser.ParseFile(c.fset, filepath.Join(listed.Dir, name), nil, parser.SkipObjectResolution)
		if err != nil {
			return parsed{err: err}
		}
		files = append(files, file)
	}
	imports := trim(files, func(importPath string) string {
		if imported, ok := listed.imported[importPath]; ok && imported.Name != "" {
			return imported.Name
		}
		return catalog.PackageName(importPath)
	})
	return parsed{files: files, imports: slices.Sorted(maps.Keys(imports))}
}

func (c *checker) typeCheck(importPath string, files []*ast.File, imports importer) checked {
	c.cpu <- struct{}{}
	defer func() { <-c.cpu }()

	var result checked
	checking := types.Config{
		Importer:         imports,
		IgnoreFuncBodies: true,
		Error: func(err error) {
			if fault, ok := errors.AsType[types.Error](err); ok && !fault.Soft && result.err == nil {
				result.err = fmt.Errorf("it does not compile: %s", fault.Msg)
			}
		},
	}
	result.types, _ = checking.Check(importPath, c.fset, files, nil) // its errors went to checking.Error
	return result
}

type importer map[string]*types.Package

func (i importer) Import(importPath string) (*types.Package, error) {
	if imported := i[importPath]; imported != nil {
		return imported, nil
	}
	return nil, errors.New("not loaded")
}

// memo computes the value of each key once, whoever asks first.
type memo[K comparable, V any] struct{ values sync.Map }

func (m *memo[K, V]) get(key K, compute func() V) V {
	value, _ := m.values.LoadOrStore(key, sync.OnceValue(compute))
	return value.(func() V)()
}
