package analysis

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/archbot/archbot/bot/internal/bottest"
	"github.com/archbot/archbot/bot/internal/checkout"
	"github.com/archbot/archbot/bot/internal/fakegithub"
	"github.com/archbot/archbot/bot/internal/github"
	"github.com/archbot/archbot/bot/internal/job"
	"github.com/archbot/archbot/rules"
)

// proposal opens a pull request on the sample with base added, moves the branch on to tip, and returns a way to fetch the change.
func proposal(t *testing.T, base, head, tip fakegithub.Files) func() *checkout.Change {
	gh := bottest.GitHub(t, fakegithub.Options{})
	repo := gh.NewRepository("acme/shop", bottest.Sample().With(base))
	pull := repo.Open(head)
	if tip != nil {
		repo.Push(fakegithub.DefaultBranch, tip)
	}
	app, err := github.NewApp(github.Config{URL: gh.URL, AppID: gh.App().ID, PrivateKey: gh.App().PrivateKey})
	if err != nil {
		t.Fatal(err)
	}
	address, token, err := app.Repository(repo.Installation, job.Repository{ID: repo.ID, Owner: repo.Owner, Name: repo.Name}).Remote(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	cache, err := checkout.Open(checkout.Config{Dir: t.TempDir()})
	if err != nil {
		t.Fatal(err)
	}
	return func() *checkout.Change {
		change, err := cache.Fetch(t.Context(), checkout.Request{URL: address, Token: token, Base: "refs/heads/main", HeadSHA: pull.Head()})
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(change.Close)
		return change
	}
}

func TestConfigurationComesFromTheTipOfTheBase(t *testing.T) {
	t.Parallel()
	fetch := proposal(t, nil,
		bottest.Violation("leak").With(fakegithub.Files{".archbot.yml": "version: 1\nrules: {ARCH-02: off}\n"}),
		fakegithub.Files{".archbot.yml": "version: 1\nrules: {ARCH-02: info}\n"})
	report, err := new(Runner).Compare(t.Context(), fetch())
	if err != nil {
		t.Fatal(err)
	}
	if found := report.With(rules.New); len(found) != 1 || found[0].Rule != "ARCH-02" || found[0].Severity != rules.Info {
		t.Errorf("found %+v, want ARCH-02 as info", found)
	}
}

func TestLinksAndSubmodulesAreNotFollowed(t *testing.T) {
	t.Parallel()
	outside := filepath.Join(t.TempDir(), "outside.go")
	if err := os.WriteFile(outside, []byte(bottest.Violation("leak")[bottest.Domain+"leak.go"]), 0o600); err != nil {
		t.Fatal(err)
	}
	change := proposal(t, nil, bottest.Harmless("fine").With(fakegithub.Files{
		bottest.Domain + "link.go":   fakegithub.Symlink(outside),
		bottest.Domain + "module.go": fakegithub.Submodule(strings.Repeat("1", 40)),
	}), nil)()
	report, err := new(Runner).Compare(t.Context(), change)
	if err != nil {
		t.Fatal(err)
	}
	if len(report.Findings) > 0 || report.Checked.Packages == 0 {
		t.Errorf("checked %+v and found %+v", report.Checked, report.Findings)
	}
	if _, err := change.Diff(t.Context()); err != nil {
		t.Error(err)
	}
}

func TestPermanentFailures(t *testing.T) {
	t.Parallel()
	for name, tt := range map[string]struct {
		runner     Runner
		head, base fakegithub.Files
		want       string
	}{
		"time":          {runner: Runner{Timeout: time.Millisecond}, want: "longer than its limit of 1ms"},
		"configuration": {base: fakegithub.Files{".archbot.yml": "fail_on: sometimes\n"}, want: "sometimes"},
		"memory": {runner: Runner{MaxMemory: 64 << 20}, want: "limit of 64 MB of memory",
			head: fakegithub.Files{bottest.Domain + "dense.go": "package order\n\nvar table = []int{" + strings.Repeat("1,", 3<<20) + "}\n"}},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := tt.runner.Compare(t.Context(), proposal(t, tt.base, bottest.Harmless("fine").With(tt.head), nil)())
			if !job.IsPermanent(err) || !strings.Contains(err.Error(), tt.want) {
				t.Errorf("got %v, want a permanent error with %q", err, tt.want)
			}
		})
	}
}

func TestUnreadableRepositoryIsFetchedAgain(t *testing.T) {
	t.Parallel()
	fetch := proposal(t, nil, bottest.Violation("leak"), nil)
	change := fetch()
	// The files came in a pack of their own. Without it the commits still look whole.
	packs, _ := filepath.Glob(filepath.Join(change.GitDir, "objects", "pack", "*.promisor"))
	for _, pack := range packs {
		if wanted, _ := os.ReadFile(pack); !strings.Contains(string(wanted), change.Head) {
			if err := os.Remove(strings.TrimSuffix(pack, "promisor") + "pack"); err != nil {
				t.Fatal(err)
			}
		}
	}
	if report, err := new(Runner).Compare(t.Context(), change); err == nil || job.IsPermanent(err) {
		t.Fatalf("got %+v, %v; want an error that is retried", report, err)
	}
	if report, err := new(Runner).Compare(t.Context(), fetch()); err != nil || len(report.Blocking()) != 1 {
		t.Errorf("the second try gave %+v, %v", report, err)
	}
}

func TestChildLearnsNoSecret(t *testing.T) {
	for _, name := range []string{"ARCHBOT_PRIVATE_KEY", "ARCHBOT_WEBHOOK_SECRET", "ARCHBOT_DATABASE_URL", "PGPASSWORD", "GOOGLE_API_KEY"} {
		t.Setenv(name, "top-secret")
	}
	for _, runner := range []Runner{{}, {Deps: true}} {
		cmd, err := runner.command(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		if env := strings.Join(cmd.Environ(), "\n"); strings.Contains(env, "top-secret") {
			t.Errorf("with Deps %t the child gets:\n%s", runner.Deps, env)
		}
	}
}

func TestOnlyACrashIsHeldAgainstTheChange(t *testing.T) {
	const overflow = "runtime: goroutine stack exceeds 1000000000-byte limit\nfatal error: stack overflow\n\ngoroutine 1"
	if err := explainExit(errors.New("exit status 2"), overflow, 0); !job.IsPermanent(err) || !strings.HasSuffix(err.Error(), "stack overflow") {
		t.Errorf("a crash gave %v", err)
	}
	if err := explainExit(errors.New("signal: killed"), "", 0); job.IsPermanent(err) {
		t.Errorf("a kill from outside is permanent: %v", err)
	}
}
