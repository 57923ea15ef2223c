package queue

import (
	"context"
	"time"
)

// Mark returns the time that was last saved under a name, or the zero time.
func (q *Queue) Mark(ctx context.Context, name string) (time.Time, error) {
	marks, err := column[int64](q.db.QueryContext(ctx, `SELECT at FROM archbot_mark WHERE name = $1`, name))
	if len(marks) == 0 {
		return time.Time{}, err
	}
	return time.UnixMilli(marks[0]), err
}

// SetMark saves a time for all replicas.
func (q *Queue) SetMark(ctx context.Context, name string, at time.Time) error {
	_, err := q.db.ExecContext(ctx, `INSERT INTO archbot_mark (name, at) VALUES ($1, $2)
		ON CONFLICT (name) DO UPDATE SET at = excluded.at`, name, at.UnixMilli())
	return err
}
