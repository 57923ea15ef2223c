package bot

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"time"
)

const readyTimeout = 3 * time.Second

func (s *service) newServer(stopping context.Context) *http.Server {
	routes := http.NewServeMux()
	routes.Handle("POST /webhook", s.metrics.CountWebhooks(s.serveWebhook))
	routes.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	routes.HandleFunc("GET /readyz", func(w http.ResponseWriter, r *http.Request) {
		if stopping.Err() != nil {
			http.Error(w, "stopping", http.StatusServiceUnavailable)
			return
		}
		s.serveReady(w, r)
	})
	routes.Handle("GET /metrics", s.metrics.Handler(s.queue, s.cache))
	if s.setup != nil {
		routes.Handle("/setup", s.setup)
	}
	return &http.Server{
		Handler:           routes,
		ReadHeaderTimeout: 5 * time.Second,
		// An Enterprise Server waits this long for a webhook's answer.
		ReadTimeout:    30 * time.Second,
		WriteTimeout:   45 * time.Second,
		IdleTimeout:    2 * time.Minute,
		MaxHeaderBytes: 64 << 10,
		ErrorLog:       log.New(s.config.Log, "", 0),
	}
}

func (s *service) serveWebhook(w http.ResponseWriter, r *http.Request) {
	if handler := s.webhook.Load(); handler != nil {
		(*handler).ServeHTTP(w, r)
		return
	}
	http.Error(w, "archbot is not set up yet", http.StatusServiceUnavailable)
}

func (s *service) serveReady(w http.ResponseWriter, r *http.Request) {
	ctx, cancel := context.WithTimeout(r.Context(), readyTimeout)
	defer cancel()
	if _, err := s.queue.Backlog(ctx); err != nil {
		s.config.Log.Error().Err(err).Msg("the database does not answer")
		http.Error(w, "the database does not answer", http.StatusServiceUnavailable)
		return
	}
	fmt.Fprintln(w, "ok")
}
