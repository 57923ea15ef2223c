// Package bot is the GitHub App: it takes webhooks, keeps them in a durable
// queue, and answers each pull request with a review and a check run.
//
// Changes are analysed in child processes, which are the importing program
// itself, started under the name "archbot-analysis". Such a process exits before main begins.
package bot

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/archbot/archbot/bot/internal/analysis"
	"github.com/archbot/archbot/bot/internal/github"
	"github.com/archbot/archbot/bot/internal/metrics"
	"github.com/archbot/archbot/bot/internal/redelivery"
	"github.com/archbot/archbot/bot/internal/reviewer"
	"github.com/archbot/archbot/bot/internal/setup"
	"github.com/archbot/archbot/bot/internal/webhook"
)

// lastAnswers is how long a stop waits for open requests, after the queue has drained.
const lastAnswers = 2 * time.Second

type service struct {
	*storage
	config  Config
	metrics *metrics.Metrics
	// setup is nil if the App existed at the start.
	setup *setup.Handler
	// webhook is set, and app gets its one value, as soon as there are credentials.
	webhook atomic.Pointer[http.Handler]
	app     chan *github.App
}

// Run serves until ctx ends. It then finishes or puts back the running
// reviews, and returns nil within 30 seconds.
func Run(ctx context.Context, config Config) error {
	config, err := config.complete()
	if err != nil {
		return err
	}
	s := &service{config: config, metrics: metrics.New(), app: make(chan *github.App, 1)}
	if err = checkPrograms(ctx, config); err == nil {
		s.storage, err = openStorage(ctx, config, s.metrics)
	}
	if err != nil {
		return unlessStopped(ctx, err)
	}
	defer s.close()
	if err := s.findCredentials(); err != nil {
		return err
	}
	listener, err := net.Listen("tcp", config.Listen)
	if err != nil {
		return fmt.Errorf("ARCHBOT_LISTEN: %w", err)
	}
	return s.serve(config.Log.WithContext(ctx), listener)
}

// unlessStopped drops the error of a start that was called off.
func unlessStopped(ctx context.Context, err error) error {
	if errors.Is(ctx.Err(), context.Canceled) {
		return nil
	}
	return err
}

// findCredentials takes those of the settings, or else saved ones, or else prepares the set-up page.
func (s *service) findCredentials() error {
	if c := s.config; c.hasCredentials() {
		return s.useCredentials(setup.Credentials{
			AppID: c.AppID, WebhookSecret: c.WebhookSecret, PrivateKey: c.PrivateKey,
		})
	}
	saved, found, err := setup.Load(s.config.DataDir)
	if err != nil {
		return err
	} else if found {
		return s.useCredentials(saved)
	}
	s.setup, err = setup.New(setup.Config{
		GitHubURL: s.config.GitHubURL, PublicURL: s.config.PublicURL, DataDir: s.config.DataDir, Done: s.useCredentials,
	})
	return err
}

// useCredentials makes the service act as an App from now on.
func (s *service) useCredentials(credentials setup.Credentials) error {
	app, err := github.NewApp(github.Config{
		URL: s.config.GitHubURL, AppID: credentials.AppID, PrivateKey: credentials.PrivateKey,
		WritesPerMinute: s.config.WritesPerMinute, Observe: s.metrics.RateLimit,
	})
	if err != nil {
		return fmt.Errorf("the App's credentials: %w", err)
	}
	s.webhook.Store(new(webhook.New(credentials.WebhookSecret, s.queue.Enqueue, s.config.Log)))
	s.app <- app
	return nil
}

// serve takes webhooks until the very end: one that is stored during the drain is not lost.
func (s *service) serve(ctx context.Context, listener net.Listener) error {
	log := s.config.Log
	group, ctx := errgroup.WithContext(ctx)
	server := s.newServer(ctx)
	group.Go(func() error {
		if err := server.Serve(listener); !errors.Is(err, http.ErrServerClosed) {
			return err
		}
		return nil
	})
	log.Info().Str("address", listener.Addr().String()).Str("data", s.config.DataDir).Int("workers", s.config.Workers).Msg("listening")
	if s.setup != nil {
		log.Warn().Msgf("there is no GitHub App yet; to create it, open %s in a browser", s.setup.Link(listener.Addr().String()))
	}
	if s.config.Listening != nil {
		s.config.Listening(listener.Addr())
	}
	context.AfterFunc(ctx, func() { log.Info().Msg("stopping") })
	group.Go(func() error {
		defer shutDown(server)
		select {
		case app := <-s.app:
			return s.work(ctx, app)
		case <-ctx.Done():
			return nil
		}
	})
	return group.Wait()
}

// work does all that needs the App, until ctx ends.
func (s *service) work(ctx context.Context, app *github.App) error {
	handler := reviewer.New(reviewer.Config{
		App: app, Cache: s.cache, Observe: s.metrics.Outcome, ObserveAllowance: s.metrics.Allowance,
		Analysis: &analysis.Runner{Deps: s.config.Deps, MaxMemory: int64(s.config.AnalysisMB) << 20},
	})
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() error { return checkApp(ctx, s.config, app, s.setup != nil) })
	group.Go(func() error { return s.queue.Run(ctx, handler) })
	group.Go(func() error { redelivery.Run(ctx, app, s.queue); return nil })
	return group.Wait()
}

func shutDown(server *http.Server) {
	ctx, cancel := context.WithTimeout(context.Background(), lastAnswers)
	defer cancel()
	if server.Shutdown(ctx) != nil {
		_ = server.Close()
	}
}
