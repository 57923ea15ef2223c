package github

import (
	"context"
	"fmt"
	"net/http"
	"sync"
	"time"

	gh "github.com/google/go-github/v62/github"
)

// A token is replaced this long before it expires, so that it outlasts any fetch that git starts with it.
const tokenMargin = 10 * time.Minute

// installation is what is remembered of one installation. The App's mutex guards tokens.
type installation struct {
	limits *limits
	tokens map[int64]*tokenSource
}

type token struct {
	Secret      string            `json:"token"`
	ExpiresAt   time.Time         `json:"expires_at"`
	Permissions map[string]string `json:"permissions"`
}

// tokenSource keeps a token that opens one repository. ghinstallation's own
// cache would keep a token that was rejected, and hand git one about to expire.
type tokenSource struct {
	app          *client
	installation int64
	repository   int64

	mu      sync.Mutex
	current token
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
		known.tokens[repositoryID] = &tokenSource{app: a.client(known.limits), installation: installationID, repository: repositoryID}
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

func (s *tokenSource) get(ctx context.Context) (token, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if time.Now().Before(s.renewAt) {
		return s.current, nil
	}
	var fresh token
	err := s.app.do(ctx, request{
		method: http.MethodPost,
		path:   fmt.Sprintf("app/installations/%d/access_tokens", s.installation),
		body:   gh.InstallationTokenOptions{RepositoryIDs: []int64{s.repository}},
		into:   &fresh,
	})
	if Refused(err) {
		// The cause is kept as text, so that it is not taken for the refusal of the request that needed the token.
		return token{}, fmt.Errorf("%w: %s", errNoAccess, err.Error())
	} else if err != nil {
		return token{}, err
	}
	s.current = fresh
	s.renewAt = fresh.ExpiresAt.Add(-min(tokenMargin, time.Until(fresh.ExpiresAt)/2))
	return fresh, nil
}

// drop forgets a token that GitHub rejected, unless it has been replaced already.
func (s *tokenSource) drop(secret string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.current.Secret == secret {
		s.renewAt = time.Time{}
	}
}
