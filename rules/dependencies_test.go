package rules_test

import (
	"context"
	"fmt"
	"go/ast"
	"go/format"
	"go/parser"
	"go/token"
	"go/types"
	"maps"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/archbot/archbot/rules"
	"github.com/archbot/archbot/rules/internal/deps"
	"github.com/archbot/archbot/rules/internal/deps/depstest"
)

var (
	loadOnce     sync.Once
	realPackages map[string]*types.Package
	loadProblems []string
	importLine   = regexp.MustCompile(`(?m)^(?:import |\t)(?:[\w.]+ )?"([\w./-]+)"`)
)

// realDependencies loads, through the module proxy, what the cases import and the shop sample requires.
func realDependencies(t *testing.T) map[string]*types.Package {
	t.Helper()
	loadOnce.Do(func() {
		module := sample(t, "shop-extras")
		wanted := make(map[string]bool)
		for _, c := range allCases(t) {
			for _, text := range c.after.with(c.before) {
				for _, match := range importLine.FindAllStringSubmatch(text, -1) {
					wanted[match[1]] = true
				}
			}
		}
		maps.DeleteFunc(wanted, func(importPath string, _ bool) bool { return strings.HasPrefix(importPath, "example.com/") })
		var loaded map[string]map[string]*types.Package
		head := deps.Tree{
			FS: module.fs(), Files: []string{"go.mod", "go.sum"},
			Wanted: map[string][]string{".": slices.Sorted(maps.Keys(wanted))},
		}
		loaded, _, loadProblems = deps.Load(context.Background(), head, deps.Tree{})
		realPackages = loaded["."]
	})
	if realPackages["google.golang.org/grpc"] == nil {
		if os.Getenv("ARCHBOT_TEST_NO_SKIP") != "" {
			t.Fatalf("the sample's dependencies could not be loaded: %v", loadProblems)
		}
		t.Skipf("the sample's dependencies could not be loaded: %v", loadProblems)
	}
	return realPackages
}

// compiler type-checks a tree with one module, as strictly as the compiler does.
type compiler struct {
	files    tree
	packages map[string]*types.Package
}

func compile(files tree, outside map[string]*types.Package) error {
	c := compiler{files, maps.Clone(outside)}
	for name := range files {
		if strings.HasSuffix(name, ".go") {
			if _, err := c.Import(path.Join(c.module(), path.Dir(name))); err != nil {
				return err
			}
		}
	}
	return nil
}

func (c compiler) module() string {
	line, _, _ := strings.Cut(c.files["go.mod"], "\n")
	return strings.TrimPrefix(line, "module ")
}

func (c compiler) Import(importPath string) (*types.Package, error) {
	if pkg, known := c.packages[importPath]; pkg != nil {
		return pkg, nil
	} else if known {
		return nil, fmt.Errorf("%s is in an import cycle or does not compile", importPath)
	}
	c.packages[importPath] = nil
	fset := token.NewFileSet()
	var syntax []*ast.File
	for name, text := range c.files {
		if path.Join(c.module(), path.Dir(name)) == importPath && strings.HasSuffix(name, ".go") && !strings.HasSuffix(name, "_test.go") {
			file, err := parser.ParseFile(fset, name, text, parser.SkipObjectResolution)
			if err != nil {
				return nil, err
			}
			syntax = append(syntax, file)
		}
	}
	if len(syntax) == 0 {
		return nil, fmt.Errorf("there is no package %s", importPath)
	}
	pkg, err := (&types.Config{Importer: c}).Check(importPath, fset, syntax, nil)
	if err == nil {
		c.packages[importPath] = pkg
	}
	return pkg, err
}

func TestBothLoadersAgree(t *testing.T) {
	t.Parallel()
	outside := realDependencies(t)
	compared := 0
	for _, c := range allCases(t) {
		if compile(c.after, outside) != nil {
			continue
		}
		compared++
		c.opts = rules.WithDependencies(c.opts, outside)
		if diff := cmp.Diff(c.want, marks(c.run(t), rules.New)); diff != "" {
			t.Errorf("%s (-source alone +real dependencies):\n%s", c.name, diff)
		}
	}
	if t.Logf("%d cases compile", compared); compared < 200 {
		t.Error("that is too few to mean much")
	}
}

func TestEditsMendTheirFindings(t *testing.T) {
	t.Parallel()
	outside := realDependencies(t)
	mended := make(map[string]int)
	for _, c := range allCases(t) {
		if len(c.want) == 0 || strings.Contains(c.name, "/meta03") {
			continue // it has no finding, or its tree cannot be audited
		}
		compiles := sync.OnceValue(func() bool { return compile(c.after, outside) == nil })
		for _, f := range c.audit(t).Findings {
			if f.Edit == nil {
				continue
			}
			lines := strings.Split(c.after[f.Path], "\n")
			text := strings.Join(slices.Replace(lines, f.Edit.StartLine-1, f.Edit.EndLine, f.Edit.Lines...), "\n")
			fixed, where := c.after.with(tree{f.Path: text}), fmt.Sprintf("%s: %s at line %d", c.name, f.Rule, f.Line)
			if isFormatted(c.after[f.Path]) && !isFormatted(text) {
				t.Errorf("%s: the result is not gofmt-clean:\n%s", where, text)
			}
			if compiles() {
				if mended[f.Rule]++; compile(fixed, outside) != nil {
					t.Errorf("%s: %v\n%s", where, compile(fixed, outside), text)
				}
			}
			if change := compare(t, c.after, fixed, c.opts); len(change.With(rules.New)) > 0 ||
				!slices.ContainsFunc(change.With(rules.Fixed), func(gone rules.Finding) bool { return gone.Rule == f.Rule }) {
				t.Errorf("%s: fixed %v, new %v\n%s", where, marks(change, rules.Fixed), marks(change, rules.New), text)
			}
		}
	}
	for _, id := range []string{"ARCH-05", "ARCH-08", "WM-01", "WM-02", "WM-08"} {
		if mended[id] == 0 {
			t.Errorf("no case that compiles has an edit for %s", id)
		}
	}
}

func isFormatted(text string) bool {
	formatted, err := format.Source([]byte(text))
	return err == nil && string(formatted) == text
}

func TestDepsFindAClientThatTheCatalogueDoesNotKnow(t *testing.T) {
	depstest.Proxy(t, `
-- example.com/vault@v1.0.0/vault.go --
package vault

type Session struct{}

func Dial(addr string) (*Session, error) { return new(Session), nil }

func (*Session) Close() error { return nil }
`)
	files := tree{
		"go.mod":                 "module example.com/keys\n\ngo 1.22\n\nrequire example.com/vault v1.0.0\n",
		"domain/key.go":          "package domain\n",
		"app/app.go":             "package app\n\ntype Application struct{}\n",
		"ports/cli.go":           "package ports\n",
		"adapters/keys.go":       "package adapters\n",
		"service/application.go": "package service\n\nimport (\n\t\"example.com/keys/app\"\n\t\"example.com/vault\"\n)\n\nfunc NewApplication() app.Application {\n\t_, _ = vault.Dial(\"\")\n\treturn app.Application{}\n}\n",
	}
	if got := marks(check(t, files, rules.Options{}), rules.New); len(got) > 0 {
		t.Errorf("from source alone: %v", got)
	}
	report := check(t, files, rules.Options{Deps: true})
	if diff := cmp.Diff([]string{"service/application.go:9 ARCH-05 warning"}, marks(report, rules.New)); diff != "" {
		t.Errorf("with dependencies (-want +got):\n%s\nnotes: %v", diff, report.Notes)
	}

	files["go.mod"] = strings.Replace(files["go.mod"], "v1.0.0", "v1.9.9", 1)
	report = check(t, files, rules.Options{Deps: true})
	if len(report.Findings) > 0 || !slices.ContainsFunc(report.Notes, func(n rules.Note) bool { return n.Kind == rules.Skipped }) {
		t.Errorf("with a dependency that cannot be had: findings %v, notes %v", report.Findings, report.Notes)
	}
}

func TestDepsKnowAPackageWhoseNameIsNotItsPath(t *testing.T) {
	depstest.Proxy(t, `
-- example.com/vault@v1.0.0/vault.go --
package strongbox

type Session struct{}

func Dial() *Session { return new(Session) }

func (*Session) Close() error { return nil }
`)
	const wiring = `package service

import (
	"example.com/keys/app"
	"example.com/vault"
)

func NewApplication() app.Application {
	_ = strongbox.Dial()
	return app.Application{}
}
`
	report := check(t, tree{
		"go.mod":                 "module example.com/keys\n\ngo 1.22\n\nrequire example.com/vault v1.0.0\n",
		"domain/key.go":          "package domain\n",
		"app/app.go":             "package app\n\ntype Application struct{}\n",
		"adapters/keys.go":       "package adapters\n",
		"ports/cli.go":           "package ports\n",
		"service/application.go": wiring,
	}, rules.Options{Deps: true})
	if diff := cmp.Diff([]string{"service/application.go:9 ARCH-05 warning"}, marks(report, rules.New)); diff != "" {
		t.Errorf("findings (-want +got):\n%s", diff)
	}
}
