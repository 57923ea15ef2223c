package bottest

import (
	"context"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/archbot/archbot/bot/internal/fakegithub"
	"github.com/archbot/archbot/bot/internal/porttest"
	"github.com/archbot/archbot/bot/internal/process"
)

const patience = 2 * time.Minute

// Bot is `archbot serve` as a process. It keeps its address, data and log across restarts.
type Bot struct {
	URL, DataDir string

	t       testing.TB
	env     []string
	logPath string

	mu     sync.Mutex
	cmd    *exec.Cmd
	exited chan struct{}
}

// Serve starts a bot as the fake's App and sends it the webhooks.
// Settings, as NAME=value, are added to those that this takes, and win over them.
func Serve(t testing.TB, gh *fakegithub.GitHub, settings ...string) *Bot {
	t.Helper()
	b := New(t, gh, settings...)
	b.Start()
	gh.SendWebhooksTo(b.WebhookURL())
	return b
}

// New is [Serve] without starting the bot or sending it anything.
func New(t testing.TB, gh *fakegithub.GitHub, settings ...string) *Bot {
	t.Helper()
	address, err := porttest.Reserve()
	if err != nil {
		t.Fatal(err)
	}
	app := gh.App()
	b := &Bot{URL: "http://" + address, DataDir: t.TempDir(), t: t, logPath: filepath.Join(t.TempDir(), "log")}
	inherited := slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "ARCHBOT_") })
	b.env = slices.Concat(inherited, []string{
		fmt.Sprint("ARCHBOT_APP_ID=", app.ID),
		"ARCHBOT_WEBHOOK_SECRET=" + app.WebhookSecret,
		"ARCHBOT_PRIVATE_KEY=" + string(app.PrivateKey),
		"ARCHBOT_GITHUB_URL=" + gh.URL,
		"ARCHBOT_LISTEN=" + address,
		"ARCHBOT_DATA_DIR=" + b.DataDir,
	}, settings)
	t.Cleanup(func() {
		b.Kill()
		if log := b.Log(); t.Failed() {
			t.Logf("the end of the bot's log:\n%s", log[max(0, len(log)-8000):])
		}
	})
	return b
}

// WebhookURL is where the bot takes webhooks.
func (b *Bot) WebhookURL() string { return b.URL + "/webhook" }

// Start launches the bot, for the first time or again, and waits until it is healthy.
func (b *Bot) Start() {
	b.t.Helper()
	b.Launch()
	b.WaitHealthy()
}

// Launch starts the process and does not wait.
func (b *Bot) Launch() {
	b.t.Helper()
	log, err := os.OpenFile(b.logPath, os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o600)
	if err != nil {
		b.t.Fatal(err)
	}
	defer log.Close()
	// Like the bot's own children, it does not outlive a parent that crashes.
	cmd, exited := process.Command(context.Background(), binary(b.t), "serve"), make(chan struct{})
	cmd.Env, cmd.Dir, cmd.Stdout, cmd.Stderr = b.env, b.DataDir, log, log

	b.mu.Lock()
	defer b.mu.Unlock()
	if err := cmd.Start(); err != nil {
		b.t.Fatal(err)
	}
	b.cmd, b.exited = cmd, exited
	go func() {
		_ = cmd.Wait() // Wait reports the exit code
		close(exited)
	}()
}

// WaitHealthy waits until /healthz answers.
func (b *Bot) WaitHealthy() {
	b.t.Helper()
	_, exited := b.current()
	client := &http.Client{Timeout: patience}
	for timeout := time.After(patience); ; {
		if response, err := client.Get(b.URL + "/healthz"); err == nil {
			_ = response.Body.Close()
			if response.StatusCode == http.StatusOK {
				return
			}
		}
		select {
		case <-exited:
			b.t.Fatalf("the bot exited with code %d before it was healthy", b.Wait())
		case <-timeout:
			b.t.Fatal("the bot did not become healthy")
		case <-time.After(10 * time.Millisecond):
		}
	}
}

// Kill is kill -9, and returns once the process is gone. A fault's Call may use it.
func (b *Bot) Kill() {
	if cmd, exited := b.current(); cmd != nil {
		_ = cmd.Process.Kill() // it may have exited already
		<-exited
	}
}

// Stop sends SIGTERM and returns the exit code.
func (b *Bot) Stop() int {
	b.t.Helper()
	cmd, _ := b.current()
	if err := cmd.Process.Signal(syscall.SIGTERM); err != nil {
		b.t.Fatal(err)
	}
	return b.Wait()
}

// Wait waits for the process to end, and returns its exit code: -1 if it was killed.
func (b *Bot) Wait() int {
	b.t.Helper()
	cmd, exited := b.current()
	select {
	case <-exited:
	case <-time.After(patience):
		b.t.Fatal("the bot did not exit")
	}
	return cmd.ProcessState.ExitCode()
}

// Log returns all that the bot has printed.
func (b *Bot) Log() string {
	log, _ := os.ReadFile(b.logPath) // empty before the first start
	return string(log)
}

func (b *Bot) current() (*exec.Cmd, <-chan struct{}) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.cmd, b.exited
}
