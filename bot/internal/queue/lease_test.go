package queue

import (
	"context"
	"errors"
	"sync/atomic"
	"testing"
	"time"

	"github.com/archbot/archbot/bot/internal/job"
	"github.com/archbot/archbot/bot/internal/pgtest"
)

// blocking returns a handler that reports its start and then waits for its context to end.
func blocking() (h handler, started chan struct{}, ended chan error) {
	started, ended = make(chan struct{}, 10), make(chan error, 10)
	return handler{handle: func(ctx context.Context, _ job.Job, _ job.Attempt) error {
		started <- struct{}{}
		<-ctx.Done()
		ended <- context.Cause(ctx)
		return ctx.Err()
	}}, started, ended
}

// finishRepeated works the queue off, and expects exactly one job that was begun before.
func finishRepeated(t *testing.T, q *Queue) {
	t.Helper()
	var repeated atomic.Int32
	start(t, q, handler{handle: func(_ context.Context, _ job.Job, a job.Attempt) error {
		if a.Repeated {
			repeated.Add(1)
		}
		return nil
	}})
	drained(t, q)
	if got := repeated.Load(); got != 1 {
		t.Errorf("%d repeated attempts, want 1", got)
	}
}

func TestStopLetsJobsFinish(t *testing.T) {
	onBoth(t, func(t *testing.T, config Config) {
		q := open(t, config)
		started := make(chan struct{})
		stop := start(t, q, handler{handle: func(ctx context.Context, _ job.Job, _ job.Attempt) error {
			close(started)
			time.Sleep(300 * time.Millisecond)
			return ctx.Err()
		}})
		enqueue(t, q, 1, "slow")
		<-started
		stop()
		if backlog, err := q.Backlog(t.Context()); err != nil || backlog.Jobs != 0 {
			t.Errorf("left %+v, %v", backlog, err)
		}
	})
}

func TestStopPutsBackWhatTakesTooLong(t *testing.T) {
	onBoth(t, func(t *testing.T, config Config) {
		config.timing.drain, config.timing.patience = 50*time.Millisecond, 0
		q := open(t, config)
		h, started, _ := blocking()
		stop := start(t, q, h)
		enqueue(t, q, 1, "endless")
		<-started
		stop()
		enqueue(t, q, 1, "during the drain")
		finishRepeated(t, open(t, config))
	})
}

func TestDeadWorkersTurnIsTakenOver(t *testing.T) {
	onBoth(t, func(t *testing.T, config Config) {
		dead := open(t, config)
		enqueue(t, dead, 1, "interrupted")
		enqueue(t, dead, 1, "behind it")
		// On SQLite a start is proof enough that the worker is dead, however fresh its lease.
		age := time.Duration(0)
		if dead.db.shared {
			age = quick.lease
		}
		if _, err := dead.db.Exec(`UPDATE river_job SET state = 'running', attempted_at = `+dead.db.ago, age.Seconds()); err != nil {
			t.Fatal(err)
		}
		if _, err := dead.claim(t.Context(), 1); err != nil {
			t.Fatal(err)
		}
		finishRepeated(t, open(t, config))
	})
}

func TestLiveWorkerKeepsItsTurn(t *testing.T) {
	onBoth(t, func(t *testing.T, config Config) {
		config.timing.lease, config.timing.drain = 6*time.Second, time.Millisecond
		q := open(t, config)
		h, started, ended := blocking()
		start(t, q, h)
		enqueue(t, q, 1, "long")
		<-started
		select {
		case cause := <-ended:
			t.Errorf("the attempt was ended: %v", cause)
		case <-time.After(config.timing.lease + time.Second):
		}
	})
}

func TestWorkerStopsWhenCutOffFromTheDatabase(t *testing.T) {
	t.Parallel()
	config := Config{PostgresURL: pgtest.Database(t), Workers: 1, timing: quick}
	config.timing.lease, config.timing.drain, config.timing.unwind = 2*time.Second, time.Millisecond, time.Millisecond
	q := open(t, config)
	h, started, ended := blocking()
	start(t, q, h)
	enqueue(t, q, 1, "cut off")
	<-started
	if err := q.db.Close(); err != nil {
		t.Fatal(err)
	}
	if cause := <-ended; !errors.Is(cause, errLeaseLost) {
		t.Errorf("the attempt ended with %v", cause)
	}
	if err := q.Enqueue(t.Context(), job.Job{Delivery: "unstored"}); err == nil {
		t.Error("Enqueue succeeded without a database")
	}
	config.timing.lease = 6 * time.Second
	finishRepeated(t, open(t, config))
}
