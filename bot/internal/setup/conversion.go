package setup

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"time"

	"github.com/archbot/archbot/bot/internal/github"
)

const conversionTimeout = 20 * time.Second

// createdApp is GitHub's one answer that holds the App's secrets.
type createdApp struct {
	ID            int64  `json:"id"`
	Slug          string `json:"slug"`
	HTMLURL       string `json:"html_url"`
	PEM           string `json:"pem"`
	WebhookSecret string `json:"webhook_secret"`
	// OwnSecret is true if GitHub made no webhook secret, so that ours must be entered there.
	OwnSecret bool `json:"-"`
}

// convert trades the code that GitHub sent back for the new App.
func convert(ctx context.Context, githubURL, code string) (*createdApp, error) {
	// The code works once, so the answer is awaited even if the browser leaves.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), conversionTimeout)
	defer cancel()
	address := github.APIURL(githubURL) + "/app-manifests/" + url.PathEscape(code) + "/conversions"
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, address, nil)
	if err != nil {
		return nil, errors.Unwrap(err) // without the address, which holds the code
	}
	request.Header.Set("Accept", "application/vnd.github+json")
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return nil, errors.Unwrap(err)
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusCreated {
		return nil, fmt.Errorf("GitHub answered %s", response.Status)
	}

	var app createdApp
	if err := json.NewDecoder(io.LimitReader(response.Body, 1<<20)).Decode(&app); err != nil {
		return nil, fmt.Errorf("reading GitHub's answer: %w", err)
	}
	if app.ID == 0 || app.PEM == "" {
		return nil, errors.New("GitHub's answer lacks the App's ID or its private key")
	}
	if app.WebhookSecret == "" {
		app.WebhookSecret, app.OwnSecret = rand.Text(), true
	}
	return &app, nil
}

func (a *createdApp) credentials() Credentials {
	return Credentials{AppID: a.ID, WebhookSecret: a.WebhookSecret, PrivateKey: []byte(a.PEM)}
}

func (a *createdApp) installURL(githubURL string) string {
	if a.HTMLURL == "" {
		return githubURL + "/apps/" + url.PathEscape(a.Slug) + "/installations/new"
	}
	return a.HTMLURL + "/installations/new"
}
