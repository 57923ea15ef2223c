package github

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/archbot/archbot/bot/internal/job"
)

const (
	// GitHub allows 80 writes a minute. The margins cover the time on the wire.
	writesPerMinute = 78
	writeWindow     = 61 * time.Second
	// It also allows only 500 an hour.
	hourlyWritesRatio = 500.0 / 80
	// A longer wait would keep a worker from other installations.
	maxWriteWait = 2 * time.Second
	// A secondary limit that names no time is given a minute, doubled each time up to this often.
	maxDoublings = 4
)

// The shares of a bucket that are kept for finishing reviews, and for all that is more than tidying.
const (
	keptForVerdicts = 0.125
	keptFromTidying = 0.5
)

var (
	errPaused       = errors.New("GitHub's rate limit is in force")
	errWritesSpent  = errors.New("this minute's writes are spent")
	errKeptWrites   = errors.New("the writes that are left are kept for verdicts")
	errGraphQLSpent = errors.New("GitHub's GraphQL rate limit is in force")
)

// limits keeps one installation within GitHub's rate limits.
type limits struct {
	mu sync.Mutex
	// The hour's bucket holds up only tidying. GitHub does not say which writes
	// count towards that limit, so for a verdict it is left to GitHub to refuse.
	minute, hour  bucket
	pausedUntil   time.Time
	graphQLResets time.Time
	strikes       int
}

func newLimits(writesPerMinute int) *limits {
	return &limits{
		minute: bucket{capacity: writesPerMinute, window: writeWindow},
		hour:   bucket{capacity: int(float64(writesPerMinute) * hourlyWritesRatio), window: time.Hour},
	}
}

// admit returns when the request may be sent, or else a [job.Postponed].
func (l *limits) admit(ctx context.Context, r request) error {
	sendAt, err := l.reserve(r, time.Now())
	if wait := time.Until(sendAt); err == nil && wait > 0 {
		return sleep(ctx, wait)
	}
	return err
}

func (l *limits) reserve(r request, now time.Time) (time.Time, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	switch {
	case now.Before(l.pausedUntil):
		return now, &job.Postponed{Until: l.pausedUntil, Cause: errPaused}
	case r.path == graphQLPath && now.Before(l.graphQLResets):
		return now, errGraphQLSpent
	case !r.write:
		return now, nil
	}
	sendAt := l.minute.whenSpare(0, now)
	if sendAt.Sub(now) > maxWriteWait {
		return now, &job.Postponed{Until: sendAt, Cause: errWritesSpent}
	}
	l.minute.take(sendAt)
	l.hour.take(sendAt)
	return sendAt, nil
}

func (l *limits) checkReviewBudget() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.minute.check(keptForVerdicts, errWritesSpent)
}

func (l *limits) checkTidyingBudget() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	return cmp.Or(l.hour.check(keptFromTidying, errKeptWrites), l.minute.check(keptFromTidying, errKeptWrites))
}

// learn notes what an answer says about limits. It returns err, or a [job.Postponed] if a limit caused it.
func (l *limits) learn(resp *http.Response, err error) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	now := time.Now()
	retryAfter, toldToWait := headerNumber(resp, "Retry-After")
	reset, _ := headerNumber(resp, "X-RateLimit-Reset")
	spent := resp.Header.Get("X-RateLimit-Remaining") == "0" && reset > 0
	limited := resp.StatusCode == http.StatusTooManyRequests
	if resp.StatusCode == http.StatusForbidden {
		limited = toldToWait || spent || strings.Contains(strings.ToLower(err.Error()), "rate limit")
	}

	var until time.Time
	switch {
	case limited && toldToWait:
		until = now.Add(time.Duration(max(retryAfter, 1)) * time.Second)
	case spent && resourceOf(resp) == "graphql":
		// GraphQL is counted apart, and no verdict depends on it.
		l.graphQLResets = time.Unix(reset, 0)
		return err
	case spent:
		// The extra second covers rounding, and a clock that is ahead of GitHub's.
		until = time.Unix(max(reset, now.Unix())+1, 0)
	case limited && now.After(l.pausedUntil):
		until = now.Add(time.Minute << l.strikes)
		l.strikes = min(l.strikes+1, maxDoublings)
	case err == nil && resp.Request.Method != http.MethodGet:
		l.strikes = 0
	}
	if until.After(l.pausedUntil) {
		l.pausedUntil = until
	}
	if limited {
		// The cause is kept as text, so that this 403 is not taken for a refusal.
		return &job.Postponed{Until: l.pausedUntil, Cause: errors.New(err.Error())}
	}
	return err
}

func headerNumber(resp *http.Response, name string) (int64, bool) {
	number, err := strconv.ParseInt(resp.Header.Get(name), 10, 64)
	return number, err == nil
}

func resourceOf(resp *http.Response) string {
	return cmp.Or(resp.Header.Get("X-RateLimit-Resource"), "core")
}
