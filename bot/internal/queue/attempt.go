package queue

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"github.com/riverqueue/river"
	"github.com/rs/zerolog"

	"github.com/archbot/archbot/bot/internal/job"
)

// Result says how an attempt ended.
type Result string

// The results of an attempt.
const (
	Done      Result = "done"
	Retried   Result = "retried"
	Postponed Result = "postponed"
	// Interrupted: the server is stopping, or the lease was lost.
	Interrupted Result = "interrupted"
	// GaveUp: the job failed for good, and the pull request was told.
	GaveUp Result = "gave_up"
	// Abandoned: not even that could be done.
	Abandoned Result = "abandoned"
	// Dropped: the repository is gone, so there is nobody to tell.
	Dropped Result = "dropped"
)

const (
	giveUpTimeout = time.Minute
	// abandonAfter frees a lane whose failure GitHub will not hear of.
	abandonAfter = 72 * time.Hour
	// Until then the tries grow rarer, down to one in so many of the longest usual waits.
	rarestRetry = 10
)

// outcome is a result with its cause and, for an unfinished job, the wait before its next attempt.
type outcome struct {
	result Result
	cause  error
	wait   time.Duration
}

func (o outcome) final() bool {
	return slices.Contains([]Result{Done, GaveUp, Abandoned, Dropped}, o.result)
}

// work makes one attempt. To River it only ever succeeds or snoozes, so River never discards a turn.
func (q *Queue) work(ctx context.Context, t *river.Job[turn]) error {
	s, err := q.claim(ctx, t.Args.Job)
	if errors.Is(err, sql.ErrNoRows) {
		return nil
	} else if err != nil {
		q.log.Warn().Err(err).Msg("cannot claim a job")
		return river.JobSnooze(q.firstRetry)
	}
	log := s.job.Logger(q.log).With().Int("attempt", s.attempts).Logger()
	ctx, release := q.holdLease(log.WithContext(ctx), t.ID)
	defer release()

	started := time.Now()
	o := q.attempt(ctx, s)
	if err := q.record(ctx, s, o); err != nil {
		o = outcome{result: Retried, cause: fmt.Errorf("recording the attempt: %w", err), wait: max(o.wait, q.firstRetry)}
	}
	o.log(log, time.Since(started))
	if q.observe != nil {
		q.observe(s.job, o.result)
	}
	if o.final() {
		return nil
	}
	if q.joinedSince(ctx, s, started) {
		o.wait = min(o.wait, q.firstRetry)
	} else if s.job.Kind == job.Tidy {
		o.wait = min(o.wait, q.lastRetry) // A review that joins at this very moment ends no wait.
	}
	return river.JobSnooze(o.wait)
}

// attempt calls the handler, decides what comes next, and counts failures in s.
func (q *Queue) attempt(ctx context.Context, s *stored) outcome {
	started := time.Now()
	cause := q.handle(ctx, s)
	if o, ok := q.withoutFailure(ctx, cause); ok {
		return o
	}
	if job.IsPermanent(cause) {
		s.fatal = strings.ToValidUTF8(strings.ReplaceAll(cause.Error(), "\x00", "?"), "?")
	}
	wait := max(q.backoff(s), job.LeastWait(cause))
	s.failures++
	s.failing += time.Since(started) + wait
	// One connection that hangs can use up all patience. A second try follows if that ends within the deadline.
	hungOnce := s.failures == 1 && s.failing < q.patience*7/6
	if s.fatal == "" && (s.failing < q.patience || hungOnce) {
		return outcome{Retried, cause, wait}
	}

	err := guarded(ctx, giveUpTimeout, func(ctx context.Context) error { return q.handler.GiveUp(ctx, s.job, cause) })
	if err == nil {
		return outcome{result: GaveUp, cause: cause}
	}
	err = fmt.Errorf("reporting %q: %w", cause.Error(), err)
	if o, ok := q.withoutFailure(ctx, err); ok {
		return o
	}
	if job.IsPermanent(err) || time.Since(s.storedAt) > abandonAfter {
		return outcome{result: Abandoned, cause: err}
	}
	return outcome{Retried, err, wait}
}

func (q *Queue) backoff(s *stored) time.Duration {
	wait := min(q.firstRetry<<min(s.failures, 16), q.lastRetry)
	if overdue := s.failing - q.patience; overdue > 0 {
		wait = max(wait, min(overdue/rarestRetry, rarestRetry*q.lastRetry))
	}
	// The jitter spreads the jobs that one outage hit.
	return wait - rand.N(wait/4)
}

// handle also runs for a job that is out of patience. If an outage kept even its failure from being reported, it may yet get a verdict.
func (q *Queue) handle(ctx context.Context, s *stored) error {
	if s.fatal != "" {
		return job.Permanent(errors.New(s.fatal))
	}
	return guarded(ctx, q.deadline-min(s.failing, q.patience), func(ctx context.Context) error {
		return q.handler.Handle(ctx, s.job, job.Attempt{
			Repeated: s.attempts > 1,
			Failing:  s.failing,
			Waiting:  func(ctx context.Context) ([]job.Job, error) { return q.waiting(ctx, s) },
			Enqueue:  q.Enqueue,
		})
	})
}

// withoutFailure returns the outcome if err is not to be held against the job.
func (q *Queue) withoutFailure(ctx context.Context, err error) (outcome, bool) {
	if err == nil {
		return outcome{result: Done}, true
	}
	if errors.Is(err, job.ErrGone) {
		return outcome{result: Dropped, cause: err}, true
	}
	if postponed, ok := errors.AsType[*job.Postponed](err); ok {
		return outcome{Postponed, postponed.Cause, max(time.Until(postponed.Until), 0)}, true
	}
	if ctx.Err() != nil {
		return outcome{Interrupted, context.Cause(ctx), q.settle}, true
	}
	return outcome{}, false
}

// guarded calls the handler under a time limit, and turns its panic into a permanent error.
func guarded(ctx context.Context, limit time.Duration, call func(context.Context) error) (err error) {
	ctx, cancel := context.WithTimeoutCause(ctx, limit, fmt.Errorf("the attempt took longer than %s", limit.Round(time.Second)))
	defer cancel()
	defer func() {
		if value := recover(); value != nil {
			zerolog.Ctx(ctx).Error().Bytes("stack", debug.Stack()).Msgf("panic: %v", value)
			err = job.Permanent(fmt.Errorf("archbot crashed, which is a bug: %v", value))
		}
	}()
	return call(ctx)
}

// record saves an outcome even when the attempt was cancelled.
func (q *Queue) record(ctx context.Context, s *stored, o outcome) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), statementTimeout)
	defer cancel()
	if o.final() {
		return q.finish(ctx, s)
	}
	return q.saveFailures(ctx, s)
}

func (o outcome) log(log zerolog.Logger, took time.Duration) {
	level := zerolog.InfoLevel
	switch o.result {
	case Retried, Dropped:
		level = zerolog.WarnLevel
	case GaveUp, Abandoned:
		level = zerolog.ErrorLevel
	}
	line := log.WithLevel(level).Err(o.cause).Str("result", string(o.result)).Int64("took_ms", took.Milliseconds())
	if !o.final() {
		line = line.Int64("wait_ms", o.wait.Milliseconds())
	}
	line.Msg("attempt ended")
}
