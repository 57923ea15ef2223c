//go:build unix

package rules_test

import (
	"bytes"
	"flag"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

var (
	benchRepositories  = flag.String("repositories", "..", "checkouts whose history is replayed, separated by commas")
	benchCommits       = flag.Int("commits", 15, "how many commits of each are replayed")
	benchProcessorTime = flag.Bool("processor-time", false, "count user and system time, which suits a busy machine")
)

// program is a built command, which is timed from start to exit.
type program string

func build(b *testing.B, pkg string) program {
	binary := filepath.Join(b.TempDir(), filepath.Base(pkg))
	if output, err := exec.Command("go", "build", "-o", binary, pkg).CombinedOutput(); err != nil {
		b.Fatalf("%v\n%s", err, output)
	}
	return program(binary)
}

// cost is what a run took.
type cost struct{ milliseconds, megabytes float64 }

func (p program) run(b *testing.B, args ...string) cost {
	var stderr bytes.Buffer
	cmd := exec.Command(string(p), args...)
	cmd.Stderr = &stderr
	start := time.Now()
	if err := cmd.Run(); err != nil {
		b.Fatalf("%s: %v\n%s", cmd, err, &stderr)
	}
	elapsed := time.Since(start)
	if *benchProcessorTime {
		elapsed = cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
	}
	peak := float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)
	if runtime.GOOS != "darwin" { // which alone counts in bytes
		peak *= 1024
	}
	return cost{elapsed.Seconds() * 1000, peak / (1 << 20)}
}

func (p program) check(b *testing.B, dir string, args ...string) cost {
	return p.run(b, append([]string{"check", dir, "--format", "json", "--fail-on", "never"}, args...)...)
}

// runs are repetitions of the same work.
type runs []cost

// typical has their median time and their peak memory.
func (r runs) typical() (c cost) {
	var times []float64
	for _, run := range r {
		times, c.megabytes = append(times, run.milliseconds), max(c.megabytes, run.megabytes)
	}
	c.milliseconds = slices.Sorted(slices.Values(times))[len(times)/2]
	return c
}

func git(b *testing.B, dir string, args ...string) string {
	options := []string{"-C", dir, "-c", "gc.auto=0", "-c", "user.name=archbot", "-c", "user.email=bot@example.com"}
	output, err := exec.Command("git", append(options, args...)...).CombinedOutput()
	if err != nil {
		b.Fatalf("git %v: %v\n%s", args, err, output)
	}
	return string(output)
}

// BenchmarkHistory audits each repository, and checks its last commits that touch Go code, each against its parent.
// The bare parse takes turns with them, so that a machine whose speed drifts slows both.
func BenchmarkHistory(b *testing.B) {
	archbot, bareParse := build(b, "../cmd/archbot"), build(b, "./testdata/bareparse")
	for dir := range strings.SplitSeq(*benchRepositories, ",") {
		top := strings.TrimSpace(git(b, dir, "rev-parse", "--show-toplevel"))
		commits := strings.Fields(git(b, top, "rev-list", "--first-parent", "--min-parents=1",
			"--max-count", strconv.Itoa(*benchCommits), "HEAD", "--", "*.go"))
		b.Run(filepath.Base(top), func(b *testing.B) {
			if len(commits) == 0 {
				b.Skip("no commit with a parent touches Go code")
			}
			var parses, audits runs
			byCommit := make([]runs, len(commits))
			for b.Loop() {
				for i, commit := range commits {
					if i%5 == 0 {
						parses, audits = append(parses, bareParse.run(b, top)), append(audits, archbot.check(b, top))
					}
					byCommit[i] = append(byCommit[i], archbot.check(b, top, "--base", commit+"^", "--head", commit))
				}
			}
			var changes runs
			slowest := 0
			for i := range commits {
				changes = append(changes, byCommit[i].typical())
				if changes[i].milliseconds > changes[slowest].milliseconds {
					slowest = i
				}
			}
			b.Logf("the slowest commit is %.8s", commits[slowest])
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(parses.typical().milliseconds, "parse-ms")
			b.ReportMetric(audits.typical().milliseconds, "audit-ms")
			b.ReportMetric(changes.typical().milliseconds, "median-commit-ms")
			b.ReportMetric(changes[slowest].milliseconds, "slowest-commit-ms")
			b.ReportMetric(max(audits.typical().megabytes, changes.typical().megabytes), "peak-MB")
		})
	}
}
