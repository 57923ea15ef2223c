// Package github talks to GitHub as an App. It knows the API's limits and
// failures, and nothing of what is said.
//
// Answers are decoded into small structs of its own, because go-github v62
// cannot decode a repository that has a multi-select custom property, and
// repositories are nested in pull requests and even in tokens.
package github

import (
	"cmp"
	"context"
	"crypto/rsa"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/bradleyfalzon/ghinstallation/v2"
	"github.com/golang-jwt/jwt/v4"
)

const (
	publicURL = "https://github.com"
	// GitHub itself cuts a request off after ten seconds.
	requestTimeout = 15 * time.Second
	// All requests share one HTTP/2 connection. Without pings, one that a firewall dropped in silence is used for good.
	pingInterval, pingTimeout = 5 * time.Second, 5 * time.Second
	// An App can be renamed, and its old comments with it, or be given further events.
	descriptionLifetime = time.Minute
)

// Config says which App to act as, and where.
type Config struct {
	// URL is GitHub's address in a browser. The default is github.com.
	URL        string
	AppID      int64
	PrivateKey []byte
	// Observe, if set, is told how many requests an installation has left.
	Observe func(resource string, remaining int)
	// WritesPerMinute limits each installation. Zero keeps just under GitHub's limit.
	WritesPerMinute int
}

// App is a GitHub App. It is safe for concurrent use.
type App struct {
	config Config
	api    *url.URL
	key    *rsa.PrivateKey
	plain  *http.Client
	signed *http.Client // adds the App's JWT
	limits *limits      // of the calls that belong to no installation

	mu            sync.Mutex
	installations map[int64]*installation
	description   Description
	describedAt   time.Time
}

// NewApp checks the configuration, and makes no request.
func NewApp(config Config) (*App, error) {
	config.URL = strings.TrimRight(cmp.Or(config.URL, publicURL), "/")
	config.WritesPerMinute = cmp.Or(config.WritesPerMinute, writesPerMinute)
	api, err := url.Parse(APIURL(config.URL) + "/")
	if err != nil || api.Host == "" {
		return nil, fmt.Errorf("%q is not the address of a GitHub server", config.URL)
	}
	transport := http.DefaultTransport.(*http.Transport).Clone()
	transport.MaxIdleConnsPerHost = 32
	transport.HTTP2 = &http.HTTP2Config{SendPingTimeout: pingInterval, PingTimeout: pingTimeout}
	key, err := jwt.ParseRSAPrivateKeyFromPEM(config.PrivateKey)
	if err != nil {
		return nil, fmt.Errorf("could not parse private key: %w", err)
	}
	return &App{
		config: config,
		api:    api,
		key:    key,
		plain:  &http.Client{Transport: transport, Timeout: requestTimeout},
		signed: &http.Client{
			Transport: ghinstallation.NewAppsTransportFromPrivateKey(transport, config.AppID, key),
			Timeout:   requestTimeout,
			// The signer would hand the JWT to any host.
			CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		},
		limits:        newLimits(config.WritesPerMinute),
		installations: map[int64]*installation{},
	}, nil
}

// APIURL returns the root of the REST API, without a closing slash, for GitHub's address in a browser.
func APIURL(webURL string) string {
	webURL = strings.TrimRight(webURL, "/")
	host, secure := strings.CutPrefix(strings.ToLower(cmp.Or(webURL, publicURL)), "https://")
	if secure && (host == "github.com" || strings.HasSuffix(host, ".ghe.com")) {
		return "https://api." + host
	}
	return webURL + "/api/v3"
}

// Description is what GitHub knows of the App.
type Description struct {
	Slug string `json:"slug"`
	// Permissions maps a name such as "checks" to "read" or "write".
	Permissions map[string]string `json:"permissions"`
	Events      []string          `json:"events"`
}

// Describe asks GitHub about the App, which also proves the credentials.
func (a *App) Describe(ctx context.Context) (Description, error) {
	var description Description
	if err := a.client(a.limits).get(ctx, "app", &description); err != nil {
		return Description{}, err
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	a.description, a.describedAt = description, time.Now()
	return description, nil
}

// described returns what [App.Describe] last learnt.
func (a *App) described() (description Description, stale bool) {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.description, time.Since(a.describedAt) > descriptionLifetime
}

// Events lists the events that the App is subscribed to. If GitHub does not say, its last answer stands.
func (a *App) Events(ctx context.Context) []string {
	description, stale := a.described()
	if stale {
		if fresh, err := a.Describe(ctx); err == nil {
			description = fresh
		}
	}
	return description.Events
}

// is reports whether a login is the App's own.
func (a *App) is(ctx context.Context, login string) (bool, error) {
	name, isBot := strings.CutSuffix(login, "[bot]")
	if !isBot {
		return false, nil
	}
	description, stale := a.described()
	if name != description.Slug && stale {
		var err error
		if description, err = a.Describe(ctx); err != nil {
			return false, err
		}
	}
	return strings.EqualFold(name, description.Slug), nil
}

// client makes requests as the App itself.
func (a *App) client(limits *limits) *client {
	return &client{api: a.api, http: a.signed, limits: limits}
}
