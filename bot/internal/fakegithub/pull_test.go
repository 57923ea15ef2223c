package fakegithub_test

import (
	"encoding/base64"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/archbot/archbot/bot/internal/fakegithub"
)

// clone returns a function that runs git in a new bare repository, with the scene's token.
func (s scene) clone() func(args ...string) (string, error) {
	dir := s.TempDir()
	header := "http.extraHeader=Authorization: Basic " + base64.StdEncoding.EncodeToString([]byte("x-access-token:"+s.token))
	git := func(args ...string) (string, error) {
		cmd := exec.Command("git", append([]string{"-C", dir, "-c", header}, args...)...)
		cmd.Env = append(os.Environ(), "GIT_TERMINAL_PROMPT=0", "GIT_CONFIG_GLOBAL="+os.DevNull)
		out, err := cmd.CombinedOutput()
		return strings.TrimSpace(string(out)), err
	}
	if out, err := git("init", "--bare"); err != nil {
		s.Fatal(out, err)
	}
	return git
}

func TestAForksHeadIsFetchedBySHAFromTheBase(t *testing.T) {
	s := newScene(t, fakegithub.Options{})
	pull := s.repo.OpenWith(fakegithub.PullOptions{Files: fakegithub.Files{"b.go": "b\n"}, Fork: true, Lagging: true})
	fails := func(s scene, args ...string) {
		t.Helper()
		if out, err := s.clone()(args...); err == nil {
			t.Errorf("git %v succeeded: %s", args, out)
		}
	}
	fails(s, "fetch", s.repo.CloneURL(), "refs/pull/1/head")
	fails(s, "fetch", s.want(200, "GET pulls/1", nil).get("head", "repo", "clone_url"), pull.Head())
	fails(s, "-c", "protocol.version=0", "fetch", s.repo.CloneURL(), pull.Head())
	fails(s.as("wrong"), "fetch", s.repo.CloneURL(), "main")
	fails(s.as(s.newToken(object{"permissions": object{"checks": "write"}})), "fetch", s.repo.CloneURL(), "main")
	equal(t, "pulls of the commit", s.want(200, "GET commits/"+pull.Head()+"/pulls", nil).get("#"), "0")

	git := s.clone()
	if out, err := git("fetch", "--depth=1", "--filter=blob:none", s.repo.CloneURL(), pull.Head()); err != nil {
		t.Fatal(out, err)
	}
	objects, _ := git("rev-list", "--objects", "--missing=print", pull.Head())
	equal(t, "blobs left out by the filter", strings.Count(objects, "?"), 3)
}

func TestTheAPILagsBehindTheWebhook(t *testing.T) {
	s := newScene(t, fakegithub.Options{})
	pull := s.repo.Open(fakegithub.Files{"b.go": "b\n"})
	old := pull.Head()
	pull.Lag()
	pushed := pull.Push(fakegithub.Files{"b.go": "c\n"})
	equal(t, "webhook", payload(s.gh).get("pull_request", "head", "sha"), pushed)
	equal(t, "API", s.want(200, "GET pulls/1", nil).get("head", "sha"), old)
	ref, _ := s.clone()("ls-remote", s.repo.CloneURL(), "refs/pull/1/head")
	equal(t, "pull ref", ref, old+"\trefs/pull/1/head")
	pull.CatchUp()
	equal(t, "API later", s.want(200, "GET pulls/1", nil).get("head", "sha"), pushed)
}

func TestTheBaseMovesOn(t *testing.T) {
	s := newScene(t, fakegithub.Options{})
	forkPoint := s.repo.Tip("main")
	pull := s.repo.Open(fakegithub.Files{"b.go": "b\n"})
	tip := s.repo.Push("main", fakegithub.Files{"c.go": "c\n"})

	compared := s.want(200, "GET compare/main..."+pull.Head(), nil)
	equal(t, "merge base", compared.get("merge_base_commit", "sha"), forkPoint)
	equal(t, "tip", compared.get("base_commit", "sha"), tip)
	equal(t, "stale base.sha", s.want(200, "GET pulls/1", nil).get("base", "sha"), forkPoint)
	s.want(404, "GET compare/main..."+s.repo.Commit("", nil), nil)

	group := pull.Enqueue("")
	equal(t, "group's head", payload(s.gh).get("merge_group", "head_sha"), group)
	equal(t, "group's base", payload(s.gh).get("merge_group", "base_sha"), tip)
	equal(t, "group holds the change", s.want(200, "GET compare/"+pull.Head()+"..."+group, nil).get("status"), "ahead")

	pull.Merge()
	equal(t, "open pulls", s.want(200, "GET pulls", nil).get("#"), "0")
}
