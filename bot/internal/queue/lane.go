package queue

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/riverqueue/river"

	"github.com/archbot/archbot/bot/internal/job"
)

// turn is River's job: the right of a stored job to run.
type turn struct {
	Job int64 `json:"job"`
}

func (turn) Kind() string { return "archbot_turn_v1" }

// stored is a row of archbot_job, as one attempt claimed it.
type stored struct {
	id       int64
	lane     string
	job      job.Job
	storedAt time.Time
	// attempts counts this one too. It fences off a worker that lost its lease.
	attempts int
	failures int
	failing  time.Duration
	// fatal is the permanent error that has yet to be reported.
	fatal string
}

// Enqueue stores a job durably. One whose Delivery was seen before is dropped.
func (q *Queue) Enqueue(ctx context.Context, j job.Job) error {
	payload, err := json.Marshal(j)
	if err != nil {
		return err
	}
	pool := poolOf(j)
	ctx, cancel := context.WithTimeout(ctx, statementTimeout)
	defer cancel()
	return q.inLane(ctx, j.Lane(), func(tx *sql.Tx) error {
		var id int64
		err := tx.QueryRowContext(ctx, `INSERT INTO archbot_job (delivery, lane, pool, payload, stored_at) VALUES ($1, $2, $3, $4, $5)
			ON CONFLICT (delivery) DO NOTHING RETURNING id`, j.Delivery, j.Lane(), pool, string(payload), time.Now().UnixMilli()).Scan(&id)
		if errors.Is(err, sql.ErrNoRows) {
			return nil
		} else if err != nil {
			return err
		}
		first, _, err := firstOf(ctx, tx, j.Lane())
		switch {
		case err != nil:
			return err
		case first == id:
			return q.giveTurn(ctx, tx, id, river.InsertOpts{Queue: pool})
		case pool == tidyPool:
			return nil // It can wait.
		}
		return q.wake(ctx, tx, first, pool)
	})
}

// wake ends the wait between two attempts of a job. One that joins its lane may make it needless, and must not sit
// that wait out. Nor must it wait for a worker of another pool, so the turn moves to its own.
func (q *Queue) wake(ctx context.Context, tx *sql.Tx, id int64, pool string) error {
	turns, err := column[int64](tx.QueryContext(ctx, `UPDATE river_job SET queue = $1
		WHERE state IN ('available', 'scheduled', 'running') AND CAST(args ->> 'job' AS BIGINT) = $2
		RETURNING id`, pool, id))
	if err != nil || len(turns) == 0 {
		return err
	}
	// River leaves a turn alone that is running.
	if _, err := q.river.JobRetryTx(ctx, tx, turns[0]); !errors.Is(err, river.ErrNotFound) {
		return err
	}
	return nil
}

// joinedSince reports whether a job joined the lane of s during its attempt, when there was no wait to end.
func (q *Queue) joinedSince(ctx context.Context, s *stored, since time.Time) bool {
	ctx, cancel := context.WithTimeout(ctx, statementTimeout)
	defer cancel()
	joined, _ := column[int64](q.db.QueryContext(ctx, `SELECT id FROM archbot_job
		WHERE lane = $1 AND id > $2 AND finished_at IS NULL AND stored_at >= $3 AND pool <> $4 LIMIT 1`,
		s.lane, s.id, since.UnixMilli(), tidyPool))
	return len(joined) > 0
}

// finish ends a job and gives the next of its lane a turn. The row stays, for its delivery id.
func (q *Queue) finish(ctx context.Context, s *stored) error {
	return q.inLane(ctx, s.lane, func(tx *sql.Tx) error {
		ours, err := changed(tx.ExecContext(ctx, `UPDATE archbot_job SET finished_at = $1, payload = '', fatal = ''
			WHERE id = $2 AND attempts = $3 AND finished_at IS NULL`, time.Now().UnixMilli(), s.id, s.attempts))
		if !ours {
			return err
		}
		next, pool, err := firstOf(ctx, tx, s.lane)
		if errors.Is(err, sql.ErrNoRows) {
			return nil
		} else if err != nil {
			return err
		}
		return q.giveTurn(ctx, tx, next, river.InsertOpts{Queue: pool})
	})
}

// inLane keeps a job that is stored and one that finishes from each leaving the next turn to the other.
func (q *Queue) inLane(ctx context.Context, lane string, do func(*sql.Tx) error) error {
	return q.db.transact(ctx, func(tx *sql.Tx) error {
		if err := q.db.lock(ctx, tx, "lane/"+lane); err != nil {
			return err
		}
		return do(tx)
	})
}

// firstOf returns the job whose turn it is. Tidying takes the pool of a job that waits behind it, and gives way there.
func firstOf(ctx context.Context, tx *sql.Tx, lane string) (id int64, pool string, err error) {
	err = tx.QueryRowContext(ctx, `SELECT id, coalesce(min(pool) FILTER (WHERE pool <> $2) OVER (), pool)
		FROM archbot_job WHERE lane = $1 AND finished_at IS NULL ORDER BY id LIMIT 1`, lane, tidyPool).Scan(&id, &pool)
	return id, pool, err
}

func (q *Queue) giveTurn(ctx context.Context, tx *sql.Tx, id int64, opts river.InsertOpts) error {
	_, err := q.river.InsertTx(ctx, tx, turn{Job: id}, &opts)
	return err
}

// claim counts an attempt before it starts, so that the next knows of it even after a crash.
// It returns [sql.ErrNoRows] for a job that is finished.
func (q *Queue) claim(ctx context.Context, id int64) (*stored, error) {
	ctx, cancel := context.WithTimeout(ctx, statementTimeout)
	defer cancel()
	s := &stored{id: id}
	var payload string
	var storedAt, failing int64
	err := q.db.QueryRowContext(ctx, `UPDATE archbot_job SET attempts = attempts + 1 WHERE id = $1 AND finished_at IS NULL
		RETURNING lane, payload, stored_at, attempts, failures, failing_ms, fatal`, id).
		Scan(&s.lane, &payload, &storedAt, &s.attempts, &s.failures, &failing, &s.fatal)
	if err != nil {
		return nil, err
	}
	s.storedAt, s.failing = time.UnixMilli(storedAt), time.Duration(failing)*time.Millisecond
	if err := json.Unmarshal([]byte(payload), &s.job); err != nil {
		s.fatal = fmt.Sprintf("the stored job is damaged: %v", err)
	}
	return s, nil
}

func (q *Queue) saveFailures(ctx context.Context, s *stored) error {
	_, err := q.db.ExecContext(ctx, `UPDATE archbot_job SET failures = $1, failing_ms = $2, fatal = $3 WHERE id = $4 AND attempts = $5`,
		s.failures, s.failing.Milliseconds(), s.fatal, s.id, s.attempts)
	return err
}

// waiting returns the jobs behind s in its lane.
func (q *Queue) waiting(ctx context.Context, s *stored) ([]job.Job, error) {
	payloads, err := column[[]byte](q.db.QueryContext(ctx,
		`SELECT payload FROM archbot_job WHERE lane = $1 AND id > $2 AND finished_at IS NULL ORDER BY id`, s.lane, s.id))
	if err != nil {
		return nil, err
	}
	jobs := make([]job.Job, len(payloads))
	for i, payload := range payloads {
		if err := json.Unmarshal(payload, &jobs[i]); err != nil {
			return nil, err
		}
	}
	return jobs, nil
}
