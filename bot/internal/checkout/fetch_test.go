package checkout_test

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/archbot/archbot/bot/internal/checkout"
	"github.com/archbot/archbot/bot/internal/job"
)

type files = map[string]string

// noise returns text that does not compress.
func noise(size int) string {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{byte(size)}).Read(data)
	return string(data)
}

func TestFetchFindsTheMergeBase(t *testing.T) {
	t.Parallel()
	for _, filters := range []bool{true, false} {
		r := newRemote(t, filters)
		first := r.commit(files{"a.go": "first"})
		base := r.commit(files{"a.go": "base"})
		head := r.propose(files{"b.go": "one"}, files{"b.go": "two"})
		tip := r.commit(files{"a.go": "tip", ".archbot.yml": "version: 1"})

		for name, tt := range map[string]struct {
			ask         func(context.Context, string) (string, error)
			wantHistory bool
		}{
			"from GitHub":  {ask: func(context.Context, string) (string, error) { return base, nil }},
			"GitHub fails": {ask: func(context.Context, string) (string, error) { return "", errors.New("502") }, wantHistory: true},
			"from history": {wantHistory: true},
		} {
			t.Run(fmt.Sprintf("%s, filters %t", name, filters), func(t *testing.T) {
				req := r.request(head)
				req.MergeBase = tt.ask
				change := fetch(t, open(t, checkout.Config{}), req)
				if change.BaseTip != tip || change.MergeBase != base || change.Head != head {
					t.Errorf("got tip %s, merge base %s, head %s; want %s, %s, %s", change.BaseTip, change.MergeBase, change.Head, tip, base, head)
				}
				for _, object := range []string{base + ":a.go", head + ":b.go", tip + ":.archbot.yml"} {
					if !holds(change, object) {
						t.Errorf("%s was not fetched", object)
					}
				}
				if got := holds(change, first); got != tt.wantHistory {
					t.Errorf("history fetched: %t, want %t", got, tt.wantHistory)
				}
			})
		}
	}
}

func TestBaseMayBeACommit(t *testing.T) {
	t.Parallel()
	r := newRemote(t, true)
	base := r.commit(files{"a.go": "base"})
	req := r.request(r.commit(files{"a.go": "head"}))
	req.Base = base
	if change := fetch(t, open(t, checkout.Config{}), req); change.BaseTip != base || change.MergeBase != base {
		t.Errorf("got tip %s and merge base %s, want %s", change.BaseTip, change.MergeBase, base)
	}
}

func TestFetchTakesFewRoundTrips(t *testing.T) {
	t.Parallel()
	r := newRemote(t, true)
	many := files{}
	for i := range 200 {
		many[fmt.Sprintf("p%d/file.go", i)] = fmt.Sprint("package p", i)
	}
	r.commit(many)
	cache := open(t, checkout.Config{})
	for _, step := range []struct {
		name string
		most int64
	}{{"cold", 6}, {"warm", 3}} {
		head := r.propose(files{"new.go": step.name})
		r.requests.Store(0)
		change := fetch(t, cache, r.request(head))
		if got := r.requests.Load(); got > step.most {
			t.Errorf("a %s fetch took %d requests, want at most %d", step.name, got, step.most)
		}
		if !holds(change, head+":new.go") || !holds(change, head+":p199/file.go") {
			t.Errorf("a %s fetch lacks files", step.name)
		}
	}
}

func TestConcurrentFetchesShareARepository(t *testing.T) {
	t.Parallel()
	r := newRemote(t, true)
	r.commit(files{"a.go": "base"})
	var heads []string
	for i := range 6 {
		heads = append(heads, r.propose(files{"b.go": fmt.Sprint(i)}))
	}
	dir := t.TempDir()
	cache := open(t, checkout.Config{Dir: dir})
	var wg sync.WaitGroup
	for _, head := range heads {
		wg.Go(func() {
			change, err := cache.Fetch(t.Context(), r.request(head))
			if err != nil {
				t.Error(err)
				return
			}
			t.Cleanup(change.Close)
			if !holds(change, head+":a.go") || !holds(change, head+":b.go") {
				t.Errorf("%s lacks files", head)
			}
		})
	}
	wg.Wait()
	if entries, _ := filepath.Glob(filepath.Join(dir, "*", "HEAD")); len(entries) != 1 {
		t.Errorf("%d repositories, want 1", len(entries))
	}
}

func TestFetchFailures(t *testing.T) {
	t.Parallel()
	for name, tt := range map[string]struct {
		config    checkout.Config
		prepare   func(*remote, *checkout.Request)
		want      string
		permanent bool
	}{
		"head not there yet": {prepare: func(_ *remote, req *checkout.Request) { req.HeadSHA = strings.Repeat("1", 40) }, want: "git could not fetch"},
		"base deleted":       {prepare: func(_ *remote, req *checkout.Request) { req.Base = "refs/heads/gone" }, want: "refs/heads/gone"},
		"token refused":      {prepare: func(_ *remote, req *checkout.Request) { req.Token = "expired" }, want: "the token was refused"},
		"head is an option":  {prepare: func(_ *remote, req *checkout.Request) { req.HeadSHA = "--all" }, want: "not a commit id", permanent: true},
		"base is a refspec":  {prepare: func(_ *remote, req *checkout.Request) { req.Base = "refs/*:refs/*" }, want: "neither", permanent: true},
		"local URL":          {prepare: func(r *remote, req *checkout.Request) { req.URL = r.dir }, want: "not allowed"},
		"unrelated histories": {want: "no commit in common", permanent: true, prepare: func(r *remote, req *checkout.Request) {
			req.HeadSHA = r.git("commit-tree", "-m", "orphan", "HEAD^{tree}")
		}},
		"too large": {config: checkout.Config{MaxFetchBytes: 1 << 20}, want: "fetch limit of 1 MB", permanent: true,
			prepare: func(r *remote, req *checkout.Request) { req.HeadSHA = r.propose(files{"big.go": noise(2 << 20)}) }},
		"too slow": {config: checkout.Config{FetchTimeout: 200 * time.Millisecond}, want: "longer than the limit of 200ms",
			prepare: func(r *remote, _ *checkout.Request) {
				r.answerWith(func(_ http.ResponseWriter, req *http.Request) { <-req.Context().Done() })
			}},
		"a million paths in a few objects": {want: "500000 files", permanent: true, prepare: vastHead(100, 1)},
		"long paths in a few objects":      {want: "64 MB of paths", permanent: true, prepare: vastHead(30, 1000)},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRemote(t, true)
			req := r.request(r.commit(files{"a.go": "base"}))
			tt.prepare(r, &req)
			_, err := open(t, tt.config).Fetch(t.Context(), req)
			if err == nil || !strings.Contains(err.Error(), tt.want) || job.IsPermanent(err) != tt.permanent {
				t.Errorf("got %v (permanent: %t), want %q (permanent: %t)", err, job.IsPermanent(err), tt.want, tt.permanent)
			}
		})
	}
}

func TestTokenStaysSecret(t *testing.T) {
	t.Parallel()
	r := newRemote(t, true)
	head := r.commit(files{"a.go": "base"})
	cache := open(t, checkout.Config{})
	change := fetch(t, cache, r.request(head))
	encoded := base64.StdEncoding.EncodeToString([]byte("x-access-token:" + token))
	check := func(where, text string) {
		if strings.Contains(text, token) || strings.Contains(text, encoded) {
			t.Errorf("the token is in %s", where)
		}
	}

	r.answerWith(func(w http.ResponseWriter, req *http.Request) {
		http.Error(w, "echo "+token+" "+req.Header.Get("Authorization"), http.StatusBadGateway)
	})
	_, err := cache.Fetch(t.Context(), r.request(head))
	if err == nil || !strings.Contains(err.Error(), "echo [token]") {
		t.Fatalf("got %v, want the server's words", err)
	}
	check("the error", err.Error())
	err = filepath.WalkDir(change.GitDir, func(path string, _ fs.DirEntry, err error) error {
		data, _ := os.ReadFile(path)
		check(path, string(data))
		return err
	})
	if err != nil {
		t.Errorf("a server's error cost the cached repository: %v", err)
	}
}

func TestHostConfigurationIsIgnored(t *testing.T) {
	r := newRemote(t, true)
	head := r.commit(files{"a.go": "base"})
	home := t.TempDir()
	config := filepath.Join(home, ".gitconfig")
	if err := os.WriteFile(config, []byte("not a configuration"), 0o600); err != nil {
		t.Fatal(err)
	}
	t.Setenv("HOME", home)
	t.Setenv("GIT_CONFIG_GLOBAL", config)
	t.Setenv("GIT_CONFIG_PARAMETERS", "nonsense")
	if change := fetch(t, open(t, checkout.Config{}), r.request(head)); !holds(change, head+":a.go") {
		t.Error("a.go was not fetched")
	}
}

// vastHead proposes a tree of three levels, each with so many names of a length.
func vastHead(names, length int) func(*remote, *checkout.Request) {
	return func(r *remote, req *checkout.Request) {
		entry := "100644 blob " + r.git("rev-parse", "HEAD:a.go")
		var tree string
		for range 3 {
			var listing strings.Builder
			for i := range names {
				fmt.Fprintf(&listing, "%s\t%0*d\n", entry, length, i)
			}
			tree, _ = runGit(r.dir, listing.String(), "mktree")
			entry = "040000 tree " + tree
		}
		req.HeadSHA = r.git("commit-tree", "-m", "vast", "-p", "HEAD", tree)
	}
}
