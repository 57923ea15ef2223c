// Package fakegithub is a GitHub Enterprise Server on loopback, for the tests and the demo.
//
// It speaks real HTTP and real git, checks JWTs and tokens, and refuses what
// GitHub is known to refuse: a lenient fake would hide the bugs that matter.
//
// A scenario plays the people. Each of its steps has delivered its webhooks by the time it returns:
//
//	repo := gh.NewRepository("acme/shop", files)
//	pull := repo.Open(fakegithub.Files{"main.go": "package main\n"})
//	run := pull.WaitForCheck()
//	comments := pull.ReviewComments()
//
// Everything is safe for concurrent use, and what is returned is a copy.
package fakegithub

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"sync"
	"time"
)

// Options adjust the fake. The zero value is ready to use.
type Options struct {
	// Fatal is called when a step of a scenario cannot be played, and must not return. The default panics.
	Fatal func(error)
	// Slug is the App's name. The default is not "archbot", since an App may have any name.
	Slug string
	// Permissions and Events are the App's. The defaults are those that archbot asks for.
	Permissions Permissions
	Events      []string
	// FormWebhooks sends webhooks form-encoded.
	FormWebhooks bool
	// Chatty also sends the events that an App must ignore: check_suite.requested
	// for each push, and the echoes of the App's own check runs and comments.
	Chatty bool
	// TokenLifetime defaults to an hour.
	TokenLifetime time.Duration
	// These limit each installation. GitHub's values are 5000, 80 and 500;
	// the defaults are out of reach, as on an Enterprise Server.
	RequestsPerHour, WritesPerMinute, WritesPerHour int
	// Patience is how long the WaitFor methods wait. The default is two minutes.
	Patience time.Duration
}

// GitHub is a running fake.
type GitHub struct {
	// URL is the web address. REST is at /api/v3, GraphQL at /api/graphql and git at /OWNER/NAME.git.
	URL string

	opts       Options
	dir        string
	server     *http.Server
	client     *http.Client
	closing    context.Context
	stop       context.CancelFunc
	background sync.WaitGroup

	mu            sync.Mutex
	changed       chan struct{} // closed and replaced at every change
	lastID        int64
	app           App
	manifests     map[string]*registration
	installations map[int64]*installation
	tokens        map[string]*token
	repositories  []*Repository
	hooks         hooks
	faults        []*activeFault
	requests      []Request
}

// Start starts a fake with one App and no repository.
func Start(opts Options) (*GitHub, error) {
	opts.TokenLifetime = cmp.Or(opts.TokenLifetime, time.Hour)
	opts.RequestsPerHour = cmp.Or(opts.RequestsPerHour, 1_000_000)
	opts.WritesPerMinute = cmp.Or(opts.WritesPerMinute, 1_000_000)
	opts.WritesPerHour = cmp.Or(opts.WritesPerHour, 1_000_000)
	opts.Patience = cmp.Or(opts.Patience, 2*time.Minute)
	if opts.Fatal == nil {
		opts.Fatal = func(err error) { panic(err) }
	}
	app, err := newApp(opts)
	if err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp("", "archbot-fakegithub-")
	if err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	g := &GitHub{
		URL:           "http://" + listener.Addr().String(),
		opts:          opts,
		dir:           dir,
		client:        &http.Client{Timeout: 10 * time.Second, Transport: &http.Transport{DisableKeepAlives: true}},
		changed:       make(chan struct{}),
		lastID:        1 << 32, // GitHub's ids have outgrown 32 bits
		app:           app,
		manifests:     map[string]*registration{},
		installations: map[int64]*installation{},
		tokens:        map[string]*token{},
	}
	g.closing, g.stop = context.WithCancel(context.Background())
	g.server = &http.Server{
		Handler:           g.routes(),
		ReadHeaderTimeout: time.Minute,
		BaseContext:       func(net.Listener) context.Context { return g.closing },
	}
	g.background.Go(func() { _ = g.server.Serve(listener) })
	return g, nil
}

// Handler serves what URL does, for a server with other protocols.
func (g *GitHub) Handler() http.Handler { return g.server.Handler }

// Close stops the server and removes its repositories.
func (g *GitHub) Close() error {
	g.mu.Lock()
	g.stop()
	g.mu.Unlock()
	err := g.server.Close()
	g.background.Wait()
	g.mu.Lock()
	defer g.mu.Unlock()
	return errors.Join(err, os.RemoveAll(g.dir))
}

// Wait returns once done is true. It asks again after every change and every request.
func (g *GitHub) Wait(ctx context.Context, done func() bool) error {
	for {
		changed := read(g, func() chan struct{} { return g.changed })
		if done() {
			return nil
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

// WaitFor is [GitHub.Wait] for scenarios: running out of patience is fatal.
func (g *GitHub) WaitFor(what string, done func() bool) {
	ctx, cancel := context.WithTimeout(g.closing, g.opts.Patience)
	defer cancel()
	if err := g.Wait(ctx, done); err != nil {
		g.opts.Fatal(fmt.Errorf("waiting for %s: %w", what, err))
	}
}

// play runs a step of a scenario and delivers the webhooks that it caused.
func (g *GitHub) play(step func() error) {
	outbox, err := g.change(step)
	if err != nil {
		g.opts.Fatal(err)
	}
	g.deliver(outbox)
}

// set is play for a step that cannot fail.
func (g *GitHub) set(step func()) {
	g.play(func() error { step(); return nil })
}

// change runs step under the lock and returns the webhooks that it caused.
func (g *GitHub) change(step func() error) ([]Delivery, error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	err := step()
	close(g.changed)
	g.changed = make(chan struct{})
	return g.hooks.takeOutbox(), err
}

func read[T any](g *GitHub, get func() T) T {
	g.mu.Lock()
	defer g.mu.Unlock()
	return get()
}

func (g *GitHub) nextID() int64 {
	g.lastID++
	return g.lastID
}

func copies[T any](items []*T) []T {
	values := make([]T, len(items))
	for i, item := range items {
		values[i] = *item
	}
	return values
}

func find[T any](items []*T, match func(*T) bool) *T {
	for _, item := range items {
		if match(item) {
			return item
		}
	}
	return nil
}

func filter[T any](items []T, keep func(T) bool) []T {
	var kept []T
	for _, item := range items {
		if keep(item) {
			kept = append(kept, item)
		}
	}
	return kept
}
