package queue

import (
	"context"
	"database/sql"
	"fmt"
	"log/slog"
	"strings"

	"github.com/riverqueue/river/rivermigrate"
)

// migrations only grows: the schema's version is how many were applied. Times are Unix milliseconds.
var migrations = []string{`
	CREATE TABLE archbot_job (
		id          {serial},
		delivery    TEXT NOT NULL UNIQUE,
		lane        TEXT NOT NULL,
		pool        TEXT NOT NULL,
		payload     TEXT NOT NULL,
		stored_at   BIGINT NOT NULL,
		finished_at BIGINT,
		attempts    INTEGER NOT NULL DEFAULT 0,
		failures    INTEGER NOT NULL DEFAULT 0,
		failing_ms  BIGINT NOT NULL DEFAULT 0,
		fatal       TEXT NOT NULL DEFAULT ''
	);
	CREATE INDEX archbot_job_unfinished ON archbot_job (lane, id) WHERE finished_at IS NULL;
	CREATE INDEX archbot_job_finished ON archbot_job (finished_at) WHERE finished_at IS NOT NULL;
	CREATE TABLE archbot_mark (
		name TEXT PRIMARY KEY,
		at   BIGINT NOT NULL
	);`,
}

// migrate brings River's tables and our own up to date. Replicas that start together take turns.
func (db *database) migrate(ctx context.Context, log *slog.Logger) error {
	if !db.shared {
		return db.migrateAlone(ctx, log)
	}
	// River's migrations cannot share a transaction, so this one only holds the lock.
	return db.transact(ctx, func(tx *sql.Tx) error {
		if err := db.lock(ctx, tx, "schema"); err != nil {
			return err
		}
		return db.migrateAlone(ctx, log)
	})
}

func (db *database) migrateAlone(ctx context.Context, log *slog.Logger) error {
	migrator, err := rivermigrate.New(db.driver, &rivermigrate.Config{Logger: log})
	if err != nil {
		return err
	}
	if _, err := migrator.Migrate(ctx, rivermigrate.DirectionUp, nil); err != nil {
		return err
	}
	return db.transact(ctx, func(tx *sql.Tx) error {
		if _, err := tx.ExecContext(ctx, `CREATE TABLE IF NOT EXISTS archbot_migration (version INTEGER PRIMARY KEY)`); err != nil {
			return err
		}
		var version int
		if err := tx.QueryRowContext(ctx, `SELECT coalesce(max(version), 0) FROM archbot_migration`).Scan(&version); err != nil {
			return err
		}
		if version > len(migrations) {
			return fmt.Errorf("the schema has version %d, from a newer archbot; this one knows up to %d", version, len(migrations))
		}
		for ; version < len(migrations); version++ {
			if _, err := tx.ExecContext(ctx, strings.ReplaceAll(migrations[version], "{serial}", db.serial)); err != nil {
				return fmt.Errorf("migration %d: %w", version+1, err)
			}
			if _, err := tx.ExecContext(ctx, `INSERT INTO archbot_migration (version) VALUES ($1)`, version+1); err != nil {
				return err
			}
		}
		return nil
	})
}
