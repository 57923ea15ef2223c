package reviewer

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/archbot/archbot/bot/internal/github"
	"github.com/archbot/archbot/bot/internal/job"
)

// patience is how long a job tries again before it does without something.
const patience = 10 * time.Second

func (t *task) outOfPatience() bool { return t.attempt.Failing >= patience }

// believes reports whether err is a refusal that has lasted. GitHub also refuses what it would do a moment later.
func (t *task) believes(err error) bool {
	if !github.Refused(err) || github.TooQuick(err) {
		return false
	}
	what := err.Error()
	if github.Invalid(err) {
		what = "invalid" // A review and its single comments are refused for the same cause.
	}
	return t.refusals.note(t.job.Delivery, what) >= patience
}

// refusals remembers since when each job has met each refusal: the time that a job has failed
// for other reasons says nothing of it. A restart forgets them, which only adds to the patience.
type refusals struct {
	mu   sync.Mutex
	seen map[refusal]period
}

type (
	refusal struct{ delivery, what string }
	period  struct{ first, last time.Time }
)

// refusalMemory outlasts the longest wait between two attempts.
const refusalMemory = 15 * time.Minute

// note returns how long ago the job first met the refusal.
func (r *refusals) note(delivery, what string) time.Duration {
	r.mu.Lock()
	defer r.mu.Unlock()
	now, key := time.Now(), refusal{delivery, what}
	maps.DeleteFunc(r.seen, func(_ refusal, p period) bool { return now.Sub(p.last) > refusalMemory })
	r.seen[key] = period{first: cmp.Or(r.seen[key].first, now), last: now}
	return now.Sub(r.seen[key].first)
}

// unlessRefused lets go of a step that no retry would help: the comment is deleted, or the conversation locked.
func (t *task) unlessRefused(ctx context.Context, err error, step string) error {
	if t.believes(err) {
		return optional(ctx, err, step)
	}
	return err
}

// optional logs the failure of a step that can be done without. Only a rate limit is passed on.
func optional(ctx context.Context, err error, step string) error {
	if err == nil || job.IsPostponed(err) {
		return err
	}
	zerolog.Ctx(ctx).Warn().Err(err).Msg("could not " + step)
	return nil
}

// unlessGone drops a job whose repository is out of reach for good. That is
// believed only after a while: GitHub is slow to learn of what is brand new.
func (t *task) unlessGone(ctx context.Context, err error) error {
	if err == nil || !t.outOfPatience() || !t.repo.Gone(ctx, err) {
		return err
	}
	if t.refusals.note(t.job.Delivery, "gone") < patience || t.attempt.Failing < github.SettlingTime {
		return err
	}
	t.forget(t.job)
	return fmt.Errorf("%w: %s", job.ErrGone, err.Error())
}

// recoverInto does for a goroutine what the queue does for the handler's own: a bug must not end the server.
func recoverInto(err *error) {
	if value := recover(); value != nil {
		*err = job.Permanent(fmt.Errorf("archbot crashed, which is a bug: %v", value))
	}
}
