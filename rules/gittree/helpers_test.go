package gittree_test

import (
	"encoding/hex"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/archbot/archbot/rules/gittree"
)

func TestMain(m *testing.M) {
	for name, value := range map[string]string{
		"GIT_CONFIG_GLOBAL": os.DevNull, "GIT_CONFIG_NOSYSTEM": "1",
		"GIT_AUTHOR_NAME": "archbot", "GIT_AUTHOR_EMAIL": "archbot@example.com",
		"GIT_COMMITTER_NAME": "archbot", "GIT_COMMITTER_EMAIL": "archbot@example.com",
	} {
		os.Setenv(name, value)
	}
	for _, name := range []string{"GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE"} {
		os.Unsetenv(name) // set when the tests run in a git hook
	}
	os.Exit(m.Run())
}

type files = map[string]string

// sandbox is a real repository in a temporary directory.
type sandbox struct {
	testing.TB
	dir string
}

func newSandbox(tb testing.TB, initArgs ...string) sandbox {
	s := sandbox{tb, tb.TempDir()}
	s.git(append([]string{"init", "--quiet", "--initial-branch=main"}, initArgs...)...)
	return s
}

func (s sandbox) clone(args ...string) sandbox {
	s.git("config", "uploadpack.allowFilter", "true")
	clone := sandbox{s.TB, s.TempDir()}
	clone.git(append([]string{"clone", "--quiet", "file://" + filepath.ToSlash(s.dir), "."}, args...)...)
	return clone
}

func (s sandbox) git(args ...string) string {
	s.Helper()
	return s.gitWithInput("", args...)
}

func (s sandbox) gitWithInput(input string, args ...string) string {
	s.Helper()
	var stderr strings.Builder
	cmd := exec.Command("git", args...)
	cmd.Dir, cmd.Stdin, cmd.Stderr = s.dir, strings.NewReader(input), &stderr
	out, err := cmd.Output()
	if err != nil {
		s.Fatalf("git %v: %v\n%s", args, err, &stderr)
	}
	return strings.TrimSpace(string(out))
}

func (s sandbox) path(name string) string { return filepath.Join(s.dir, name) }

func (s sandbox) write(contents files) {
	s.Helper()
	for name, content := range contents {
		must(s, os.MkdirAll(filepath.Dir(s.path(name)), 0o777))
		must(s, os.WriteFile(s.path(name), []byte(content), 0o666))
	}
}

func (s sandbox) commit(contents files) (id string) {
	s.Helper()
	s.write(contents)
	s.git("add", "--all")
	s.git("commit", "--quiet", "--allow-empty", "--message=change")
	return s.git("rev-parse", "HEAD")
}

// object stores any bytes as an object, however malformed.
func (s sandbox) object(kind, content string) (id string) {
	s.Helper()
	return s.gitWithInput(content, "hash-object", "-w", "--literally", "--stdin", "-t", kind)
}

// record is one entry of a tree object.
func record(mode, name, id string) string {
	raw, _ := hex.DecodeString(id)
	return mode + " " + name + "\x00" + string(raw)
}

func (s sandbox) open() *gittree.Repository {
	s.Helper()
	repo, err := gittree.Open(s.Context(), s.dir)
	must(s, err)
	s.Cleanup(func() { repo.Close() })
	return repo
}

func (s sandbox) tree(rev string) *gittree.Tree {
	s.Helper()
	tree, err := s.open().Commit(s.Context(), rev)
	must(s, err)
	return tree
}

func (s sandbox) workTree() *gittree.Tree {
	s.Helper()
	tree, err := s.open().WorkTree(s.Context())
	must(s, err)
	return tree
}

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func wantError(tb testing.TB, err error, words string) {
	tb.Helper()
	if err == nil || !strings.Contains(err.Error(), words) {
		tb.Fatalf("error = %v, want one with %q", err, words)
	}
}

func wantContents(tb testing.TB, tree *gittree.Tree, want files) {
	tb.Helper()
	got := digests(tb, tree)
	for name := range got {
		content, err := fs.ReadFile(tree, name)
		must(tb, err)
		got[name] = string(content)
	}
	if diff := cmp.Diff(want, got); diff != "" {
		tb.Errorf("contents (-want +got):\n%s", diff)
	}
}

func wantDigests(tb testing.TB, tree *gittree.Tree, want files) {
	tb.Helper()
	if diff := cmp.Diff(want, digests(tb, tree)); diff != "" {
		tb.Errorf("digests (-want +got):\n%s", diff)
	}
}

func digests(tb testing.TB, tree *gittree.Tree) files {
	tb.Helper()
	all, previous := files{}, ""
	for name, id := range tree.Digests() {
		if name <= previous {
			tb.Errorf("%q is listed after %q", name, previous)
		}
		all[name], previous = id, name
	}
	return all
}
