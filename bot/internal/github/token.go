package github

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	gh "github.com/google/go-github/v62/github"
)

// A token is replaced this long before it expires, so that it outlasts any fetch that git starts with it.
const tokenMargin = 10 * time.Minute

// SettlingTime is how long parts of GitHub may not know of what is new: a token, an installation, a repository.
const SettlingTime = 45 * time.Second

// installation is what is remembered of one installation. The App's mutex guards tokens.
type installation struct {
	limits *limits
	tokens map[int64]*tokenSource
}

type token struct {
	Secret      string            `json:"token"`
	ExpiresAt   time.Time         `json:"expires_at"`
	Permissions map[string]string `json:"permissions"`

	issued time.Time
	// accepted is true once a request with it has succeeded.
	accepted atomic.Bool
}

func (t *token) young() bool { return time.Since(t.issued) < SettlingTime }

// tokenSource keeps a token that opens one repository. ghinstallation's own
// cache would keep a token that was rejected, and hand git one about to expire.
type tokenSource struct {
	app          *client
	installation int64
	repository   int64

	mu      sync.Mutex
	current *token
	renewAt time.Time
}

func (a *App) tokenSource(installationID, repositoryID int64) *tokenSource {
	a.mu.Lock()
	defer a.mu.Unlock()
	known := a.installations[installationID]
	if known == nil {
		known = &installation{limits: newLimits(a.config.WritesPerMinute), tokens: map[int64]*tokenSource{}}
		a.installations[installationID] = known
	}
	if known.tokens[repositoryID] == nil {
		known.tokens[repositoryID] = &tokenSource{
			app: a.client(known.limits), installation: installationID, repository: repositoryID,
		}
	}
	return known.tokens[repositoryID]
}

// Forget drops the token of a repository or, for repository 0, all of an installation's.
func (a *App) Forget(installationID, repositoryID int64) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if repositoryID == 0 {
		delete(a.installations, installationID)
	} else if known := a.installations[installationID]; known != nil {
		delete(known.tokens, repositoryID)
	}
}

func (s *tokenSource) get(ctx context.Context) (*token, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if time.Now().Before(s.renewAt) {
		return s.current, nil
	}
	fresh, err := s.create(ctx)
	if err != nil {
		return nil, err
	}
	s.current = fresh
	s.renewAt = fresh.ExpiresAt.Add(-min(tokenMargin, time.Until(fresh.ExpiresAt)/2))
	return fresh, nil
}

// create asks GitHub for a token, and leaves the current one as it is.
func (s *tokenSource) create(ctx context.Context) (*token, error) {
	fresh := &token{issued: time.Now()}
	err := s.app.do(ctx, request{
		method: http.MethodPost,
		path:   fmt.Sprintf("app/installations/%d/access_tokens", s.installation),
		body:   gh.InstallationTokenOptions{RepositoryIDs: []int64{s.repository}},
		into:   fresh,
		// A token that was made in vain does no harm.
		repeatable: true,
	})
	// The cause is kept as text, so that it is not taken for the refusal of the request that needed the token.
	switch {
	case deniesAccess(err):
		return nil, fmt.Errorf("%w: %s", errNoAccess, err.Error())
	case statusOf(err) != 0:
		return nil, errors.New(err.Error())
	}
	return fresh, err
}

// deniesAccess reports whether a token was refused because the installation, or the repository in it, is no more.
// A 403 alone proves nothing: an IP allow list answers so too.
func deniesAccess(err error) bool {
	switch statusOf(err) {
	case http.StatusNotFound, http.StatusUnprocessableEntity:
		return true
	case http.StatusForbidden:
		return strings.Contains(err.Error(), "suspended")
	}
	return false
}

// drop forgets a token that GitHub rejected, unless it has been replaced already.
func (s *tokenSource) drop(rejected *token) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.current == rejected {
		s.renewAt = time.Time{}
	}
}
