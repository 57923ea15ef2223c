package rules_test

import (
	"flag"
	"fmt"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/archbot/archbot/rules"
	"github.com/archbot/archbot/rules/gittree"
)

var benchRepository = flag.String("repository", "", "also benchmark this git repository, whose last commit is the change")

// monorepo generates a repository with that many copies of the sample's service, each grown to some 3,000 lines.
func monorepo(b *testing.B, services int) tree {
	const aggregates = 10
	files := tree{}
	for name, text := range sample(b, "shop") {
		if !strings.HasPrefix(name, "internal/orders/") {
			files[name] = text
			continue
		}
		for s := range services {
			service := strings.NewReplacer("internal/orders/", fmt.Sprintf("internal/orders%d/", s))
			files[service.Replace(name)] = service.Replace(text)
			for a := range aggregates {
				for _, dir := range []string{"/domain/order/", "/app/command/", "/app/query/"} {
					if strings.Contains(name, dir) {
						aggregate := strings.NewReplacer(dir, fmt.Sprintf("%spart%d/", dir, a), `/domain/order"`, fmt.Sprintf(`/domain/order/part%d"`, a))
						files[aggregate.Replace(service.Replace(name))] = aggregate.Replace(service.Replace(text))
					}
				}
			}
		}
	}
	return files
}

// commitMonorepo writes a generated repository, whose last commit changes one package.
func commitMonorepo(b *testing.B, services int) string {
	dir := b.TempDir()
	git := func(args ...string) {
		command := exec.Command("git", append([]string{"-C", dir, "-c", "gc.auto=0", "-c", "user.name=archbot", "-c", "user.email=archbot@example.com"}, args...)...)
		if output, err := command.CombinedOutput(); err != nil {
			b.Fatalf("git %v: %v\n%s", args, err, output)
		}
	}
	git("init", "--quiet")
	for _, files := range []tree{monorepo(b, services), {"internal/orders0/domain/order/codes.go": codes}} {
		if err := os.CopyFS(dir, files.fs()); err != nil {
			b.Fatal(err)
		}
		git("add", "--all")
		git("commit", "--quiet", "--message", "Add files")
	}
	git("gc", "--quiet")
	return dir
}

func Benchmark(b *testing.B) {
	binary := filepath.Join(b.TempDir(), "archbot")
	if output, err := exec.Command("go", "build", "-o", binary, "../cmd/archbot").CombinedOutput(); err != nil {
		b.Fatalf("%v\n%s", err, output)
	}
	for _, services := range []int{10, 100} {
		b.Run(fmt.Sprint(services, "-services"), func(b *testing.B) { benchmarkRepository(b, binary, commitMonorepo(b, services)) })
	}
	if *benchRepository != "" {
		b.Run("repository", func(b *testing.B) { benchmarkRepository(b, binary, *benchRepository) })
	}
}

func benchmarkRepository(b *testing.B, binary, dir string) {
	command := func(args ...string) func(*testing.B, string) error {
		return func(_ *testing.B, dir string) error {
			return exec.Command(binary, append([]string{"check", dir, "--fail-on", "never"}, args...)...).Run()
		}
	}
	for _, work := range []struct {
		name string
		do   func(*testing.B, string) error
	}{
		{"parse", bareParse}, {"audit", auditWorkTree}, {"change", compareLastCommit},
		{"audit-command", command()}, {"change-command", command("--base", "HEAD~", "--head", "HEAD")},
	} {
		b.Run(work.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if err := work.do(b, dir); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

// bareParse is the baseline: it reads and parses every Go file but tests, on all cores, and keeps nothing.
func bareParse(_ *testing.B, dir string) error {
	fset := token.NewFileSet()
	var parsing errgroup.Group
	parsing.SetLimit(runtime.GOMAXPROCS(0))
	err := filepath.WalkDir(dir, func(name string, entry fs.DirEntry, err error) error {
		if err == nil && entry.Name() == ".git" {
			return fs.SkipDir
		}
		if err == nil && entry.Type().IsRegular() && strings.HasSuffix(name, ".go") && !strings.HasSuffix(name, "_test.go") {
			parsing.Go(func() error {
				_, err := parser.ParseFile(fset, name, nil, parser.SkipObjectResolution)
				return err
			})
		}
		return err
	})
	if err != nil {
		return err
	}
	return parsing.Wait()
}

func auditWorkTree(b *testing.B, dir string) error {
	repository, err := gittree.Open(b.Context(), dir)
	if err != nil {
		return err
	}
	defer repository.Close()
	files, err := repository.WorkTree(b.Context())
	if err == nil {
		_, err = rules.Check(b.Context(), files, rules.Options{})
	}
	return err
}

func compareLastCommit(b *testing.B, dir string) error {
	repository, err := gittree.Open(b.Context(), dir)
	if err != nil {
		return err
	}
	defer repository.Close()
	mergeBase, err := repository.MergeBase(b.Context(), "HEAD~", "HEAD")
	if err != nil {
		return err
	}
	var trees [2]fs.FS
	for i, revision := range []string{mergeBase, "HEAD"} {
		if trees[i], err = repository.Commit(b.Context(), revision); err != nil {
			return err
		}
	}
	_, err = rules.Compare(b.Context(), trees[0], trees[1], rules.Options{})
	return err
}
