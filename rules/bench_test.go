package rules_test

import (
	"flag"
	"go/parser"
	"go/token"
	"io/fs"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/archbot/archbot/rules"
	"github.com/archbot/archbot/rules/gittree"
)

var (
	benchRepository = flag.String("repository", "", "a git repository to benchmark, whose last commit is the change")
	benchServices   = flag.Int("services", 10, "the size of the smaller generated repository")
)

// work is something to time on a repository.
type work func(b *testing.B, dir string) error

// races builds archbot, and returns what is timed: the command from start to exit, and the library in this process.
func races(b *testing.B) []race {
	binary := filepath.Join(b.TempDir(), "archbot")
	if output, err := exec.Command("go", "build", "-o", binary, "../cmd/archbot").CombinedOutput(); err != nil {
		b.Fatalf("%v\n%s", err, output)
	}
	check := func(args ...string) work {
		return func(_ *testing.B, dir string) error {
			return exec.Command(binary, append([]string{"check", dir, "--fail-on", "never"}, args...)...).Run()
		}
	}
	return []race{
		{name: "audit", work: check()},
		{name: "change", work: check("--base", "HEAD~", "--head", "HEAD")},
		{name: "change-in-work-tree", work: check("--base", "HEAD~")},
		{name: "audit-in-process", work: auditWorkTree},
		{name: "change-in-process", work: compareLastCommit},
	}
}

// race is work that is timed against a baseline.
type race struct {
	name           string
	baseline, work work
	// baselineDir and dir are the repositories that they work on.
	baselineDir, dir string
}

// run lets the two take turns, so that a machine whose speed drifts slows both, and reports their medians.
func (r race) run(b *testing.B) {
	b.Run(r.name, func(b *testing.B) {
		var baseline, measured []float64
		for b.Loop() {
			baseline, measured = append(baseline, milliseconds(b, r.baseline, r.baselineDir)), append(measured, milliseconds(b, r.work, r.dir))
		}
		b.ReportMetric(0, "ns/op")
		b.ReportMetric(median(baseline), "baseline-ms")
		b.ReportMetric(median(measured), "ms")
		b.ReportMetric(median(measured)/median(baseline), "ratio")
	})
}

func milliseconds(b *testing.B, do work, dir string) float64 {
	runtime.GC() // nobody pays for the other's garbage
	start := time.Now()
	if err := do(b, dir); err != nil {
		b.Fatal(err)
	}
	return time.Since(start).Seconds() * 1000
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// BenchmarkAgainstTheParse takes -repository, or else a generated one.
func BenchmarkAgainstTheParse(b *testing.B) {
	dir := *benchRepository
	if dir == "" {
		dir = commitMonorepo(b, *benchServices)
	}
	for _, r := range races(b) {
		r.baseline, r.baselineDir, r.dir = bareParse, dir, dir
		r.run(b)
	}
}

func BenchmarkTenTimesTheServices(b *testing.B) {
	small, large := commitMonorepo(b, *benchServices), commitMonorepo(b, 10**benchServices)
	for _, r := range races(b) {
		r.baseline, r.baselineDir, r.dir = r.work, small, large
		r.run(b)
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
