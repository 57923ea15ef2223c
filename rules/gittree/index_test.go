package gittree_test

import (
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/archbot/archbot/rules/gittree"
)

func (s sandbox) index() (*gittree.Tree, []string) {
	s.Helper()
	tree, unmerged, err := s.open().Index(s.Context())
	must(s, err)
	return tree, unmerged
}

func TestIndexIsWhatWouldBeCommitted(t *testing.T) {
	for _, format := range []string{"sha1", "sha256"} {
		s := newSandbox(t, "--object-format="+format)
		s.commit(files{"kept.go": "old", "half.go": "old", "removed.go": "old", "empty.go": ""})
		s.write(files{"half.go": "staged", "a/new.go": "staged", "intended.go": "later"})
		s.git("add", "half.go", "a")
		s.git("add", "--intent-to-add", "intended.go")
		s.git("rm", "--cached", "--quiet", "removed.go")
		s.write(files{"half.go": "unstaged", "kept.go": "unstaged", "untracked.go": "unstaged"})

		tree, _ := s.index()
		wantContents(t, tree, files{"kept.go": "old", "half.go": "staged", "a/new.go": "staged", "empty.go": ""})
		s.git("commit", "--quiet", "--message=change")
		wantDigests(t, tree, digests(t, s.tree("HEAD")))
	}
}

func TestIndexDuringAMerge(t *testing.T) {
	s := newSandbox(t)
	s.commit(files{"both.go": "old"})
	s.git("checkout", "--quiet", "-b", "other")
	theirs := s.commit(files{"both.go": "theirs", "new.go": "theirs"})
	s.git("checkout", "--quiet", "main")
	s.commit(files{"both.go": "ours"})
	if exec.Command("git", "-C", s.dir, "merge", "other").Run() == nil {
		t.Fatal("the merge has no conflict")
	}

	tree, unmerged := s.index()
	wantContents(t, tree, files{"both.go": "ours", "new.go": "theirs"})
	merging, err := s.open().Merging(t.Context())
	must(t, err)
	if !slices.Equal(unmerged, []string{"both.go"}) || !slices.Equal(merging, []string{theirs}) {
		t.Errorf("unmerged %v, merging %v", unmerged, merging)
	}
}

func TestIndexOfAHookServesOnlyItsOwnRepository(t *testing.T) {
	hooked, other := newSandbox(t), newSandbox(t)
	hooked.commit(files{"a.go": "old"})
	other.commit(files{"b.go": "other"})
	t.Setenv("GIT_INDEX_FILE", filepath.Join(".git", "next-index"))
	t.Chdir(hooked.dir)
	hooked.write(files{"a.go": "next"})
	hooked.git("add", "--all")

	tree, _ := hooked.index()
	wantContents(t, tree, files{"a.go": "next"})
	tree, _ = other.index()
	wantContents(t, tree, files{"b.go": "other"})
}

func TestBareRepositoryMustBeNamed(t *testing.T) {
	s := newSandbox(t)
	id := s.commit(files{"a.go": "a"})
	bare := s.clone("--bare")
	t.Setenv("GIT_CONFIG_COUNT", "1")
	t.Setenv("GIT_CONFIG_KEY_0", "safe.bareRepository")
	t.Setenv("GIT_CONFIG_VALUE_0", "explicit")

	wantContents(t, bare.tree(id), files{"a.go": "a"})
	_, err := sandbox{t, bare.path("refs")}.open().Resolve(t.Context(), id)
	wantError(t, err, "bare repository")
}

func TestLinkedWorkTreeSharesTheGitDir(t *testing.T) {
	s := newSandbox(t)
	id := s.commit(files{"a.go": "a"})
	linked := sandbox{t, t.TempDir()}
	s.git("worktree", "add", "--quiet", "--detach", linked.dir)

	want := filepath.Join(s.open().Top(), ".git")
	for _, repo := range []*gittree.Repository{s.open(), linked.open()} {
		dir, err := repo.GitDir(t.Context())
		must(t, err)
		head, err := repo.Resolve(t.Context(), "HEAD")
		must(t, err)
		if dir != want || head != id {
			t.Errorf("%s has the git directory %s and is at %s", repo.Top(), dir, head)
		}
	}
}
