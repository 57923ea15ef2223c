package github

import (
	"slices"
	"time"

	"github.com/archbot/archbot/bot/internal/job"
)

// bucket is a token bucket to which each token returns a window after it was taken. Unlike a steady
// refill, that allows a full burst and the full rate, and still no window holds more than the capacity.
type bucket struct {
	capacity  int
	window    time.Duration
	returning []time.Time // when the taken tokens come back, earliest first
}

// take may overdraw the bucket.
func (b *bucket) take(at time.Time) {
	b.returning = append(b.returning, at.Add(b.window))
	b.returning = b.returning[max(len(b.returning)-b.capacity, 0):]
}

// whenSpare returns the time from which the bucket holds more than the kept share of its capacity.
func (b *bucket) whenSpare(kept float64, now time.Time) time.Time {
	back, _ := slices.BinarySearchFunc(b.returning, now, time.Time.Compare)
	b.returning = b.returning[back:]
	wanted, held := int(kept*float64(b.capacity))+1, b.capacity-len(b.returning)
	if held < wanted {
		return b.returning[wanted-held-1]
	}
	return now
}

// check returns a [job.Postponed] while the bucket holds no more than the kept share.
func (b *bucket) check(kept float64, cause error) error {
	now := time.Now()
	if at := b.whenSpare(kept, now); at.After(now) {
		return &job.Postponed{Until: at, Cause: cause}
	}
	return nil
}
