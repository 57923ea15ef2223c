package setup

import (
	"bytes"
	"crypto/rand"
	"embed"
	"fmt"
	"html/template"
	"net/http"
)

//go:embed pages
var pageFiles embed.FS

type page interface{ file() string }

type createPage struct {
	GitHubURL, PublicURL, State, Manifest string
	Permissions                           map[string]string
}

type installPage struct {
	Slug, InstallURL, SavedIn, StartError string
	EnterSecret                           bool
}

type problemPage struct{ Title, Cause, Advice string }

func (createPage) file() string  { return "pages/create.html" }
func (installPage) file() string { return "pages/install.html" }
func (problemPage) file() string { return "pages/problem.html" }

func show(w http.ResponseWriter, status int, p page) {
	nonce := rand.Text()
	var html bytes.Buffer
	layout, err := template.New("layout.html").Funcs(template.FuncMap{"nonce": func() string { return nonce }}).
		ParseFS(pageFiles, "pages/layout.html", "pages/style.css", "pages/create.js", p.file())
	if err == nil {
		err = layout.Execute(&html, p)
	}
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	header := w.Header()
	header.Set("Content-Type", "text/html; charset=utf-8")
	header.Set("Content-Security-Policy", fmt.Sprintf(
		"default-src 'none'; script-src 'nonce-%s'; style-src 'nonce-%[1]s'; base-uri 'none'; frame-ancestors 'none'", nonce))
	// The page's address holds a secret.
	header.Set("Referrer-Policy", "strict-origin")
	header.Set("Cache-Control", "no-store")
	w.WriteHeader(status)
	_, _ = html.WriteTo(w) // the browser may be gone
}
