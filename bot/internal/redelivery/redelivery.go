// Package redelivery asks GitHub again for the webhooks that did not arrive. GitHub never retries one by itself.
package redelivery

import (
	"context"
	"errors"
	"time"

	"github.com/rs/zerolog"

	"github.com/archbot/archbot/bot/internal/github"
	"github.com/archbot/archbot/bot/internal/job"
)

const (
	interval = 2 * time.Minute
	// reach is how far back GitHub redelivers.
	reach = 3 * 24 * time.Hour
	// overlap covers deliveries that GitHub lists late, and clocks that differ.
	overlap = 30 * time.Minute
	// GitHub allows 180 such requests a minute, for all replicas together, and asks for a second between writes.
	pace = time.Second
	// After so many requests a sweep looks for newer misses, which go first.
	maxPerSweep = 100
	// markName is the time before which every delivery has arrived.
	markName = "deliveries"
)

// Marks keeps times across restarts.
type Marks interface {
	Mark(ctx context.Context, name string) (time.Time, error)
	SetMark(ctx context.Context, name string, at time.Time) error
}

// sweeper remembers the misses, so that each sweep need list only what was delivered since the last.
type sweeper struct {
	app    *github.App
	marks  Marks
	misses misses
	// listedUpTo is zero until the first listing.
	listedUpTo time.Time
}

// Run looks for failed deliveries at once, and then every few minutes until ctx ends.
func Run(ctx context.Context, app *github.App, marks Marks) {
	s := sweeper{app: app, marks: marks, misses: misses{}}
	for retry := time.Second; ; {
		wait := interval
		switch more, err := s.sweep(ctx); {
		case err != nil && ctx.Err() == nil:
			zerolog.Ctx(ctx).Warn().Err(err).Msg("cannot look for failed deliveries")
			wait, retry = retry, min(2*retry, interval)
		case more:
			wait, retry = pace, time.Second
		default:
			retry = time.Second
		}
		if !pause(ctx, wait) {
			return
		}
	}
}

func (s *sweeper) sweep(ctx context.Context) (more bool, err error) {
	if err := s.list(ctx); err != nil {
		return false, err
	}
	due := s.misses.due(time.Now())
	var failures []error
	for i, m := range due[:min(len(due), maxPerSweep)] {
		if i > 0 && !pause(ctx, pace) {
			return false, ctx.Err()
		}
		err := s.app.Redeliver(ctx, m.last.ID)
		zerolog.Ctx(ctx).Info().Err(err).Str("delivery", m.last.GUID).Str("event", m.last.Event).Msg("asked for a redelivery")
		switch {
		case job.IsPostponed(err):
			return false, err
		case err == nil || github.Refused(err):
			m.requests, m.requested = m.requests+1, time.Now()
		default:
			failures = append(failures, err)
		}
	}
	return len(due) > maxPerSweep, errors.Join(failures...)
}

// list brings the misses up to date. The mark is for the next process, which starts without them.
func (s *sweeper) list(ctx context.Context) (err error) {
	now, since := time.Now(), s.listedUpTo
	if since.IsZero() {
		if since, err = s.marks.Mark(ctx, markName); err != nil {
			return err
		}
	}
	since = since.Add(-overlap)
	if now.Sub(since) > reach {
		since = now.Add(-reach)
	}
	deliveries, err := s.app.Deliveries(ctx, since)
	if err != nil {
		return err
	}
	s.misses.update(deliveries, now)
	s.listedUpTo = now
	return s.marks.SetMark(ctx, markName, s.misses.earliest(now))
}

// pause reports whether the time passed before ctx ended.
func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
