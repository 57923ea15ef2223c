package github

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"net/http"
	"net/url"
	"time"

	gh "github.com/google/go-github/v62/github"

	"github.com/archbot/archbot/bot/internal/lazy"
)

// A request that does no harm when it is repeated gets these tries at once, before its job is retried as a whole.
const (
	quickRetries    = 2
	quickRetryDelay = 100 * time.Millisecond
)

// A young token that is turned away is tried again after these waits: not all of GitHub may know it yet.
var youngTokenWaits = []time.Duration{250 * time.Millisecond, 500 * time.Millisecond, time.Second}

// client sends requests under one identity.
type client struct {
	api    *url.URL
	http   *http.Client
	limits *limits
	// tokens is nil where http signs the requests as the App.
	tokens  *tokenSource
	observe func(resource string, remaining int)
}

type request struct {
	method string
	// path is relative to the root of the REST API.
	path string
	body any
	// into receives the answer, and next the path of the following page.
	into any
	next *string
	// write is true if the request counts towards the limit on writes.
	write bool
	// repeatable is true if sending it twice has the effect of sending it once.
	repeatable bool
}

func (c *client) get(ctx context.Context, path string, into any) error {
	return c.do(ctx, request{method: http.MethodGet, path: path, into: into, repeatable: true})
}

// add sends a write that GitHub may store although it answers with an error.
// Before another try, the caller has to look for what was stored.
func (c *client) add(ctx context.Context, method, path string, body, into any) error {
	return c.do(ctx, request{method: method, path: path, body: body, into: into, write: true})
}

// replace sends a write that may be repeated.
func (c *client) replace(ctx context.Context, method, path string, body any) error {
	return c.do(ctx, request{method: method, path: path, body: body, write: true, repeatable: true})
}

// pages gets a list page by page.
func pages[Page any](ctx context.Context, c *client, path string) iter.Seq2[Page, error] {
	return func(yield func(Page, error) bool) {
		for path != "" {
			var page Page
			err := c.do(ctx, request{method: http.MethodGet, path: path, into: &page, next: &path, repeatable: true})
			if !yield(page, err) || err != nil {
				return
			}
		}
	}
}

// do sends a request with the client's token, and replaces that only if it is sure to be dead.
func (c *client) do(ctx context.Context, r request) error {
	if c.tokens == nil {
		return c.sendPatiently(ctx, r, nil)
	}
	for replaced := false; ; replaced = true {
		token, err := c.tokens.get(ctx)
		if err != nil {
			return err
		}
		err = c.sendPatiently(ctx, r, token)
		switch {
		case turnedAway(err) && token.young() && !token.accepted.Load():
			// The cause is kept as text, so that it is not taken for a refusal. A newer token would fare no better.
			return fmt.Errorf("GitHub does not accept its new token yet: %s", err.Error())
		case Unauthorized(err) && !replaced:
			c.tokens.drop(token)
		default:
			return err
		}
	}
}

// sendPatiently repeats a request whose failure may pass within a moment. Without a token, it is the App's own.
func (c *client) sendPatiently(ctx context.Context, r request, token *token) error {
	for retries := 0; ; retries++ {
		err := c.send(ctx, r, token)
		serverFailed := statusOf(err) >= http.StatusInternalServerError && r.repeatable
		jwtRejected := token == nil && Unauthorized(err) // It befalls valid ones now and then.
		tokenTooYoung := token != nil && token.young() && turnedAway(err)

		var wait time.Duration
		switch {
		case (serverFailed || jwtRejected) && retries < quickRetries:
			wait = time.Duration(retries+1) * quickRetryDelay
		case tokenTooYoung && retries < len(youngTokenWaits):
			wait = youngTokenWaits[retries]
		default:
			return err
		}
		if err := sleep(ctx, wait); err != nil {
			return err
		}
	}
}

func (c *client) send(ctx context.Context, r request, token *token) error {
	if err := c.limits.admit(ctx, r); err != nil {
		return err
	}
	// go-github's own memory of rate limits can lock a client for an hour
	// over a limit of a minute, so none lives longer than a request.
	rest := gh.NewClient(c.http)
	rest.BaseURL, rest.UserAgent = c.api, "archbot"
	req, err := rest.NewRequest(r.method, r.path, r.body)
	if err != nil {
		return err
	}
	var secret string
	if token != nil {
		secret = token.Secret
		req.Header.Set("Authorization", "Bearer "+secret)
	}

	resp, err := rest.Do(ctx, req, r.into)
	if resp == nil {
		return err
	}
	if resp.StatusCode == http.StatusUnauthorized {
		// The rate limit that comes with it is that of anonymous requests from our address.
		return newStatusError(req, resp.Response, err, secret)
	}
	if token != nil && resp.StatusCode < http.StatusMultipleChoices {
		token.accepted.Store(true)
	}
	if c.observe != nil && resp.Rate.Limit > 0 {
		c.observe(resourceOf(resp.Response), resp.Rate.Remaining)
	}
	switch {
	case resp.StatusCode >= http.StatusMultipleChoices:
		err = newStatusError(req, resp.Response, err, secret)
	case errors.As(err, new(*gh.AcceptedError)):
		err = nil
	case r.next != nil:
		*r.next = nextPage(resp.Response)
	}
	return c.limits.learn(resp.Response, err)
}

var nextLink = lazy.Regexp(`<([^>]+)>\s*;\s*rel="next"`)

// nextPage leaves out the link's host, so that a token goes to no other.
func nextPage(resp *http.Response) string {
	match := nextLink().FindStringSubmatch(resp.Header.Get("Link"))
	if match == nil {
		return ""
	}
	link, err := url.Parse(match[1])
	if err != nil {
		return ""
	}
	return link.RequestURI()
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
