// Package redelivery asks GitHub again for the webhooks that did not arrive. GitHub never retries one by itself.
package redelivery

import (
	"context"
	"errors"
	"net/http"
	"slices"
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
	// markName is the time before which every delivery has arrived.
	markName = "deliveries"
)

// Marks keeps times across restarts.
type Marks interface {
	Mark(ctx context.Context, name string) (time.Time, error)
	SetMark(ctx context.Context, name string, at time.Time) error
}

// Run looks for failed deliveries at once, and then every few minutes until ctx ends.
func Run(ctx context.Context, app *github.App, marks Marks) {
	justStarted, retry := true, time.Second
	for {
		wait := interval
		if err := sweep(ctx, app, marks, justStarted); err == nil {
			justStarted, retry = false, time.Second
		} else if ctx.Err() == nil {
			zerolog.Ctx(ctx).Warn().Err(err).Msg("cannot look for failed deliveries")
			wait, retry = retry, min(2*retry, interval)
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(wait):
		}
	}
}

func sweep(ctx context.Context, app *github.App, marks Marks, justStarted bool) error {
	now := time.Now()
	mark, err := marks.Mark(ctx, markName)
	if err != nil {
		return err
	}
	deliveries, err := app.Deliveries(ctx, latest(mark.Add(-overlap), now.Add(-reach)))
	if err != nil {
		return err
	}
	mark = now
	var failures []error
	for i, m := range missed(deliveries) {
		if i == 0 {
			mark = m.first
		}
		if !justStarted && !m.due(now) {
			continue
		}
		err := app.Redeliver(ctx, m.last.ID)
		zerolog.Ctx(ctx).Info().Err(err).Str("delivery", m.last.GUID).Str("event", m.last.Event).Msg("asked for a redelivery")
		if job.IsPostponed(err) || ctx.Err() != nil {
			return err
		} else if !github.Refused(err) {
			failures = append(failures, err)
		}
	}
	return errors.Join(append(failures, marks.SetMark(ctx, markName, mark))...)
}

// miss is an event of which every try failed.
type miss struct {
	first time.Time
	last  github.Delivery
	tries int
}

// due doubles the wait with each failed redelivery, from a minute to about an hour.
func (m miss) due(now time.Time) bool {
	return m.tries == 1 || now.Sub(m.last.DeliveredAt) >= time.Minute<<min(m.tries-2, 6)
}

// missed takes the tries newest first, and returns the missed events oldest first.
func missed(deliveries []github.Delivery) []*miss {
	var misses []*miss
	byGUID, settled := map[string]*miss{}, map[string]bool{}
	for _, d := range slices.Backward(deliveries) {
		// What was too large or malformed would be so again.
		if d.Status == "OK" || d.StatusCode == http.StatusBadRequest || d.StatusCode == http.StatusRequestEntityTooLarge {
			settled[d.GUID] = true
		} else if m := byGUID[d.GUID]; m != nil {
			m.last, m.tries = d, m.tries+1
		} else {
			byGUID[d.GUID] = &miss{first: d.DeliveredAt, last: d, tries: 1}
			misses = append(misses, byGUID[d.GUID])
		}
	}
	return slices.DeleteFunc(misses, func(m *miss) bool { return settled[m.last.GUID] })
}

func latest(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}
