package fakegithub

import (
	"cmp"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"sync"
	"time"

	"github.com/golang-jwt/jwt/v4"
)

// Permissions maps a permission, such as "checks", to "read" or "write".
type Permissions map[string]string

func (p Permissions) allow(name, level string) bool {
	readOnly := p[name] == "read" && level == "read"
	return name == "" || p[name] == "write" || readOnly
}

// App is the one App that the fake knows.
type App struct {
	ID            int64
	Slug          string
	Owner         string
	PrivateKey    []byte
	WebhookSecret string
	Permissions   Permissions
	Events        []string
	// HookURL is what a manifest named. Webhooks go only where [GitHub.SendWebhooksTo] says.
	HookURL string

	key      *rsa.PrivateKey
	setupURL string
}

// Login is the App's name as the author of a comment.
func (a App) Login() string { return a.Slug + "[bot]" }

// App returns the App and its credentials.
func (g *GitHub) App() App { return read(g, func() App { return g.app }) }

// appKey is shared by all fakes of a process, since a key takes long to make.
var appKey = sync.OnceValues(func() (*rsa.PrivateKey, error) { return rsa.GenerateKey(rand.Reader, 2048) })

func newApp(opts Options) (App, error) {
	key, err := appKey()
	if err != nil {
		return App{}, fmt.Errorf("making the App's key: %w", err)
	}
	app := App{
		ID:            4242,
		Slug:          cmp.Or(opts.Slug, "acme-reviewer"),
		Owner:         "acme",
		PrivateKey:    pem.EncodeToMemory(&pem.Block{Type: "RSA PRIVATE KEY", Bytes: x509.MarshalPKCS1PrivateKey(key)}),
		WebhookSecret: rand.Text(),
		Permissions:   maps.Clone(opts.Permissions),
		Events:        slices.Clone(opts.Events),
		key:           key,
	}
	if app.Permissions == nil {
		app.Permissions = DefaultPermissions()
	}
	if app.Events == nil {
		app.Events = []string{
			"check_run", "check_suite", "issue_comment", "merge_group", "pull_request", "pull_request_review_comment",
		}
	}
	return app, nil
}

// DefaultPermissions returns what the App has unless [Options] say otherwise.
func DefaultPermissions() Permissions {
	return Permissions{
		"checks": "write", "pull_requests": "write",
		"contents": "read", "issues": "read", "merge_queues": "read", "metadata": "read",
	}
}

func (a App) verifyJWT(signed string) error {
	claims := jwt.MapClaims{}
	parser := jwt.NewParser(jwt.WithValidMethods([]string{"RS256"}), jwt.WithJSONNumber())
	_, err := parser.ParseWithClaims(signed, claims, func(*jwt.Token) (any, error) { return &a.key.PublicKey, nil })
	now := time.Now()
	switch {
	case err != nil:
		return refuse(http.StatusUnauthorized, "A JSON web token could not be decoded")
	case fmt.Sprint(claims["iss"]) != fmt.Sprint(a.ID):
		return refuse(http.StatusUnauthorized, "'Issuer' claim ('iss') must be the App's ID")
	case !claims.VerifyIssuedAt(now.Unix(), true):
		return refuse(http.StatusUnauthorized, "Missing 'issued at' claim ('iat') in assertion")
	case !claims.VerifyExpiresAt(now.Unix(), true):
		return refuse(http.StatusUnauthorized, "Missing 'expiration time' claim ('exp') in assertion")
	case claims.VerifyExpiresAt(now.Add(10*time.Minute+time.Second).Unix(), true):
		return refuse(http.StatusUnauthorized, "'Expiration time' claim ('exp') is too far in the future")
	}
	return nil
}

func (g *GitHub) getApp(*call) (reply, error) { return ok(g.appJSON()) }

func (g *GitHub) appJSON() object {
	return object{
		"id": g.app.ID, "slug": g.app.Slug, "name": g.app.Slug, "owner": userJSON(g.app.Owner),
		"html_url":    g.URL + "/github-apps/" + g.app.Slug,
		"permissions": g.app.Permissions, "events": g.app.Events, "installations_count": len(g.installations),
	}
}
