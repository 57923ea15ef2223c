// Package bottest helps tests to run the bot against the fake GitHub.
package bottest

import (
	"os"
	"testing"

	"github.com/archbot/archbot/bot/internal/fakegithub"
)

// GitHub starts a fake that ends with the test. A step that cannot be played
// fails the test, and a failed test logs the requests that were refused.
func GitHub(t testing.TB, opts fakegithub.Options) *fakegithub.GitHub {
	t.Helper()
	opts.Fatal = func(err error) { t.Fatal(err) }
	gh, err := fakegithub.Start(opts)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := gh.Close(); err != nil {
			t.Error(err)
		}
		if t.Failed() {
			logRefusals(t, gh)
		}
	})
	return gh
}

func logRefusals(t testing.TB, gh *fakegithub.GitHub) {
	const most = 20
	logged := 0
	for _, r := range gh.Requests() {
		if r.Status >= 400 && logged < most {
			t.Logf("GitHub answered %d to %s %s: %s", r.Status, r.Method, r.Path, r.Refusal)
			logged++
		}
	}
}

// Missing skips a test whose tool is absent, or fails it where ARCHBOT_TEST_NO_SKIP is 1.
func Missing(t testing.TB, tool string) {
	t.Helper()
	if os.Getenv("ARCHBOT_TEST_NO_SKIP") == "1" {
		t.Fatalf("%s is not installed, and ARCHBOT_TEST_NO_SKIP forbids skipping", tool)
	}
	t.Skipf("%s is not installed", tool)
}
