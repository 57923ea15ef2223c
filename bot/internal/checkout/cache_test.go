package checkout_test

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/archbot/archbot/bot/internal/checkout"
)

func TestDamagedRepositoryHeals(t *testing.T) {
	t.Parallel()
	r := newRemote(t, true)
	r.commit(files{"a.go": "base"})
	first, second := r.propose(files{"b.go": "one"}), r.propose(files{"b.go": "two"})

	for _, pattern := range []string{"HEAD", "config", "shallow", "refs/last/base", "objects", "objects/pack/*.pack", "objects/pack/*.idx", "."} {
		t.Run(pattern, func(t *testing.T) {
			cache := open(t, checkout.Config{})
			change := fetch(t, cache, r.request(first))
			change.Close()
			paths, _ := filepath.Glob(filepath.Join(change.GitDir, pattern))
			if len(paths) == 0 {
				t.Fatal("nothing to damage")
			}
			for _, path := range paths {
				if err := os.RemoveAll(path); err != nil {
					t.Fatal(err)
				}
				if err := os.WriteFile(path, []byte("garbage\n"), 0o600); err != nil {
					t.Fatal(err)
				}
			}
			if change := fetch(t, cache, r.request(second)); !holds(change, second+":a.go") || !holds(change, second+":b.go") {
				t.Error("files are missing")
			}
		})
	}
}

func TestEvictionSparesTheRecentAndTheBusy(t *testing.T) {
	t.Parallel()
	r := newRemote(t, false)
	head := r.commit(files{"a.go": noise(100 << 10)})
	config := checkout.Config{Dir: t.TempDir(), MaxBytes: 250 << 10}
	cache := open(t, config)
	use := func(id int64) *checkout.Change {
		req := r.request(head)
		req.RepositoryID = id
		return fetch(t, cache, req)
	}

	use(1).Close()
	busy, old := use(1), use(2)
	old.Close()
	recent := use(3)
	recent.Close()
	if !exists(busy.GitDir) || exists(old.GitDir) || !exists(recent.GitDir) {
		t.Errorf("kept: busy %t, old %t, recent %t", exists(busy.GitDir), exists(old.GitDir), exists(recent.GitDir))
	}
	busy.Close()

	if cache = open(t, config); use(3).GitDir != recent.GitDir {
		t.Error("a restart lost the cache")
	}
}

func TestRepositoryExpiresAfterAWeek(t *testing.T) {
	t.Parallel()
	r := newRemote(t, true)
	config := checkout.Config{Dir: t.TempDir()}
	change := fetch(t, open(t, config), r.request(r.commit(files{"a.go": "base"})))
	change.Close()
	if err := os.Chtimes(filepath.Join(change.GitDir, "FETCH_HEAD"), time.Time{}, time.Now().AddDate(0, 0, -8)); err != nil {
		t.Fatal(err)
	}
	if open(t, config); exists(change.GitDir) {
		t.Error("the repository is still there")
	}
}

func TestForget(t *testing.T) {
	t.Parallel()
	r := newRemote(t, true)
	req := r.request(r.commit(files{"a.go": "base"}))
	cache := open(t, checkout.Config{})
	use := func(installation, repository int64) *checkout.Change {
		req.Installation, req.RepositoryID = installation, repository
		return fetch(t, cache, req)
	}
	idle, busy, other := use(1, 1), use(1, 2), use(2, 3)
	idle.Close()
	other.Close()

	cache.Forget(1, 1)
	if exists(idle.GitDir) {
		t.Error("the forgotten repository is still there")
	}
	cache.Forget(1, 0)
	if !holds(busy, req.HeadSHA) {
		t.Error("a repository was removed under its reader")
	}
	busy.Close()
	if exists(busy.GitDir) || !exists(other.GitDir) {
		t.Errorf("kept: the installation's %t, another's %t", exists(busy.GitDir), exists(other.GitDir))
	}
}

func TestSmallRepositoryIsStartedAfreshOnceUntidy(t *testing.T) {
	t.Parallel()
	r := newRemote(t, true)
	cache := open(t, checkout.Config{})
	req := r.request(r.commit(files{"a.go": "base"}))
	first := fetch(t, cache, req)
	first.Close()
	for i := range 20 {
		if err := os.WriteFile(filepath.Join(first.GitDir, "objects", "pack", fmt.Sprint(i, ".pack")), nil, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	fetch(t, cache, req).Close()
	if exists(first.GitDir) || !holds(fetch(t, cache, req), req.HeadSHA+":a.go") {
		t.Errorf("the old repository exists: %t, or the new one lacks its file", exists(first.GitDir))
	}
}
