package metrics

import (
	"context"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/archbot/archbot/bot/internal/queue"
)

type backlog struct {
	queue      *queue.Queue
	depth, age *prometheus.Desc
}

func (b backlog) Describe(descriptions chan<- *prometheus.Desc) {
	descriptions <- b.depth
	descriptions <- b.age
}

// Collect gives nothing while the database is down, since a zero would read as an empty queue.
func (b backlog) Collect(metrics chan<- prometheus.Metric) {
	ctx, cancel := context.WithTimeout(context.Background(), 3*time.Second)
	defer cancel()
	if now, err := b.queue.Backlog(ctx); err == nil {
		metrics <- prometheus.MustNewConstMetric(b.depth, prometheus.GaugeValue, float64(now.Jobs))
		metrics <- prometheus.MustNewConstMetric(b.age, prometheus.GaugeValue, now.Age.Seconds())
	}
}
