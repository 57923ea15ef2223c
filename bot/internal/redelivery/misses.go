package redelivery

import (
	"cmp"
	"maps"
	"net/http"
	"slices"
	"time"

	"github.com/archbot/archbot/bot/internal/event"
	"github.com/archbot/archbot/bot/internal/github"
)

// miss is an event that can ask for work, and of which every try failed.
type miss struct {
	first time.Time
	last  github.Delivery
	// requests counts how often this process asked for it again, most recently at requested.
	requests  int
	requested time.Time
}

// due doubles the wait with each request, from a minute to about an hour.
func (m *miss) due(now time.Time) bool {
	if now.Sub(m.first) > reach {
		return false
	}
	return m.requests == 0 || now.Sub(m.requested) >= time.Minute<<min(m.requests-1, 6)
}

// misses are kept by their GUID.
type misses map[string]*miss

// update takes in tries, newest first. It may have seen some of them before.
func (ms misses) update(tries []github.Delivery, now time.Time) {
	settled := map[string]bool{}
	for _, try := range slices.Backward(tries) {
		switch {
		case isSettled(try) || !event.MayAskForWork(try.Event, try.Action):
			settled[try.GUID] = true
		case ms[try.GUID] == nil:
			ms[try.GUID] = &miss{first: try.DeliveredAt, last: try}
		default:
			ms[try.GUID].last = try
		}
	}
	// One that is out of reach is kept while its tries are listed, or it would pass for a new one.
	maps.DeleteFunc(ms, func(guid string, m *miss) bool { return settled[guid] || now.Sub(m.first) > reach+2*overlap })
}

// isSettled goes by the status code, since GitHub's words for it are not documented.
// What was too large or malformed would be so again.
func isSettled(try github.Delivery) bool {
	code := try.StatusCode
	return code/100 == 2 || code == http.StatusBadRequest || code == http.StatusRequestEntityTooLarge
}

// due returns those to ask for now, newest first: somebody is most likely waiting for them.
func (ms misses) due(now time.Time) []*miss {
	due := slices.DeleteFunc(slices.Collect(maps.Values(ms)), func(m *miss) bool { return !m.due(now) })
	slices.SortFunc(due, func(a, b *miss) int {
		return cmp.Or(b.first.Compare(a.first), cmp.Compare(b.last.ID, a.last.ID))
	})
	return due
}

// earliest returns the time before which nothing is missed.
func (ms misses) earliest(now time.Time) time.Time {
	earliest := now
	for _, m := range ms {
		if m.first.Before(earliest) {
			earliest = m.first
		}
	}
	return earliest
}
