package demo

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/archbot/archbot/bot/internal/bottest"
	"github.com/archbot/archbot/bot/internal/fakegithub"
)

// tidily makes the test fail if it leaves a temporary file.
func tidily(t *testing.T) {
	temp := t.TempDir()
	t.Setenv("TMPDIR", temp)
	t.Cleanup(func() {
		if left, _ := os.ReadDir(temp); len(left) > 0 {
			t.Errorf("left behind: %v", left)
		}
	})
}

func play(t *testing.T, opts Options) (string, error) {
	var out strings.Builder
	opts.Out, opts.Log = &out, t.Output()
	err := Run(t.Context(), opts)
	return out.String(), err
}

func wantInOrder(t *testing.T, out string, parts ...string) {
	t.Helper()
	rest, found := out, false
	for _, part := range parts {
		if _, rest, found = strings.Cut(rest, part); !found {
			t.Fatalf("%q is missing or out of order in:\n%s", part, out)
		}
	}
}

func TestTheSampleFailsAndThenPasses(t *testing.T) {
	tidily(t)
	out, err := play(t, Options{})
	if err != nil {
		t.Fatal(err)
	}
	wantInOrder(t, out,
		"Review by archbot[bot]", "Comment on "+commandFile+":6", "ARCH-02",
		"Comment on "+mainFile, "Suggested change", "defer cleanup()", "Check run archbot: failure",
		"pushes the fix", "(edited and folded)", "Check run archbot: success")
}

func inRepository(t *testing.T, dir string, args ...string) {
	t.Helper()
	cmd := exec.Command("git", append([]string{"-C", dir, "-c", "user.name=author", "-c", "user.email=author@example.com"}, args...)...)
	cmd.Env = append(os.Environ(), "GIT_CONFIG_GLOBAL="+os.DevNull)
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("git %v: %v\n%s", args, err, out)
	}
}

// newOrigin makes a repository whose branch "change" adds a violation to the second commit of main.
func newOrigin(t *testing.T) string {
	dir := t.TempDir()
	commit := func(files fakegithub.Files) {
		for name, content := range files {
			path := filepath.Join(dir, name)
			if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o700), os.WriteFile(path, []byte(content), 0o600)); err != nil {
				t.Fatal(err)
			}
		}
		inRepository(t, dir, "add", ".")
		inRepository(t, dir, "commit", "--message=Change")
	}
	inRepository(t, dir, "init", "--initial-branch=main")
	inRepository(t, dir, "config", "uploadpack.allowFilter", "true")
	commit(bottest.Sample())
	commit(bottest.Violation("old"))
	inRepository(t, dir, "switch", "--create", "change")
	commit(bottest.Violation("cache"))
	inRepository(t, dir, "switch", "main")
	commit(bottest.Harmless("later"))
	return dir
}

func clone(t *testing.T, origin string, options ...string) string {
	dir := t.TempDir()
	inRepository(t, dir, append([]string{"clone", "--no-single-branch", "file://" + origin, "."}, options...)...)
	return dir
}

func modificationTimes(t *testing.T, dir string) map[string]time.Time {
	times := map[string]time.Time{}
	err := filepath.Walk(dir, func(path string, info fs.FileInfo, err error) error {
		if err == nil {
			times[path] = info.ModTime()
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return times
}

func TestALocalChangeIsReviewedAndItsRepositoryOnlyRead(t *testing.T) {
	origin := newOrigin(t)
	linked := filepath.Join(t.TempDir(), "linked work tree")
	inRepository(t, clone(t, origin), "worktree", "add", "--detach", linked)
	for name, dir := range map[string]string{
		"subdirectory":     filepath.Join(clone(t, origin), "internal"),
		"shallow clone":    clone(t, origin, "--depth=2"),
		"linked work tree": linked,
	} {
		t.Run(name, func(t *testing.T) {
			tidily(t)
			found, err := findChange(t.Context(), dir, "main", "origin/change")
			if err != nil {
				t.Fatal(err)
			}
			gitDir := found.gitDir
			before := modificationTimes(t, filepath.Dir(gitDir))
			out, err := play(t, Options{Repository: dir, Base: "main", Head: "origin/change"})
			if err != nil {
				t.Fatal(err)
			}
			wantInOrder(t, out, "Comment on "+bottest.Domain+"cache.go:3", "ARCH-02", "Check run archbot: failure")
			if n := strings.Count(out, "Comment on"); n != 1 {
				t.Errorf("got %d comments, want 1:\n%s", n, out)
			}
			if diff := cmp.Diff(before, modificationTimes(t, filepath.Dir(gitDir))); diff != "" {
				t.Errorf("the repository changed:\n%s", diff)
			}
		})
	}
}

func TestAChangeThatCannotBeServedIsRefusedAtOnce(t *testing.T) {
	origin := newOrigin(t)
	for _, c := range []struct{ dir, head, want string }{
		{t.TempDir(), "HEAD", "not in a git repository"},
		{filepath.Join(origin, "absent"), "HEAD", "does not exist"},
		{origin, "nowhere", `unknown revision "nowhere"`},
		{origin, "main~1", "no pull request to review"},
		{clone(t, origin, "--depth=1"), "origin/change", "git fetch --unshallow"},
		{clone(t, origin, "--filter=blob:none"), "origin/change", "partial clone"},
	} {
		if _, err := play(t, Options{Repository: c.dir, Base: "main", Head: c.head}); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got the error %v, want %q", err, c.want)
		}
	}
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

func TestAnInterruptedDemoTidiesUp(t *testing.T) {
	tidily(t)
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	err := Run(ctx, Options{Out: writerFunc(func([]byte) (int, error) {
		interrupt()
		return 0, syscall.EINTR
	})})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want the interruption", err)
	}
}
