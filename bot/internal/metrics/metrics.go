// Package metrics measures the service for Prometheus. No label names a repository or an installation.
package metrics

import (
	"net/http"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/archbot/archbot/bot/internal/checkout"
	"github.com/archbot/archbot/bot/internal/github"
	"github.com/archbot/archbot/bot/internal/job"
	"github.com/archbot/archbot/bot/internal/queue"
	"github.com/archbot/archbot/bot/internal/reviewer"
	"github.com/archbot/archbot/rules"
)

// Metrics counts what one process does. It is safe for concurrent use.
type Metrics struct {
	registry                               *prometheus.Registry
	webhooks, attempts, outcomes, findings *prometheus.CounterVec
	allowances                             *prometheus.CounterVec
	verdictTime                            prometheus.Histogram
	rateLimit                              *prometheus.GaugeVec

	mu     sync.Mutex
	lowest map[string]reading
}

type reading struct {
	remaining int
	at        time.Time
}

// New returns metrics with a registry of their own.
func New() *Metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector())
	registry.MustRegister(collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	factory := promauto.With(registry)
	counter := func(name, help string, labels ...string) *prometheus.CounterVec {
		return factory.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, labels)
	}
	m := &Metrics{
		registry:   registry,
		webhooks:   counter("archbot_webhooks_total", "Webhooks by the status they were answered with.", "code"),
		attempts:   counter("archbot_job_attempts_total", "Attempts at jobs by how they ended.", "kind", "result"),
		outcomes:   counter("archbot_reviews_total", "Completed check runs by outcome.", "outcome"),
		findings:   counter("archbot_findings_total", "New findings, counted in every review that reports them.", "rule", "severity"),
		allowances: counter("archbot_allowances_total", "Threads that /archbot allow has settled.", "rule"),
		verdictTime: factory.NewHistogram(prometheus.HistogramOpts{
			Name: "archbot_webhook_to_verdict_seconds", Help: "Time from a webhook's arrival to its completed check run.",
			Buckets: []float64{.1, .25, .5, 1, 2.5, 5, 10, 30, 60, 180, 600, 3600},
		}),
		rateLimit: factory.NewGaugeVec(prometheus.GaugeOpts{
			Name: "archbot_github_rate_limit_remaining", Help: "The fewest requests that an installation was recently seen to have left.",
		}, []string{"resource"}),
		lowest: map[string]reading{},
	}
	// A series that starts at zero lets an alert see its first increase.
	for _, outcome := range []string{"success", "failure", "error", "cancelled"} {
		m.outcomes.WithLabelValues(outcome)
	}
	return m
}

// CountWebhooks counts the answers of a handler.
func (m *Metrics) CountWebhooks(next http.HandlerFunc) http.Handler {
	return promhttp.InstrumentHandlerCounter(m.webhooks, next)
}

// Attempt counts an attempt at a job.
func (m *Metrics) Attempt(j job.Job, result queue.Result) {
	m.attempts.WithLabelValues(string(j.Kind), string(result)).Inc()
}

// Outcome counts a completed check run.
func (m *Metrics) Outcome(o reviewer.Outcome) {
	outcome := string(o.Conclusion)
	if o.Conclusion == github.Failure && o.Report == nil {
		outcome = "error"
	}
	m.outcomes.WithLabelValues(outcome).Inc()
	if o.Conclusion != github.Cancelled {
		m.verdictTime.Observe(time.Since(o.Job.Received).Seconds())
	}
	if o.Report != nil {
		for _, f := range o.Report.With(rules.New) {
			m.findings.WithLabelValues(f.Rule, string(f.Severity)).Inc()
		}
	}
}

// Allowance counts a thread that was allowed.
func (m *Metrics) Allowance(rule string) { m.allowances.WithLabelValues(rule).Inc() }

// RateLimit notes what an installation has left. The lowest reading stands for a minute, so that idle installations cannot hide a busy one.
func (m *Metrics) RateLimit(resource string, remaining int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if lowest := m.lowest[resource]; remaining <= lowest.remaining || time.Since(lowest.at) > time.Minute {
		m.lowest[resource] = reading{remaining, time.Now()}
		m.rateLimit.WithLabelValues(resource).Set(float64(remaining))
	}
}

// Handler serves the metrics, with the state of the queue and the cache at each scrape. It is called once.
func (m *Metrics) Handler(q *queue.Queue, cache *checkout.Cache) http.Handler {
	m.registry.MustRegister(
		backlog{
			queue: q,
			depth: prometheus.NewDesc("archbot_queue_depth", "Jobs that wait or run, on all replicas.", nil, nil),
			age:   prometheus.NewDesc("archbot_queue_oldest_age_seconds", "Age of the oldest unfinished job.", nil, nil),
		},
		prometheus.NewGaugeFunc(prometheus.GaugeOpts{Name: "archbot_cache_bytes", Help: "Size of the repository cache."},
			func() float64 { return float64(cache.Bytes()) }),
	)
	return promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{MaxRequestsInFlight: 8})
}
