package bot_test

import (
	"database/sql"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/archbot/archbot/bot/internal/bottest"
	"github.com/archbot/archbot/bot/internal/fakegithub"
)

// onlyGit returns a PATH without the Go toolchain.
func onlyGit(t *testing.T) string {
	git, err := exec.LookPath("git")
	dir := t.TempDir()
	if err == nil {
		err = os.Symlink(git, filepath.Join(dir, "git"))
	}
	if err != nil {
		t.Fatal(err)
	}
	return "PATH=" + dir
}

// dataFiles calls visit with every file of the data directory.
func dataFiles(t *testing.T, bot *bottest.Bot, visit func(path string, data []byte)) {
	t.Helper()
	err := filepath.WalkDir(bot.DataDir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := os.ReadFile(path)
		visit(path, data)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestFromWebhookToCheckRun(t *testing.T) {
	t.Parallel()
	gh, repo := sample(t)
	oneLineKey := `"` + strings.ReplaceAll(string(gh.App().PrivateKey), "\n", `\n`) + `"`
	bot := bottest.Serve(t, gh, onlyGit(t), "ARCHBOT_PRIVATE_KEY="+oneLineKey)

	pull := repo.Open(bottest.Violation("leak"))
	opened, head := gh.LastDelivery(), pull.Head()
	pull.WaitForCheck()
	if again := gh.Deliver(opened); !again.OK() {
		t.Errorf("a repeated delivery was answered %d", again.Status)
	}
	awaitIdle(t, bot)
	expectOneVerdict(t, pull)
	for _, c := range pull.ReviewComments() {
		if c.Path != bottest.Domain+"leak.go" || c.Line != bottest.ViolationLine || !strings.Contains(c.Body, "ARCH-02") {
			t.Errorf("the comment is on %s:%d and says:\n%s", c.Path, c.Line, c.Body)
		}
	}

	pull.Push(bottest.Harmless("leak"))
	if run := pull.WaitForCheck(); run.Conclusion != "success" {
		t.Errorf("after the fix: %+v", run)
	}
	awaitIdle(t, bot)

	if status, _ := get(t, bot.URL+"/readyz"); status != http.StatusOK {
		t.Errorf("/readyz answered %d", status)
	}
	if status, _ := get(t, bot.URL+"/setup"); status != http.StatusNotFound {
		t.Errorf("/setup answered %d although the App exists", status)
	}
	_, metrics := get(t, bot.URL+"/metrics")
	expectText(t, "/metrics", metrics,
		`archbot_reviews_total{outcome="failure"} 1`, `archbot_reviews_total{outcome="success"} 1`,
		`archbot_findings_total{rule="ARCH-02",severity="critical"} 1`, `archbot_webhook_to_verdict_seconds_count 2`,
		`archbot_webhooks_total{code="202"} 3`, `archbot_queue_oldest_age_seconds 0`, `archbot_github_rate_limit_remaining{resource="core"}`)
	if strings.Contains(metrics, "acme") || strings.Contains(metrics, "shop") {
		t.Error("/metrics names the repository")
	}

	if code := bot.Stop(); code != 0 {
		t.Errorf("exit code %d after SIGTERM", code)
	}
	expectText(t, "the log", bot.Log(), fmt.Sprintf(`"delivery":%q`, opened.GUID), fmt.Sprintf(`"repository":"acme/shop","pr":1,"sha":%q`, head))
	for _, token := range gh.Tokens() {
		if strings.Contains(bot.Log(), token.Value) {
			t.Error("a token is in the log")
		}
		dataFiles(t, bot, func(path string, data []byte) {
			if strings.Contains(string(data), token.Value) {
				t.Errorf("a token is in %s", path)
			}
		})
	}
}

func TestRealDependencies(t *testing.T) {
	t.Parallel()
	gh := bottest.GitHub(t, fakegithub.Options{})
	bottest.Serve(t, gh, "ARCHBOT_DEPS=true", "GOPROXY=off", "GOFLAGS=")
	repo := gh.NewRepository("acme/shop", bottest.Sample().With(fakegithub.Files{
		"go.mod":                        "module example.com/shop\n\ngo 1.22\n\nrequire example.com/lib v1.0.0\n",
		"vendor/modules.txt":            "# example.com/lib v1.0.0\n## explicit; go 1.22\nexample.com/lib\n",
		"vendor/example.com/lib/lib.go": "package lib\n\ntype Client struct{}\n",
	}))
	for module, loads := range map[string]bool{"example.com/lib": true, "example.com/absent": false} {
		source := fmt.Sprintf("package adapters\n\nimport lib %q\n\nvar client lib.Client\n", module)
		run := repo.Open(fakegithub.Files{"internal/orders/adapters/client.go": source}).WaitForCheck()
		if run.Conclusion != "success" || strings.Contains(run.Summary+run.Text, module) == loads {
			t.Errorf("with an import of %s: %+v", module, run)
		}
	}
}

func TestPassingFailuresAreRetried(t *testing.T) {
	t.Parallel()
	gh, repo := sample(t)
	bot := bottest.Serve(t, gh)
	gh.Inject(fakegithub.Fault{Operation: fakegithub.CreateCheckRun, Times: 1, Drop: true})
	gh.Inject(fakegithub.Fault{Operation: fakegithub.Git, Times: 1, Status: http.StatusNotFound})
	gh.Inject(fakegithub.Fault{Operation: fakegithub.CreateReview, Times: 1, AfterStoring: true, Status: http.StatusBadGateway})
	pull := repo.Open(bottest.Violation("leak"))
	awaitIdle(t, bot)
	expectOneVerdict(t, pull)
}

func TestRapidPushesEndWithTheLastHead(t *testing.T) {
	t.Parallel()
	gh, repo := sample(t)
	bot := bottest.Serve(t, gh)
	fetching, pushed := make(chan struct{}), make(chan struct{})
	gh.Inject(fakegithub.Fault{Operation: fakegithub.Git, Times: 1, Call: func(fakegithub.Request) { close(fetching); <-pushed }})
	pull := repo.Open(bottest.Violation("first"))
	<-fetching
	for i := range 5 {
		pull.Push(bottest.Harmless("first").With(bottest.Harmless(fmt.Sprint("step", i))))
	}
	pull.Push(bottest.Violation("last"))
	close(pushed)

	awaitIdle(t, bot)
	expectOneVerdict(t, pull)
	if runs := repo.CheckRuns(); len(runs) != 2 || runs[0].Conclusion != "cancelled" {
		t.Errorf("runs: %+v; want the first head's cancelled, and none for those in between", runs)
	}
}

func TestExhaustedAnalysisFailsOneCheckAndNotTheServer(t *testing.T) {
	t.Parallel()
	gh, repo := sample(t)
	bottest.Serve(t, gh, "ARCHBOT_ANALYSIS_MB=64")
	dense := "package order\n\nvar table = []int{" + strings.Repeat("1,", 3<<20) + "}\n"
	run := repo.Open(fakegithub.Files{bottest.Domain + "dense.go": dense}).WaitForCheck()
	if run.Conclusion != "failure" {
		t.Errorf("concluded %s", run.Conclusion)
	}
	expectText(t, "the summary", run.Summary, "64 MB of memory", "/archbot recheck")
	if run := repo.Open(bottest.Harmless("fine")).WaitForCheck(); run.Conclusion != "success" {
		t.Errorf("the next pull request: %+v", run)
	}
}

func TestCorruptCacheHeals(t *testing.T) {
	t.Parallel()
	gh, repo := sample(t)
	bot := bottest.Serve(t, gh)
	repo.Open(bottest.Harmless("fine"))
	awaitIdle(t, bot)
	packs, _ := filepath.Glob(filepath.Join(bot.DataDir, "repositories", "*", "objects", "pack", "*.pack"))
	if len(packs) == 0 {
		t.Fatal("nothing is cached")
	}
	for _, pack := range packs {
		// The header and the checksum stay, so that git notices only when it reads an object.
		data, err := os.ReadFile(pack)
		if err == nil {
			clear(data[len(data)/2 : len(data)-20])
			_ = os.Remove(pack) // It is read-only.
			err = os.WriteFile(pack, data, 0o600)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	pull := repo.Open(bottest.Violation("leak"))
	awaitIdle(t, bot)
	expectOneVerdict(t, pull)
}

func TestUnstoredDeliveryIsRefusedAndFetchedLater(t *testing.T) {
	t.Parallel()
	gh, repo := sample(t)
	bot := bottest.Serve(t, gh)
	db, err := sql.Open("sqlite", filepath.Join(bot.DataDir, "archbot.db")+"?_pragma=busy_timeout(30000)")
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	rename := func(from, to string) {
		if _, err := db.Exec("ALTER TABLE " + from + " RENAME TO " + to); err != nil {
			t.Fatal(err)
		}
	}

	rename("archbot_job", "out_of_reach")
	refused := repo.Open(bottest.Violation("refused"))
	if ready, _ := get(t, bot.URL+"/readyz"); ready != http.StatusServiceUnavailable || gh.LastDelivery().Status != http.StatusServiceUnavailable {
		t.Errorf("without its table, /readyz answered %d and /webhook %d", ready, gh.LastDelivery().Status)
	}
	if status, _ := get(t, bot.URL+"/healthz"); status != http.StatusOK {
		t.Errorf("/healthz answered %d", status)
	}
	rename("out_of_reach", "archbot_job")

	bot.Kill()
	missed := repo.Open(bottest.Violation("missed"))
	gh.Inject(fakegithub.Fault{Operation: fakegithub.ListDeliveries, Times: 2, Status: http.StatusBadGateway})
	bot.Start()
	refused.WaitForCheck()
	missed.WaitForCheck()
	awaitIdle(t, bot)
	expectOneVerdict(t, refused)
	expectOneVerdict(t, missed)
}

func TestOnlyMissesThatAskForWorkAreFetchedNewestFirst(t *testing.T) {
	t.Parallel()
	gh := bottest.GitHub(t, fakegithub.Options{Chatty: true})
	repo := gh.NewRepository("acme/shop", bottest.Sample())
	var want []string
	for _, name := range []string{"a", "b", "c"} {
		repo.Open(bottest.Harmless(name))
		want = slices.Insert(want, 0, gh.LastDelivery().GUID)
		gh.Deliver(fakegithub.Delivery{Event: "check_run", Action: "completed", Payload: []byte("{}")})
	}
	bot := bottest.New(t, gh)
	gh.SendWebhooksTo(bot.WebhookURL())
	bot.Start()
	gh.WaitFor("the runs", func() bool { return len(repo.CheckRuns()) == len(want) })
	awaitIdle(t, bot)

	// The fake lists a 202 as "Accepted". A new process must not take that for a miss.
	bot.Stop()
	repo.Open(bottest.Harmless("d"))
	want = append(want, gh.LastDelivery().GUID)
	bot.Start()
	gh.WaitFor("the last run", func() bool { return len(repo.CheckRuns()) == len(want) })
	awaitIdle(t, bot)

	var got []string
	for _, d := range gh.Deliveries() {
		if d.Redelivery {
			got = append(got, d.GUID)
		}
	}
	asked := gh.Requests(fakegithub.Redeliver)
	if !slices.Equal(got, want) || asked[1].Received.Sub(asked[0].Received) < time.Second {
		t.Errorf("redelivered %v, want %v, a second apart: %+v", got, want, asked)
	}
}

func TestTheDefaultsOfGit3StopNoReview(t *testing.T) {
	t.Parallel()
	git, err := exec.LookPath("git")
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	script := fmt.Sprintf("#!/bin/sh\nGIT_DEFAULT_HASH=sha256 exec %q -c safe.bareRepository=explicit \"$@\"\n", git)
	if err := os.WriteFile(filepath.Join(dir, "git"), []byte(script), 0o700); err != nil {
		t.Fatal(err)
	}
	gh, repo := sample(t)
	bot := bottest.Serve(t, gh, "PATH="+dir)
	pull := repo.Open(bottest.Violation("leak"))
	awaitIdle(t, bot)
	expectOneVerdict(t, pull)
}
