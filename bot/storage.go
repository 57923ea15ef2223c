package bot

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"

	"github.com/archbot/archbot/bot/internal/checkout"
	"github.com/archbot/archbot/bot/internal/metrics"
	"github.com/archbot/archbot/bot/internal/queue"
)

// storage is what the service keeps on disk and in the database.
type storage struct {
	lock  *flock.Flock
	cache *checkout.Cache
	queue *queue.Queue
}

func openStorage(ctx context.Context, config Config, meter *metrics.Metrics) (*storage, error) {
	lock, cacheDir, err := claimDataDir(ctx, config)
	if err != nil {
		return nil, fmt.Errorf("ARCHBOT_DATA_DIR: %w", err)
	}
	s := &storage{lock: lock}
	s.cache, err = checkout.Open(checkout.Config{
		Dir: cacheDir, MaxBytes: int64(config.CacheMB) << 20, AllFiles: config.Deps,
	})
	if err != nil {
		return nil, errors.Join(fmt.Errorf("ARCHBOT_DATA_DIR: %w", err), lock.Close())
	}
	file := filepath.Join(config.DataDir, "archbot.db")
	s.queue, err = queue.Open(ctx, queue.Config{
		PostgresURL: config.DatabaseURL, SQLiteFile: file,
		Workers: config.Workers, Observe: meter.Attempt, Log: config.Log,
	})
	if err != nil {
		where := "ARCHBOT_DATABASE_URL"
		if config.DatabaseURL == "" {
			where = "ARCHBOT_DATA_DIR: " + file
		}
		return nil, errors.Join(fmt.Errorf("%s: %w", where, err), lock.Close())
	}
	return s, nil
}

func (s *storage) close() {
	s.queue.Close()
	_ = s.lock.Close()
}

// claimDataDir locks the data directory, since both SQLite's recovery and the
// cache count on being alone. Replicas on PostgreSQL that share one each get a cache of their own.
func claimDataDir(ctx context.Context, config Config) (lock *flock.Flock, cacheDir string, err error) {
	if err := os.MkdirAll(config.DataDir, 0o700); err != nil {
		return nil, "", err
	}
	for replica, suffix := 1, ""; ; replica, suffix = replica+1, fmt.Sprint("-", replica+1) {
		lock = flock.New(filepath.Join(config.DataDir, "archbot"+suffix+".lock"))
		locked, err := lock.TryLock()
		if err == nil && !locked && config.DatabaseURL == "" {
			locked, err = awaitLock(ctx, config, lock)
		}
		if err != nil || locked {
			return lock, filepath.Join(config.DataDir, "repositories"+suffix), err
		}
	}
}

// awaitLock waits as long as a process that is being replaced may take to stop.
func awaitLock(ctx context.Context, config Config, lock *flock.Flock) (bool, error) {
	config.Log.Warn().Str("directory", config.DataDir).Msg("waiting for another archbot to leave the data directory")
	ctx, cancel := context.WithTimeout(ctx, 30*time.Second)
	defer cancel()
	locked, err := lock.TryLockContext(ctx, 100*time.Millisecond)
	if errors.Is(err, context.DeadlineExceeded) {
		return false, fmt.Errorf("another archbot is using %s; several replicas need ARCHBOT_DATABASE_URL", config.DataDir)
	}
	return locked, err
}
