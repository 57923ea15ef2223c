package fakegithub

import (
	"cmp"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"html"
	"net/http"
	"net/url"
	"strings"
	"time"
	"unicode/utf8"
)

type manifest struct {
	Name        string      `json:"name"`
	URL         string      `json:"url"`
	RedirectURL string      `json:"redirect_url"`
	SetupURL    string      `json:"setup_url"`
	Events      []string    `json:"default_events"`
	Permissions Permissions `json:"default_permissions"`
	Hook        struct {
		URL string `json:"url"`
	} `json:"hook_attributes"`
}

// registration is a manifest on its way to becoming the App.
type registration struct {
	manifest
	owner, state string
	confirmed    bool
	started      time.Time
}

func (m manifest) check() error {
	hook, err := url.Parse(m.Hook.URL)
	switch {
	case m.URL == "":
		return errors.New(`"url" wasn't supplied`)
	case m.RedirectURL == "":
		return errors.New(`"redirect_url" wasn't supplied`)
	case utf8.RuneCountInString(m.Name) > 34:
		return errors.New("the name is longer than 34 characters")
	case err != nil || hook.Host == "":
		return errors.New("the hook has no URL")
	case hook.Hostname() == "localhost" || hook.Hostname() == "127.0.0.1":
		return errors.New("the hook URL isn't reachable over the public Internet")
	}
	for _, event := range m.Events {
		if permission, known := eventPermissions[event]; !known || !m.Permissions.allow(permission, "read") {
			return fmt.Errorf("the event %s is not supported by the permissions", event)
		}
	}
	return nil
}

// showManifest is the page on which a person confirms the new App.
func (g *GitHub) showManifest(w http.ResponseWriter, r *http.Request) {
	pending := &registration{owner: cmp.Or(r.PathValue("org"), Maintainer), state: r.FormValue("state"), started: time.Now()}
	if err := cmp.Or(json.Unmarshal([]byte(r.PostFormValue("manifest")), &pending.manifest), pending.check()); err != nil {
		http.Error(w, "Invalid GitHub App configuration: "+err.Error(), http.StatusUnprocessableEntity)
		return
	}
	code := rand.Text()
	g.set(func() { g.manifests[code] = pending })
	showButton(w, "/settings/apps/confirm?code="+code, "Create GitHub App for "+pending.owner)
}

func (g *GitHub) confirmManifest(w http.ResponseWriter, r *http.Request) {
	code := r.FormValue("code")
	var pending *registration
	g.set(func() {
		if pending = g.manifests[code]; pending != nil {
			pending.confirmed = true
		}
	})
	if pending == nil {
		http.NotFound(w, r)
		return
	}
	redirect(w, r, pending.RedirectURL, url.Values{"code": {code}, "state": {pending.state}})
}

// convertManifest replaces the App. A code works once, and for an hour.
func (g *GitHub) convertManifest(c *call) (reply, error) {
	pending := g.manifests[c.PathValue("code")]
	if pending == nil || !pending.confirmed || time.Since(pending.started) > time.Hour {
		return reply{}, errNotFound
	}
	delete(g.manifests, c.PathValue("code"))
	g.app.ID++
	g.app.Slug = strings.ToLower(strings.Join(strings.Fields(cmp.Or(pending.Name, g.app.Slug)), "-"))
	g.app.Owner, g.app.HookURL, g.app.setupURL = pending.owner, pending.Hook.URL, pending.SetupURL
	g.app.Permissions, g.app.Events, g.app.WebhookSecret = pending.Permissions, pending.Events, rand.Text()
	o := g.appJSON()
	o["pem"], o["webhook_secret"] = string(g.app.PrivateKey), g.app.WebhookSecret
	o["client_id"], o["client_secret"] = "Iv1."+rand.Text(), rand.Text()
	return created(o)
}

// install is the page on which the App's owner installs it.
func (g *GitHub) install(w http.ResponseWriter, r *http.Request) {
	app := g.App()
	if r.PathValue("slug") != app.Slug {
		http.NotFound(w, r)
		return
	}
	if r.Method != http.MethodPost {
		showButton(w, r.URL.Path, "Install "+app.Slug)
		return
	}
	id := read(g, func() int64 { return g.installationOf(app.Owner).id })
	if app.setupURL == "" {
		fmt.Fprintln(w, "Installed.")
		return
	}
	redirect(w, r, app.setupURL, url.Values{"installation_id": {fmt.Sprint(id)}, "setup_action": {"install"}})
}

func showButton(w http.ResponseWriter, action, label string) {
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	fmt.Fprintf(w, `<!doctype html><title>Fake GitHub</title><form method="post" action="%s"><button id="confirm">%s</button></form>`,
		html.EscapeString(action), html.EscapeString(label))
}

func redirect(w http.ResponseWriter, r *http.Request, target string, query url.Values) {
	separator := "?"
	if strings.Contains(target, "?") {
		separator = "&"
	}
	http.Redirect(w, r, target+separator+query.Encode(), http.StatusFound)
}
