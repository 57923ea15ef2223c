package bot_test

import (
	"fmt"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/archbot/archbot/bot/internal/bottest"
	"github.com/archbot/archbot/bot/internal/fakegithub"
)

// warmBot is the built binary on SQLite, with the sample repository in its cache.
type warmBot struct {
	*bottest.Bot
	gh     *fakegithub.GitHub
	repo   *fakegithub.Repository
	opened int
}

func newWarmBot(b *testing.B) *warmBot {
	gh, repo := sample(b)
	w := &warmBot{Bot: bottest.Serve(b, gh, unlimitedWrites), gh: gh, repo: repo}
	repo.Open(bottest.Harmless("warm")).WaitForCheck()
	return w
}

// prepare opens pull requests with one violation each, and holds their webhooks back.
func (w *warmBot) prepare(count int) (pulls []*fakegithub.Pull, webhooks []fakegithub.Delivery) {
	release := w.gh.HoldWebhooks()
	for range count {
		w.opened++
		pulls = append(pulls, w.repo.Open(bottest.Violation(fmt.Sprint("leak", w.opened))))
	}
	return pulls, release()
}

// deliver sends webhooks all at once, and returns how long each waited for its answer.
func (w *warmBot) deliver(b *testing.B, webhooks []fakegithub.Delivery) []time.Duration {
	took := make([]time.Duration, len(webhooks))
	var sending sync.WaitGroup
	for i, webhook := range webhooks {
		sending.Go(func() {
			sent := w.gh.Deliver(webhook)
			if took[i] = sent.Took; !sent.OK() {
				b.Errorf("a webhook was answered %d", sent.Status)
			}
		})
	}
	sending.Wait()
	return took
}

func awaitFinding(b *testing.B, pull *fakegithub.Pull) {
	if run := pull.WaitForCheck(); len(run.Annotations) != 1 {
		b.Fatalf("the review went wrong: %+v", run)
	}
}

func percentile(times []time.Duration, percent int) (milliseconds float64) {
	slices.Sort(times)
	return times[(len(times)*percent+99)/100-1].Seconds() * 1000
}

func BenchmarkWebhookToVerdict(b *testing.B) {
	w := newWarmBot(b)
	var times []time.Duration
	before := w.gh.APICalls()
	for b.Loop() {
		pulls, webhooks := w.prepare(1)
		sent := time.Now()
		w.deliver(b, webhooks)
		awaitFinding(b, pulls[0])
		times = append(times, time.Since(sent))
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(percentile(times, 50), "median-ms")
	b.ReportMetric(float64(w.gh.APICalls()-before)/float64(len(times)), "API-calls/review")
}

func BenchmarkFiftyWebhooksDuringReviews(b *testing.B) {
	w := newWarmBot(b)
	var times []time.Duration
	for b.Loop() {
		pulls, webhooks := w.prepare(20 + 50)
		w.deliver(b, webhooks[:20])
		w.gh.WaitFor("the reviews to run", func() bool {
			return slices.ContainsFunc(pulls, func(p *fakegithub.Pull) bool { return len(p.Reviews()) > 0 })
		})
		times = append(times, w.deliver(b, webhooks[20:])...)
		awaitIdle(b, w.Bot)
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(percentile(times, 99), "p99-ms")
}

func BenchmarkThroughput(b *testing.B) {
	w := newWarmBot(b)
	var spent time.Duration
	for b.Loop() {
		pulls, webhooks := w.prepare(100)
		sent := time.Now()
		w.deliver(b, webhooks)
		for _, pull := range pulls {
			awaitFinding(b, pull)
		}
		spent += time.Since(sent)
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(w.opened)/spent.Minutes(), "reviews/min")
}
