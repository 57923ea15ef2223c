package github

import (
	"cmp"
	"errors"
	"net/http"
	"strconv"
	"testing"
	"testing/synctest"
	"time"

	"pgregory.net/rapid"

	"github.com/archbot/archbot/bot/internal/job"
)

func TestNoMinuteHoldsMoreWritesThanTheLimit(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		capacity := rapid.IntRange(1, 12).Draw(t, "capacity")
		l, now := newLimits(capacity), time.Unix(0, 0)
		var sent []time.Time
		for _, gap := range rapid.SliceOfN(rapid.IntRange(0, 9000), 50, 200).Draw(t, "gaps") {
			now = now.Add(time.Duration(gap) * time.Millisecond)
			at, err := l.reserve(request{write: true}, now)
			if len(sent) < capacity && (err != nil || !at.Equal(now)) {
				t.Fatalf("write %d of a full bucket has to wait: %v, %v", len(sent)+1, at, err)
			}
			if err == nil {
				sent = append(sent, at)
			}
		}
		for i := capacity; i < len(sent); i++ {
			if span := sent[i].Sub(sent[i-capacity]); span <= time.Minute {
				t.Fatalf("%d writes within %s", capacity+1, span)
			}
		}
	})
}

func TestTheLastWritesAreKeptForVerdicts(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l, writes := newLimits(writesPerMinute), 0
		for ; l.checkReviewBudget() == nil; writes++ {
			if err := l.admit(t.Context(), request{write: true}); err != nil {
				t.Fatal(err)
			}
		}
		if err := l.admit(t.Context(), request{write: true}); err != nil || writes < 60 {
			t.Errorf("after %d writes, finishing a review gives %v", writes, err)
		}
		time.Sleep(waitOf(l.checkReviewBudget()) + time.Millisecond)
		if err := l.checkReviewBudget(); err != nil {
			t.Errorf("after the wait: %v", err)
		}
	})
}

func TestTidyingLeavesHalfOfTheHourToVerdicts(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l, began, tidied := newLimits(writesPerMinute), time.Now(), 0
		for time.Since(began) < 59*time.Minute {
			if l.checkTidyingBudget() == nil && l.admit(t.Context(), request{write: true}) == nil {
				tidied++
			}
			time.Sleep(time.Second)
		}
		if tidied < 200 || tidied > 250 {
			t.Errorf("%d of the hour's 500 writes went to tidying", tidied)
		}
		if err := cmp.Or(l.checkReviewBudget(), l.admit(t.Context(), request{write: true})); err != nil {
			t.Errorf("a verdict gets %v", err)
		}
		time.Sleep(waitOf(l.checkTidyingBudget()) + time.Millisecond)
		if err := l.checkTidyingBudget(); err != nil {
			t.Errorf("after the wait: %v", err)
		}
	})
}

func TestLimitsAreLearnedFromAnswers(t *testing.T) {
	for name, c := range map[string]struct {
		status                       int
		message, retryAfter, primary string
		// The waits are of the request itself, and of the next one.
		wait, nextWait time.Duration
	}{
		"403 with Retry-After":      {status: 403, retryAfter: "7", wait: 7 * time.Second, nextWait: 7 * time.Second},
		"429 with Retry-After":      {status: 429, retryAfter: "7", primary: "core", wait: 7 * time.Second, nextWait: 7 * time.Second},
		"primary":                   {status: 403, primary: "core", wait: 301 * time.Second, nextWait: 301 * time.Second},
		"secondary with no time":    {status: 403, message: "You have exceeded a secondary rate limit", wait: time.Minute, nextWait: time.Minute},
		"bare 429":                  {status: 429, wait: time.Minute, nextWait: time.Minute},
		"the last request":          {status: 200, primary: "core", nextWait: 301 * time.Second},
		"missing permission":        {status: 403, message: "Resource not accessible by integration"},
		"GraphQL holds up no other": {status: 403, primary: "graphql"},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				resp := answer(c.status)
				resp.Header.Set("Retry-After", c.retryAfter)
				resp.Header.Set("X-RateLimit-Reset", strconv.FormatInt(time.Now().Unix()+300, 10))
				if c.primary != "" {
					resp.Header.Set("X-RateLimit-Remaining", "0")
					resp.Header.Set("X-RateLimit-Resource", c.primary)
				}
				var cause error
				if c.status != http.StatusOK {
					cause = &statusError{status: c.status, message: c.message}
				}
				l := newLimits(writesPerMinute)
				err := l.learn(&resp, cause)
				if wait, next := waitOf(err), waitOf(l.admit(t.Context(), request{})); wait != c.wait || next != c.nextWait {
					t.Errorf("waits %s and then %s, want %s and %s", wait, next, c.wait, c.nextWait)
				}
				if c.wait > 0 && Refused(err) {
					t.Error("a rate limit is taken for a refusal")
				}
			})
		})
	}
}

func TestALimitThatNamesNoTimeIsGivenEverLonger(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		l := newLimits(writesPerMinute)
		for _, want := range []time.Duration{time.Minute, 2 * time.Minute, 4 * time.Minute} {
			if wait := waitOf(l.learn(new(answer(http.StatusTooManyRequests)), errors.New("slow down"))); wait != want {
				t.Fatalf("waits %s, want %s", wait, want)
			}
			time.Sleep(want + time.Second)
		}
	})
}

func answer(status int) http.Response {
	return http.Response{StatusCode: status, Header: http.Header{}, Request: &http.Request{Method: http.MethodPost}}
}

func waitOf(err error) time.Duration {
	if postponed, ok := errors.AsType[*job.Postponed](err); ok {
		return time.Until(postponed.Until)
	}
	return 0
}
