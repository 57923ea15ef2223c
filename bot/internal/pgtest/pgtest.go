// Package pgtest gives tests empty databases on a throwaway PostgreSQL cluster.
package pgtest

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/archbot/archbot/bot/internal/bottest"
	"github.com/archbot/archbot/bot/internal/porttest"
)

// cluster is shared by the tests of a package, and starts when the first needs it.
var cluster struct {
	once      sync.Once
	err       error
	dir       string
	address   string
	server    *exec.Cmd
	databases atomic.Int64
}

// Stop removes the cluster. The TestMain of a package that calls [Database] defers it.
func Stop() {
	if cluster.server != nil {
		_ = cluster.server.Process.Signal(os.Interrupt)
		_ = cluster.server.Wait()
	}
	_ = os.RemoveAll(cluster.dir)
}

// Database returns the URL of a new database. Where PostgreSQL is absent it
// skips the test, or fails it if ARCHBOT_TEST_NO_SKIP is 1.
func Database(t testing.TB) string {
	t.Helper()
	cluster.once.Do(func() { cluster.err = start() })
	if errors.Is(cluster.err, exec.ErrNotFound) {
		bottest.Missing(t, "PostgreSQL (initdb, on the PATH or in /usr/lib/postgresql)")
	} else if cluster.err != nil {
		t.Fatal(cluster.err)
	}
	name := fmt.Sprint("test", cluster.databases.Add(1))
	if err := administer("CREATE DATABASE " + name); err != nil {
		t.Fatal(err)
	}
	return url(name)
}

// Outage cuts every connection to a database, and refuses new ones until end is called.
func Outage(t testing.TB, databaseURL string) (end func()) {
	t.Helper()
	config, err := pgx.ParseConfig(databaseURL)
	if err != nil {
		t.Fatal(err)
	}
	run := func(format string) {
		if err := administer(fmt.Sprintf(format, config.Database)); err != nil {
			t.Fatal(err)
		}
	}
	run("ALTER DATABASE %s ALLOW_CONNECTIONS false")
	run("SELECT pg_terminate_backend(pid, 10000) FROM pg_stat_activity WHERE datname = '%s'")
	return func() { run("ALTER DATABASE %s ALLOW_CONNECTIONS true") }
}

func url(database string) string {
	return fmt.Sprintf("postgres://archbot@%s/%s?sslmode=disable", cluster.address, database)
}

func administer(statement string) error {
	ctx := context.Background()
	conn, err := pgx.Connect(ctx, url("postgres"))
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	_, err = conn.Exec(ctx, statement)
	return err
}

func start() (err error) {
	programs, err := findPrograms()
	if err != nil {
		return err
	}
	if cluster.dir, err = os.MkdirTemp("", "archbot-postgres"); err != nil {
		return err
	}
	if cluster.address, err = porttest.Reserve(); err != nil {
		return err
	}
	host, port, _ := net.SplitHostPort(cluster.address)
	initdb := exec.Command(filepath.Join(programs, "initdb"), "-D", cluster.dir, "-U", "archbot", "--auth=trust", "--no-sync", "--no-locale", "-E", "UTF8")
	server := exec.Command(filepath.Join(programs, "postgres"), "-D", cluster.dir, "-h", host, "-p", port, "-k", "", "-F", "-N", "200")
	if err := errors.Join(runAsOwner(initdb, cluster.dir), runAsOwner(server, cluster.dir)); err != nil {
		return err
	}
	if output, err := initdb.CombinedOutput(); err != nil {
		return fmt.Errorf("initdb: %w\n%s", err, output)
	}
	if err := server.Start(); err != nil {
		return err
	}
	cluster.server = server
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(20 * time.Millisecond) {
		if err := administer("SELECT 1"); err == nil || time.Now().After(deadline) {
			return err
		}
	}
}

func findPrograms() (string, error) {
	if initdb, err := exec.LookPath("initdb"); err == nil {
		return filepath.Dir(initdb), nil
	}
	if found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb"); len(found) > 0 {
		return filepath.Dir(found[len(found)-1]), nil
	}
	return "", exec.ErrNotFound
}
