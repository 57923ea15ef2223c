package bot_test

import (
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/archbot/archbot/bot/internal/bottest"
	"github.com/archbot/archbot/bot/internal/fakegithub"
	"github.com/archbot/archbot/bot/internal/pgtest"
)

func TestMain(m *testing.M) {
	defer pgtest.Stop()
	bottest.Main(m)
}

// unlimitedWrites is for tests that do in seconds what GitHub allows in minutes.
const unlimitedWrites = "ARCHBOT_WRITES_PER_MINUTE=1000000"

func sample(t testing.TB) (*fakegithub.GitHub, *fakegithub.Repository) {
	gh := bottest.GitHub(t, fakegithub.Options{})
	return gh, gh.NewRepository("acme/shop", bottest.Sample())
}

func get(t testing.TB, url string) (status int, body string) {
	t.Helper()
	response, err := http.Get(url)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	if err != nil {
		t.Fatal(err)
	}
	return response.StatusCode, string(data)
}

func eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(10 * time.Minute); !holds(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

func awaitLog(t testing.TB, bot *bottest.Bot, text string) {
	t.Helper()
	eventually(t, "the log has "+text, func() bool { return strings.Contains(bot.Log(), text) })
}

// awaitIdle returns when no replica has a job left, so that nothing more can be posted.
func awaitIdle(t testing.TB, bot *bottest.Bot) {
	t.Helper()
	eventually(t, "the queue is empty", func() bool {
		_, metrics := get(t, bot.URL+"/metrics")
		return strings.Contains(metrics, "\narchbot_queue_depth 0\n")
	})
}

// expectOneVerdict checks that a pull request with one violation was told of it exactly once.
func expectOneVerdict(t *testing.T, pull *fakegithub.Pull) {
	t.Helper()
	runs := pull.CheckRuns()
	if len(runs) != 1 || runs[0].Conclusion != "failure" || len(runs[0].Annotations) != 1 {
		t.Errorf("#%d has the runs %+v, want one failure with one annotation", pull.Number, runs)
	}
	if reviews, comments := len(pull.Reviews()), len(pull.ReviewComments()); reviews != 1 || comments != 1 {
		t.Errorf("#%d has %d reviews and %d comments, want one of each", pull.Number, reviews, comments)
	}
}

func expectText(t *testing.T, where, text string, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if !strings.Contains(text, want) {
			t.Errorf("%s lacks %q:\n%s", where, want, text)
		}
	}
}
