// Package setup creates the GitHub App from a browser, through GitHub's
// manifest flow, and keeps its credentials.
package setup

import (
	"cmp"
	"crypto/rand"
	"crypto/subtle"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"path/filepath"
	"strings"
	"sync"
)

// Config says where the App is made and what happens then.
type Config struct {
	// GitHubURL is GitHub's address in a browser. The default is github.com.
	GitHubURL string
	// PublicURL is the address at which GitHub reaches this server. If it is empty, the page asks.
	PublicURL string
	DataDir   string
	// Done is called once, with the credentials saved. The person is shown its error.
	Done func(Credentials) error
}

// Handler serves /setup to those who have its link, until the App exists.
type Handler struct {
	config Config
	// The token lets the person in. The state, which passes through GitHub, lets them back in.
	token, state string
	manifest     manifest

	mu       sync.Mutex
	unsaved  *createdApp
	finished bool
}

// New fails if credentials could not be saved in the data directory.
func New(config Config) (*Handler, error) {
	config.GitHubURL = strings.TrimRight(cmp.Or(config.GitHubURL, "https://github.com"), "/")
	config.PublicURL = strings.TrimRight(config.PublicURL, "/")
	if err := checkWritable(config.DataDir); err != nil {
		return nil, fmt.Errorf("the data directory cannot take the App's credentials: %w", err)
	}
	manifest, err := readManifest()
	if err != nil {
		return nil, fmt.Errorf("app.yml: %w", err)
	}
	// No two Apps on a GitHub server have the same name.
	manifest.Name += "-" + strings.ToLower(rand.Text()[:6])
	return &Handler{config: config, token: rand.Text(), state: rand.Text(), manifest: manifest}, nil
}

// Link returns the page's secret address, on the public URL or else on the address that the server listens on.
func (h *Handler) Link(listening string) string {
	host, port, err := net.SplitHostPort(listening)
	if err == nil && (host == "" || net.ParseIP(host).IsUnspecified()) {
		listening = "localhost:" + port
	}
	return cmp.Or(h.config.PublicURL, "http://"+listening) + "/setup?token=" + h.token
}

func (h *Handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	h.mu.Lock()
	defer h.mu.Unlock()
	query := r.URL.Query()
	switch {
	case h.finished:
		http.NotFound(w, r)
	case r.Method != http.MethodGet:
		w.Header().Set("Allow", http.MethodGet)
		http.Error(w, "only GET is allowed", http.StatusMethodNotAllowed)
	case query.Has("code") && same(query.Get("state"), h.state):
		h.finish(w, r, query.Get("code"))
	case !query.Has("code") && same(query.Get("token"), h.token):
		h.offer(w, r)
	default:
		show(w, http.StatusForbidden, problemPage{
			Title:  "This link does not open the set-up",
			Advice: "Open the link that archbot serve printed when it started. Each start prints a new one.",
		})
	}
}

func same(given, secret string) bool {
	return subtle.ConstantTimeCompare([]byte(given), []byte(secret)) == 1
}

// offer shows the form that posts the manifest to GitHub.
func (h *Handler) offer(w http.ResponseWriter, r *http.Request) {
	origin := h.origin(r)
	publicURL := cmp.Or(h.config.PublicURL, origin)
	manifest := h.manifest
	manifest.RedirectURL = origin + "/setup"
	manifest.Hook.URL, manifest.Hook.Active = publicURL+"/webhook", true
	encoded, err := json.Marshal(manifest)
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	show(w, http.StatusOK, createPage{
		GitHubURL: h.config.GitHubURL, PublicURL: publicURL, State: h.state,
		Manifest: string(encoded), Permissions: manifest.Permissions,
	})
}

// origin is this server as the browser reached it, which may be through a tunnel that GitHub does not use.
func (h *Handler) origin(r *http.Request) string {
	if public, err := url.Parse(h.config.PublicURL); err == nil && public.Host == r.Host {
		return h.config.PublicURL
	}
	if r.Header.Get("X-Forwarded-Proto") == "https" {
		return "https://" + r.Host
	}
	return "http://" + r.Host
}

// finish takes the person back from GitHub. Reloading the page tries again what failed.
func (h *Handler) finish(w http.ResponseWriter, r *http.Request, code string) {
	if h.unsaved == nil {
		app, err := convert(r.Context(), h.config.GitHubURL, code)
		if err != nil {
			show(w, http.StatusBadGateway, problemPage{
				Title: "GitHub did not hand over the App", Cause: err.Error(),
				Advice: "Reload this page to try again. GitHub waits for an hour; after that, delete the App " +
					"in GitHub's developer settings and open the set-up link again.",
			})
			return
		}
		h.unsaved = app
	}
	app := h.unsaved
	if err := save(h.config.DataDir, app.credentials()); err != nil {
		show(w, http.StatusInternalServerError, problemPage{
			Title: "The App's credentials could not be saved", Cause: err.Error(),
			Advice: "Leave archbot running, since it holds the only copy. Mend the data directory, then reload this page.",
		})
		return
	}
	h.unsaved, h.finished = nil, true

	page := installPage{
		Slug: app.Slug, InstallURL: app.installURL(h.config.GitHubURL),
		SavedIn: filepath.Join(h.config.DataDir, credentialsName), EnterSecret: app.OwnSecret,
	}
	if err := h.config.Done(app.credentials()); err != nil {
		page.StartError = err.Error()
	}
	show(w, http.StatusOK, page)
}
