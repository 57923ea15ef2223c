package bot_test

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/archbot/archbot/bot/internal/bottest"
	"github.com/archbot/archbot/bot/internal/fakegithub"
)

func TestBadSettingsStopTheStart(t *testing.T) {
	t.Parallel()
	gh := bottest.GitHub(t, fakegithub.Options{})
	file := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(file, gh.App().PrivateKey, 0o600); err != nil {
		t.Fatal(err)
	}
	taken := strings.TrimPrefix(gh.URL, "http://")
	for name, tt := range map[string]struct {
		settings []string
		want     string
	}{
		"no id":            {[]string{"ARCHBOT_APP_ID="}, "ARCHBOT_APP_ID: missing"},
		"id is a name":     {[]string{"ARCHBOT_APP_ID=archbot"}, "ARCHBOT_APP_ID"},
		"no secret":        {[]string{"ARCHBOT_WEBHOOK_SECRET="}, "ARCHBOT_WEBHOOK_SECRET: missing"},
		"no key":           {[]string{"ARCHBOT_PRIVATE_KEY="}, "ARCHBOT_PRIVATE_KEY_FILE: missing"},
		"not a key":        {[]string{"ARCHBOT_PRIVATE_KEY=hunter2"}, "not an RSA private key"},
		"two keys":         {[]string{"ARCHBOT_PRIVATE_KEY_FILE=" + file}, "both set"},
		"no key file":      {[]string{"ARCHBOT_PRIVATE_KEY=", "ARCHBOT_PRIVATE_KEY_FILE=" + file + ".absent"}, "ARCHBOT_PRIVATE_KEY_FILE"},
		"key as file name": {[]string{"ARCHBOT_PRIVATE_KEY=", "ARCHBOT_PRIVATE_KEY_FILE=-----BEGIN PRIVATE KEY-----hunter2"}, "not a path"},
		"GitHub's URL":     {[]string{"ARCHBOT_GITHUB_URL=" + taken}, "ARCHBOT_GITHUB_URL"},
		"the API's URL":    {[]string{"ARCHBOT_GITHUB_URL=" + gh.URL + "/api/v3"}, "not the API's"},
		"public URL":       {[]string{"ARCHBOT_PUBLIC_URL=http://me:hunter2@" + taken}, "ARCHBOT_PUBLIC_URL"},
		"port in use":      {[]string{"ARCHBOT_LISTEN=" + taken}, "ARCHBOT_LISTEN"},
		"data directory":   {[]string{"ARCHBOT_DATA_DIR=" + file}, "ARCHBOT_DATA_DIR"},
		"other database":   {[]string{"ARCHBOT_DATABASE_URL=mysql://me:hunter2@" + taken}, "ARCHBOT_DATABASE_URL"},
		"malformed URL":    {[]string{"ARCHBOT_DATABASE_URL=postgres://me:hunter2@" + taken + "?sslmode=maybe"}, "ARCHBOT_DATABASE_URL"},
		"no database":      {[]string{"ARCHBOT_DATABASE_URL=postgres://me:hunter2@/db?host=" + t.TempDir()}, "ARCHBOT_DATABASE_URL"},
		"no workers":       {[]string{"ARCHBOT_WORKERS=0"}, "ARCHBOT_WORKERS"},
		"fewer than none":  {[]string{"ARCHBOT_WORKERS=-1"}, "ARCHBOT_WORKERS"},
		"not a boolean":    {[]string{"ARCHBOT_DEPS=perhaps"}, "ARCHBOT_DEPS"},
		"no go command":    {[]string{"ARCHBOT_DEPS=true", onlyGit(t)}, "ARCHBOT_DEPS"},
		"no git":           {[]string{"PATH=" + t.TempDir()}, "git 2.32 or later"},
	} {
		t.Run(name, func(t *testing.T) {
			bot := bottest.New(t, gh, tt.settings...)
			bot.Launch()
			if code := bot.Wait(); code != 2 {
				t.Errorf("exit code %d, want 2", code)
			}
			expectText(t, "the message", bot.Log(), tt.want)
			if strings.Contains(bot.Log(), "hunter2") {
				t.Error("the message shows a secret")
			}
		})
	}
}

func TestCredentialsThatStayRejectedStopTheStart(t *testing.T) {
	t.Parallel()
	bot := bottest.New(t, bottest.GitHub(t, fakegithub.Options{}), "ARCHBOT_APP_ID=424242")
	bot.Launch()
	if code := bot.Wait(); code != 2 {
		t.Errorf("exit code %d, want 2", code)
	}
	expectText(t, "the message", bot.Log(), "ARCHBOT_APP_ID and ARCHBOT_PRIVATE_KEY")
}

func TestStartOutlastsARejectionOfValidCredentials(t *testing.T) {
	t.Parallel()
	gh, repo := sample(t)
	gh.Inject(fakegithub.Fault{Operation: fakegithub.GetApp, Status: http.StatusUnauthorized, Times: 12})
	bot := bottest.Serve(t, gh)
	awaitLog(t, bot, "accepts the App's credentials")
	pull := repo.Open(bottest.Violation("leak"))
	awaitIdle(t, bot)
	expectOneVerdict(t, pull)
}

func TestStartSaysWhatTheAppLacks(t *testing.T) {
	t.Parallel()
	permissions := fakegithub.DefaultPermissions()
	permissions["checks"], permissions["contents"] = "read", "write"
	delete(permissions, "issues")
	events := []string{"pull_request", "pull_request_review_comment", "merge_group"}
	bot := bottest.Serve(t, bottest.GitHub(t, fakegithub.Options{Permissions: permissions, Events: events}))
	awaitLog(t, bot, "accepts the App's credentials")
	expectText(t, "the log", bot.Log(), "permission checks: write", "permission issues: read", "event issue_comment")
	if got := strings.Count(bot.Log(), `"level":"error"`); got != 3 {
		t.Errorf("%d complaints, want 3", got)
	}
}

func TestStartOutlastsAnOutage(t *testing.T) {
	t.Parallel()
	gh, repo := sample(t)
	endOutage := gh.Inject(fakegithub.Fault{Status: http.StatusServiceUnavailable})
	bot := bottest.Serve(t, gh)
	pull := repo.Open(bottest.Violation("leak"))
	awaitLog(t, bot, "cannot check the App's credentials yet")
	endOutage()
	awaitIdle(t, bot)
	expectOneVerdict(t, pull)
}

func TestSecondProcessWaitsForTheDataDirectory(t *testing.T) {
	t.Parallel()
	gh, _ := sample(t)
	first := bottest.Serve(t, gh)
	second := bottest.New(t, gh, "ARCHBOT_DATA_DIR="+first.DataDir)
	second.Launch()
	awaitLog(t, second, "waiting for another archbot")
	first.Stop()
	second.WaitHealthy()
	second.Kill()
}
