package queue

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"github.com/riverqueue/river"
)

// A lease is the attempted_at of River's own row. It so begins in the very
// statement that hands the turn to a worker, and no crash can fall in between.

var errLeaseLost = errors.New("the job's lease could not be renewed")

// deliveryMemory outlasts the seven days in which an Enterprise Server can redeliver.
const deliveryMemory = 8 * 24 * time.Hour

// holdLease renews a turn's lease until release. The context ends before another replica may take over.
func (q *Queue) holdLease(ctx context.Context, turnID int64) (leased context.Context, release func()) {
	leased, lose := context.WithCancelCause(ctx)
	expiry := time.AfterFunc(q.lease/2, func() { lose(errLeaseLost) })
	go func() {
		defer expiry.Stop()
		for {
			select {
			case <-leased.Done():
				return
			case <-time.After(q.heartbeat):
			}
			asked := time.Now()
			held, err := changed(q.db.ExecContext(leased,
				`UPDATE river_job SET attempted_at = `+q.db.ago+` WHERE id = $2 AND state = 'running'`, 0.0, turnID))
			if held {
				expiry.Reset(q.lease/2 - time.Since(asked))
			} else if err == nil {
				lose(errLeaseLost)
			}
		}
	}()
	return leased, func() { lose(nil) }
}

// resume takes up at once what a killed process left in a database that has no other user.
func (q *Queue) resume(ctx context.Context) error {
	if q.db.shared {
		return nil
	}
	// Only River's leader wakes postponed turns, and a dead one would hold office for a while.
	if _, err := q.db.ExecContext(ctx, `DELETE FROM river_leader`); err != nil {
		return err
	}
	return q.rescue(ctx, `TRUE`)
}

// rescue replaces the running turns that meet a condition. Should the old worker
// be alive after all, its turn is gone, and nothing it tells River has an effect.
func (q *Queue) rescue(ctx context.Context, condition string, args ...any) error {
	return q.db.transact(ctx, func(tx *sql.Tx) error {
		ids, err := column[int64](tx.QueryContext(ctx,
			`DELETE FROM river_job WHERE state = 'running' AND `+condition+` RETURNING CAST(args ->> 'job' AS BIGINT)`, args...))
		if err != nil {
			return err
		}
		for _, id := range ids {
			var pool, delivery string
			err := tx.QueryRowContext(ctx, `SELECT pool, delivery FROM archbot_job WHERE id = $1 AND finished_at IS NULL`, id).Scan(&pool, &delivery)
			if errors.Is(err, sql.ErrNoRows) {
				continue
			} else if err != nil {
				return err
			}
			q.log.Warn().Str("delivery", delivery).Msg("taking over an interrupted job")
			soon := river.InsertOpts{Queue: pool, ScheduledAt: time.Now().Add(q.settle)}
			if err := q.giveTurn(ctx, tx, id, soon); err != nil {
				return err
			}
		}
		return nil
	})
}

// maintain rescues expired turns and forgets old deliveries until ctx ends.
func (q *Queue) maintain(ctx context.Context) {
	rescues, prunings := time.Tick(q.heartbeat), time.Tick(10*time.Minute)
	for err := q.prune(ctx); ctx.Err() == nil; {
		if err != nil {
			q.log.Warn().Err(err).Msg("cannot maintain the queue")
		}
		select {
		case <-ctx.Done():
		case <-rescues:
			err = q.rescueExpired(ctx)
		case <-prunings:
			err = q.prune(ctx)
		}
	}
}

func (q *Queue) rescueExpired(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, statementTimeout)
	defer cancel()
	return q.rescue(ctx, `attempted_at < `+q.db.ago, q.lease.Seconds())
}

func (q *Queue) prune(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, statementTimeout)
	defer cancel()
	// The limit keeps the statement short, since webhooks wait for it on SQLite.
	_, err := q.db.ExecContext(ctx, `DELETE FROM archbot_job WHERE id IN (SELECT id FROM archbot_job WHERE finished_at < $1 LIMIT 20000)`,
		time.Now().Add(-deliveryMemory).UnixMilli())
	return err
}
