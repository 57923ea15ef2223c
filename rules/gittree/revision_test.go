package gittree_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// forked has the branches main and change, each two commits past the fork.
func forked(t *testing.T) (s sandbox, fork string) {
	s = newSandbox(t)
	fork = s.commit(files{"a.go": "fork"})
	s.git("branch", "change")
	for _, branch := range []string{"main", "change"} {
		s.git("switch", branch)
		s.commit(files{"a.go": branch})
		s.commit(files{"b.go": branch})
	}
	return s, fork
}

func TestMergeBase(t *testing.T) {
	s, fork := forked(t)
	repo := s.open()
	for _, c := range []struct{ base, head, want string }{
		{"main", "change", fork},
		{"main", "main", "main"},
		{"main~1", "main", "main~1"},
		{"main", "main~1", "main~1"},
	} {
		got, err := repo.MergeBase(t.Context(), c.base, c.head)
		if want := s.git("rev-parse", c.want); got != want {
			t.Errorf("MergeBase(%s, %s) = %s, %v; want %s", c.base, c.head, got, err, want)
		}
	}

	_, err := repo.MergeBase(t.Context(), "main", s.git("commit-tree", "-m", "orphan", "HEAD^{tree}"))
	wantError(t, err, "no history in common")
}

func TestBadRevisions(t *testing.T) {
	s, _ := forked(t)
	repo := s.open()
	for _, rev := range []string{"", "nowhere", "--output=written", "-h", "main\nchange", "main..change", "HEAD:a.go", "HEAD^{tree}", "a b"} {
		_, err := repo.Commit(t.Context(), rev)
		wantError(t, err, fmt.Sprintf("%q", rev))
		_, err = repo.MergeBase(t.Context(), rev, "main")
		wantError(t, err, fmt.Sprintf("%q", rev))
	}
	_, err := repo.Commit(t.Context(), "main")
	must(t, err)

	_, err = repo.Commit(t.Context(), "@{upstream}")
	wantError(t, err, "no upstream")

	_, err = s.clone().open().Commit(t.Context(), "main")
	wantError(t, err, "did you mean origin/main?")
}

func TestShallowCloneIsToldAFetchThatHelps(t *testing.T) {
	origin, fork := forked(t)
	for _, c := range []struct{ base, branches string }{
		{"upstream/main", "--no-single-branch"},
		{"upstream/main", "--single-branch"},
		{"main", "--single-branch"},
		{"HEAD~2", "--single-branch"},
		{origin.git("rev-parse", "main"), "--single-branch"},
	} {
		s := origin.clone("--depth=1", "--origin=upstream", c.branches)
		_, err := s.open().MergeBase(t.Context(), c.base, "HEAD")
		wantError(t, err, "`git fetch ")

		advice := strings.Split(err.Error(), "`")[1]
		s.git(strings.Fields(advice)[1:]...)
		if got, err := s.open().MergeBase(t.Context(), c.base, "HEAD"); got != fork {
			t.Errorf("after `%s`: MergeBase = %s, %v; want %s", advice, got, err, fork)
		}
	}
}

func TestPartialClone(t *testing.T) {
	origin := newSandbox(t)
	old := files{"a/a.go": "1", "b/b.go": "2", "c/c.go": "3"}
	origin.commit(old)
	origin.commit(files{"a/a.go": "4", "b/b.go": "5", "c/c.go": "6"})

	for _, filter := range []string{"--filter=blob:none", "--filter=tree:0"} {
		t.Run("lazily "+filter, func(t *testing.T) {
			wantContents(t, origin.clone(filter).tree("HEAD~1"), old)
		})
		t.Run("in one fetch "+filter, func(t *testing.T) {
			s := origin.clone(filter, "--sparse")
			repo := s.open()
			before, err := repo.Commit(t.Context(), "HEAD~1")
			must(t, err)
			work, err := repo.WorkTree(t.Context())
			must(t, err)
			packs := s.packs()

			must(t, repo.Prefetch(t.Context(), before, work))
			wantContents(t, before, old)
			wantContents(t, work, files{"a/a.go": "4", "b/b.go": "5", "c/c.go": "6"})
			if fetches := s.packs() - packs; fetches != 1 {
				t.Errorf("%d fetches, want 1", fetches)
			}
		})
	}

	t.Run("offline", func(t *testing.T) {
		s := origin.clone("--filter=blob:none")
		s.git("remote", "set-url", "origin", filepath.Join(t.TempDir(), "gone"))
		tree := s.tree("HEAD~1")
		wantError(t, s.open().Prefetch(t.Context(), tree), "partial clone")
		_, err := tree.Open("a/a.go")
		wantError(t, err, "a/a.go")
	})
}

func (s sandbox) packs() (n int) {
	entries, err := os.ReadDir(s.path(".git/objects/pack"))
	must(s, err)
	for _, e := range entries {
		if filepath.Ext(e.Name()) == ".pack" {
			n++
		}
	}
	return n
}
