// Package queue keeps jobs until they are done, on SQLite or on PostgreSQL.
//
// Every job is a row of archbot_job, which remembers its delivery id and its
// place in its lane. Only the first unfinished job of a lane has a [turn] in
// River, and finishing it gives the next its turn. So a lane is serial across
// replicas, and no job is dropped because another is running.
package queue

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/riverqueue/river"
	"github.com/rs/zerolog"

	"github.com/archbot/archbot/bot/internal/job"
)

// Config sets up a [Queue].
type Config struct {
	// PostgresURL selects PostgreSQL. Without it the queue lives in SQLiteFile,
	// which the caller keeps other processes away from.
	PostgresURL string
	SQLiteFile  string
	// Workers is how many reviews run at once. As many other jobs, and a quarter as many for tidying, run beside them.
	Workers int
	// Observe, if set, is told how each attempt ended.
	Observe func(job.Job, Result)
	Log     zerolog.Logger

	timing timing
}

// timing is a value so that tests can shorten it.
type timing struct {
	// The wait after a failure doubles from firstRetry to lastRetry.
	firstRetry, lastRetry time.Duration
	// A job is given up once it has been failing for patience. An attempt is cut
	// off at deadline, counted likewise. Time spent postponed counts for neither.
	patience, deadline time.Duration
	// A running job renews its lease with each heartbeat, and is taken over when that has run out.
	heartbeat, lease time.Duration
	// settle lets an interrupted worker's last write land before its successor looks for it.
	settle time.Duration
	// drain is how long a stop waits for running jobs, and unwind how long for those it then cancels.
	drain, unwind time.Duration
}

var defaultTiming = timing{
	firstRetry: time.Second, lastRetry: 30 * time.Second,
	patience: 3 * time.Minute, deadline: 9 * time.Minute,
	heartbeat: 3 * time.Second, lease: 24 * time.Second,
	settle: 2 * time.Second,
	drain:  18 * time.Second, unwind: 5 * time.Second,
}

const statementTimeout = 8 * time.Second

// Each pool has workers of its own, so that a slash command never waits behind reviews, and neither behind tidying.
const (
	reviewPool = "reviews"
	chorePool  = "chores"
	tidyPool   = "tidying"
)

func poolOf(j job.Job) string {
	switch j.Kind {
	case job.Review, job.MergeGroup, job.Allow:
		return reviewPool
	case job.Tidy:
		return tidyPool
	}
	return chorePool
}

// Queue stores jobs from the moment it is open, and works on them during [Queue.Run].
type Queue struct {
	timing
	db      *database
	river   *river.Client[*sql.Tx]
	log     zerolog.Logger
	observe func(job.Job, Result)
	handler job.Handler
}

// Open connects to the database and migrates it.
func Open(ctx context.Context, config Config) (q *Queue, err error) {
	q = &Queue{timing: cmp.Or(config.timing, defaultTiming), log: config.Log, observe: config.Observe}
	if config.PostgresURL != "" {
		q.db, err = openPostgres(ctx, config.PostgresURL)
	} else {
		q.db, err = openSQLite(config.SQLiteFile)
	}
	if err != nil {
		return nil, err
	}
	riverLog := slog.New(zerolog.NewSlogHandler(config.Log.Level(max(config.Log.GetLevel(), zerolog.WarnLevel))))
	if err = q.db.migrate(ctx, riverLog); err == nil {
		q.river, err = q.newRiver(config.Workers, riverLog)
	}
	if err != nil {
		q.Close()
		return nil, err
	}
	return q, nil
}

func (q *Queue) newRiver(workers int, log *slog.Logger) (*river.Client[*sql.Tx], error) {
	registry := river.NewWorkers()
	river.AddWorker(registry, river.WorkFunc(q.work))
	return river.NewClient(q.db.driver, &river.Config{
		Logger:  log,
		Workers: registry,
		Queues: map[string]river.QueueConfig{
			reviewPool: {MaxWorkers: workers},
			chorePool:  {MaxWorkers: workers},
			tidyPool:   {MaxWorkers: max(workers/4, 1)},
		},
		// An insert wakes the workers at once. Polling finds the retries that have come due.
		FetchCooldown:     river.FetchCooldownMin,
		FetchPollInterval: 250 * time.Millisecond,
		// Attempts have their own deadline, and leases find dead workers long before River would.
		JobTimeout:                  -1,
		SoftStopTimeout:             q.drain,
		CompletedJobRetentionPeriod: time.Hour,
	})
}

// Close releases the database, after Run has returned.
func (q *Queue) Close() { q.db.close() }

// Run hands jobs to the handler until ctx ends. Then it lets running jobs
// finish, and puts back those that take too long.
func (q *Queue) Run(ctx context.Context, handler job.Handler) error {
	q.handler = handler
	err := q.resume(ctx)
	if err == nil {
		err = q.river.Start(ctx)
	}
	if err != nil {
		if errors.Is(ctx.Err(), context.Canceled) {
			return nil
		}
		return fmt.Errorf("starting the queue: %w", err)
	}
	q.maintain(ctx)
	select {
	case <-q.river.Stopped():
	case <-time.After(q.drain + q.unwind):
		q.log.Warn().Msg("some jobs did not stop in time; they will be taken up again")
	}
	return nil
}

// Backlog is the unfinished work of all replicas.
type Backlog struct {
	Jobs int
	// Age is that of the oldest job. Tidying does not count, since it may wait for a quiet hour.
	Age time.Duration
}

// Backlog counts the jobs that wait or run. It also proves that the database answers.
func (q *Queue) Backlog(ctx context.Context) (Backlog, error) {
	var backlog Backlog
	var oldest sql.NullInt64
	err := q.db.QueryRowContext(ctx, `SELECT count(*), min(stored_at) FILTER (WHERE pool <> $1)
		FROM archbot_job WHERE finished_at IS NULL`, tidyPool).Scan(&backlog.Jobs, &oldest)
	if oldest.Valid {
		backlog.Age = time.Since(time.UnixMilli(oldest.Int64))
	}
	return backlog, err
}
