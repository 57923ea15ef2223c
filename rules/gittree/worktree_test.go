package gittree_test

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"testing/fstest"

	"github.com/archbot/archbot/rules/gittree"
)

func TestWorkTreeIsAFileSystem(t *testing.T) {
	s := newSandbox(t)
	s.write(sample)
	wantContents(t, s.workTree(), sample) // before the first commit

	s.commit(nil)
	must(t, fstest.TestFS(s.workTree(), slices.Collect(maps.Keys(sample))...))
}

func TestWorkTreeKnowsWhatChanged(t *testing.T) {
	s := newSandbox(t)
	must(t, os.Symlink("same.go", s.path("was-link.go")))
	must(t, os.Symlink("same.go", s.path("link.go")))
	s.commit(files{
		".gitignore": "ignored*\n", "same.go": "1", "edited.go": "2", "staged.go": "3", "deleted.go": "4",
		"now-link.go": "5", "now-dir": "6", "assumed.go": "7", "skipped.go": "8",
	})
	for _, name := range []string{"deleted.go", "now-link.go", "now-dir", "was-link.go"} {
		must(t, os.Remove(s.path(name)))
	}
	must(t, os.Symlink("same.go", s.path("now-link.go")))
	must(t, os.Symlink("nowhere", s.path("dangling.go")))
	s.git("update-index", "--assume-unchanged", "assumed.go")
	s.git("update-index", "--skip-worktree", "skipped.go")
	s.write(files{
		"same.go": "1", "edited.go": "a", "staged.go": "b", "new/new.go": "c", "ignored.go": "d", "ignored-but-added.go": "e",
		"now-dir/f.go": "f", "was-link.go": "g", "assumed.go": "h", "skipped.go": "i", "intended.go": "j", "nested/n.go": "k",
	})
	s.git("add", "--force", "staged.go", "ignored-but-added.go")
	s.git("add", "--intent-to-add", "intended.go")
	s.git("init", "--quiet", "nested")

	want := files{
		"edited.go": "", "new/new.go": "", "now-dir/f.go": "", "was-link.go": "", "assumed.go": "", "skipped.go": "", "intended.go": "",
	}
	for _, name := range []string{".gitignore", "same.go", "staged.go", "ignored-but-added.go"} {
		want[name] = s.git("hash-object", name)
	}
	wantDigests(t, s.workTree(), want)

	// A large index is listed in another way.
	many := files{}
	for i := range 300 {
		many[fmt.Sprintf("many/%0200d", i)] = "1"
	}
	s.write(many)
	s.git("add", "many")
	for name := range many {
		want[name] = want["same.go"]
	}
	wantDigests(t, s.workTree(), want)
}

func TestWorkTreeInAConflict(t *testing.T) {
	s := newSandbox(t)
	s.commit(files{"a.go": "base"})
	s.git("branch", "other")
	s.commit(files{"a.go": "ours"})
	s.git("switch", "other")
	s.commit(files{"a.go": "theirs"})
	if exec.Command("git", "-C", s.dir, "merge", "main").Run() == nil {
		t.Fatal("the merge had no conflict")
	}
	wantDigests(t, s.workTree(), files{"a.go": ""})
}

func TestConvertedLineEndingsAreNoChange(t *testing.T) {
	origin := newSandbox(t)
	origin.commit(files{"a.go": "package a\n"})
	s := origin.clone("--config=core.autocrlf=true")

	wantDigests(t, s.workTree(), files{"a.go": s.git("rev-parse", "HEAD:a.go")})
	wantContents(t, s.workTree(), files{"a.go": "package a\r\n"})
}

func TestSparseCheckoutIsWhole(t *testing.T) {
	for _, index := range []string{"--sparse-index", "--no-sparse-index"} {
		s := newSandbox(t)
		s.commit(sample)
		s.git("sparse-checkout", "set", "--cone", index, "same")
		if _, err := os.Stat(s.path("twin")); err == nil {
			t.Fatal("the checkout is not sparse")
		}
		wantContents(t, s.workTree(), sample)
	}
}

func TestLinkedWorkTree(t *testing.T) {
	s := newSandbox(t)
	s.commit(files{"a.go": "main"})
	linked := sandbox{t, filepath.Join(t.TempDir(), "linked")}
	s.git("worktree", "add", linked.dir)
	linked.commit(files{"a.go": "linked"})
	linked.write(files{"b.go": "new"})

	t.Setenv("GIT_DIR", s.path(".git")) // as in a hook of the other work tree
	wantContents(t, linked.workTree(), files{"a.go": "linked", "b.go": "new"})
	wantContents(t, linked.tree("HEAD"), files{"a.go": "linked"})
}

func TestOpenFindsTheTop(t *testing.T) {
	s := newSandbox(t)
	s.commit(sample)
	link := filepath.Join(t.TempDir(), "link")
	must(t, os.Symlink(s.path("a-b/c"), link))
	top, err := filepath.EvalSymlinks(s.dir)
	must(t, err)

	below := sandbox{t, link}
	if repo := below.open(); repo.Top() != top || repo.Prefix() != "a-b/c" {
		t.Errorf("Top, Prefix = %q, %q; want %q, a-b/c", repo.Top(), repo.Prefix(), top)
	}
	wantContents(t, below.workTree(), sample)

	_, err = s.clone("--bare").open().WorkTree(t.Context())
	wantError(t, err, "bare repository")

	if _, err := gittree.Open(t.Context(), t.TempDir()); !errors.Is(err, gittree.ErrNoRepository) {
		t.Errorf("outside git: %v, want ErrNoRepository", err)
	}
}
