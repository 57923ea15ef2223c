package job

import (
	"context"
	"errors"
	"fmt"
	"time"
)

// Attempt is one try at a job.
type Attempt struct {
	// Repeated is true if an earlier try may have written to GitHub: it failed, was put off or was killed.
	Repeated bool
	// Failing is how long the earlier tries have failed, with the waits between them.
	Failing time.Duration
	// Waiting returns the unfinished jobs of this lane that were stored after this one.
	Waiting func(context.Context) ([]Job, error)
	// Enqueue stores a further job. A repeated Delivery is dropped, as for webhooks.
	Enqueue func(context.Context, Job) error
}

// Handler does the work.
type Handler interface {
	// Handle may be called again for the same job after an error or a crash, and
	// then repeats no write. Any error is retried, unless it is [Permanent], [ErrGone] or a [Postponed].
	Handle(ctx context.Context, j Job, a Attempt) error
	// GiveUp tells the pull request that the job failed for good. It is retried until it succeeds.
	GiveUp(ctx context.Context, j Job, cause error) error
}

// ErrGone ends a job whose repository was deleted, or is out of the App's reach for good.
var ErrGone = errors.New("the repository is deleted or the App uninstalled")

// Postponed puts a job off without using up an attempt, as a rate limit demands.
type Postponed struct {
	Until time.Time
	Cause error
}

func (p *Postponed) Error() string {
	return fmt.Sprintf("postponed until %s: %v", p.Until.Format(time.RFC3339), p.Cause)
}

func (p *Postponed) Unwrap() error { return p.Cause }

// IsPostponed reports whether err is or wraps a [Postponed].
func IsPostponed(err error) bool { return errors.As(err, new(*Postponed)) }

type permanent struct{ error }

func (p permanent) Unwrap() error { return p.error }

// Permanent marks an error that another try would meet again.
func Permanent(err error) error { return permanent{err} }

// IsPermanent reports whether err was marked by [Permanent].
func IsPermanent(err error) bool { return errors.As(err, new(permanent)) }

type delayed struct {
	error
	wait time.Duration
}

func (d delayed) Unwrap() error { return d.error }

// RetryAfter marks a failure after which the next try must not come sooner than this.
func RetryAfter(wait time.Duration, err error) error { return delayed{err, wait} }

// LeastWait returns the time given to [RetryAfter], or 0.
func LeastWait(err error) time.Duration {
	d, _ := errors.AsType[delayed](err)
	return d.wait
}
