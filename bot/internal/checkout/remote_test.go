package checkout_test

import (
	"bytes"
	"io"
	"net/http"
	"net/http/cgi"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/archbot/archbot/bot/internal/checkout"
)

const token = "ghs_7_a-secret.token"

// remote is a work tree served by a plain git http-backend.
type remote struct {
	t        *testing.T
	dir, url string
	requests atomic.Int64
	// intercept, if set, answers in the backend's place.
	intercept atomic.Pointer[http.HandlerFunc]
}

func newRemote(t *testing.T, filters bool) *remote {
	r := &remote{t: t, dir: t.TempDir()}
	r.git("init", "-q", "-b", "main")
	if filters {
		r.git("config", "uploadpack.allowFilter", "true")
	}
	program, err := exec.LookPath("git")
	if err != nil {
		t.Fatal(err)
	}
	backend := &cgi.Handler{Path: program, Args: []string{"http-backend"}, Stderr: io.Discard,
		Env: []string{"GIT_PROJECT_ROOT=" + r.dir, "GIT_HTTP_EXPORT_ALL=1"}}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
		r.requests.Add(1)
		if handler := r.intercept.Load(); handler != nil {
			(*handler)(w, req)
			return
		}
		if user, password, _ := req.BasicAuth(); user != "x-access-token" || password != token {
			w.Header().Set("WWW-Authenticate", `Basic realm="test"`)
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		body, _ := io.ReadAll(req.Body) // Package cgi takes no chunked body.
		req.Body, req.ContentLength, req.TransferEncoding = io.NopCloser(bytes.NewReader(body)), int64(len(body)), nil
		backend.ServeHTTP(w, req)
	}))
	t.Cleanup(server.Close)
	r.url = server.URL + "/.git"
	return r
}

func (r *remote) answerWith(handler http.HandlerFunc) { r.intercept.Store(&handler) }

func (r *remote) git(args ...string) string {
	r.t.Helper()
	output, err := runGit(r.dir, "", args...)
	if err != nil {
		r.t.Fatalf("git %v: %v\n%s", args, err, output)
	}
	return output
}

func runGit(dir, input string, args ...string) (string, error) {
	cmd := exec.Command("git", append([]string{"-C", dir, "-c", "user.name=test", "-c", "user.email=test@example.com"}, args...)...)
	cmd.Env = []string{"PATH=" + os.Getenv("PATH"), "GIT_CONFIG_NOSYSTEM=1"}
	cmd.Stdin = strings.NewReader(input)
	output, err := cmd.CombinedOutput()
	return strings.TrimSpace(string(output)), err
}

// commit writes files, removes those without content, and returns the commit's id.
func (r *remote) commit(files map[string]string) string {
	r.t.Helper()
	for name, content := range files {
		path := filepath.Join(r.dir, name)
		err := os.RemoveAll(path)
		if content != "" && err == nil {
			if err = os.MkdirAll(filepath.Dir(path), 0o755); err == nil {
				err = os.WriteFile(path, []byte(content), 0o644)
			}
		}
		if err != nil {
			r.t.Fatal(err)
		}
	}
	r.git("add", "-A")
	r.git("commit", "-q", "--allow-empty", "-m", "change")
	return r.git("rev-parse", "HEAD")
}

// propose commits on top of main without moving it. No ref points to the commit, as when a pull ref lags.
func (r *remote) propose(changes ...map[string]string) (head string) {
	r.t.Helper()
	r.git("checkout", "-q", "--detach")
	for _, files := range changes {
		head = r.commit(files)
	}
	r.git("checkout", "-q", "main")
	return head
}

func (r *remote) request(head string) checkout.Request {
	return checkout.Request{Installation: 1, RepositoryID: 2, URL: r.url, Token: token, Base: "refs/heads/main", HeadSHA: head}
}

func open(t *testing.T, config checkout.Config) *checkout.Cache {
	t.Helper()
	if config.Dir == "" {
		config.Dir = t.TempDir()
	}
	cache, err := checkout.Open(config)
	if err != nil {
		t.Fatal(err)
	}
	return cache
}

func fetch(t *testing.T, cache *checkout.Cache, req checkout.Request) *checkout.Change {
	t.Helper()
	change, err := cache.Fetch(t.Context(), req)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(change.Close)
	return change
}

// holds reports whether the cache has an object such as "COMMIT:PATH".
func holds(change *checkout.Change, object string) bool {
	_, err := runGit(change.GitDir, "", "cat-file", "-p", object)
	return err == nil
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
