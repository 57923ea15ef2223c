package queue

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/riverqueue/river/riverdriver"
	"github.com/riverqueue/river/riverdriver/riverdatabasesql"
	"github.com/riverqueue/river/riverdriver/riversqlite"
	_ "modernc.org/sqlite" // The "sqlite" driver.
)

// database is all that differs between SQLite and PostgreSQL.
type database struct {
	*sql.DB
	driver riverdriver.Driver[*sql.Tx]
	close  func()
	// shared is true if other replicas use the database too.
	shared bool
	// serial is the type of a key that counts up.
	serial string
	// ago is the database's own time, $1 seconds back, as River stores times.
	ago string
}

func openSQLite(path string) (*database, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	// SQLite would make the file, and after it its log, readable by all.
	file, err := os.OpenFile(path, os.O_CREATE|os.O_RDWR, 0o600)
	if err != nil {
		return nil, err
	}
	if err := file.Close(); err != nil {
		return nil, err
	}
	// With synchronous(FULL), a job that was answered with 2xx outlives a power cut.
	address := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"),
		RawQuery: "_pragma=busy_timeout(5000)&_pragma=journal_mode(WAL)&_pragma=synchronous(FULL)&_txlock=immediate"}
	db, err := sql.Open("sqlite", address.String())
	if err != nil {
		return nil, err
	}
	db.SetMaxOpenConns(1)
	return &database{
		DB: db, driver: riversqlite.New(db), close: func() { _ = db.Close() },
		serial: "INTEGER PRIMARY KEY AUTOINCREMENT", ago: "datetime('now', 'subsec', -$1 || ' seconds')",
	}, nil
}

const postgresConnections = 10

func openPostgres(ctx context.Context, address string) (*database, error) {
	config, err := pgxpool.ParseConfig(address)
	if err != nil {
		// The parser's error may quote the password.
		return nil, errors.New("the address is malformed")
	}
	if config.ConnConfig.ConnectTimeout == 0 {
		config.ConnConfig.ConnectTimeout = statementTimeout
	}
	listener, err := pgxpool.NewWithConfig(ctx, config)
	if err != nil {
		return nil, err
	}
	db := stdlib.OpenDB(*config.ConnConfig)
	db.SetMaxOpenConns(postgresConnections)
	db.SetMaxIdleConns(postgresConnections)
	return &database{
		DB: db, driver: riverdatabasesql.NewWithPgxListener(db, listener),
		close:  func() { _ = db.Close(); listener.Close() },
		shared: true, serial: "BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY", ago: "now() - make_interval(secs => $1)",
	}, nil
}

// transact commits what do did, if it succeeds.
func (db *database) transact(ctx context.Context, do func(*sql.Tx) error) error {
	tx, err := db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }()
	if err := do(tx); err != nil {
		return err
	}
	return tx.Commit()
}

// lock holds a name until the transaction ends. SQLite runs one transaction at a time anyway.
func (db *database) lock(ctx context.Context, tx *sql.Tx, name string) error {
	if !db.shared {
		return nil
	}
	if _, err := tx.ExecContext(ctx, `SELECT pg_advisory_xact_lock(hashtextextended($1, 0))`, "archbot/"+name); err != nil {
		return fmt.Errorf("locking %s: %w", name, err)
	}
	return nil
}

// column reads the first column of a query's rows.
func column[T any](rows *sql.Rows, err error) ([]T, error) {
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var values []T
	for rows.Next() {
		var value T
		if err := rows.Scan(&value); err != nil {
			return nil, err
		}
		values = append(values, value)
	}
	return values, rows.Err()
}

// changed reports whether a statement changed a row.
func changed(result sql.Result, err error) (bool, error) {
	if err != nil {
		return false, err
	}
	rows, err := result.RowsAffected()
	return rows > 0, err
}
