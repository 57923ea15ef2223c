package reviewer_test

import (
	"context"
	"io"
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/archbot/archbot/bot/internal/bottest"
	"github.com/archbot/archbot/bot/internal/fakegithub"
)

const (
	fileA    = bottest.Domain + "a.go"
	patience = 2 * time.Minute
)

func TestMain(m *testing.M) { bottest.Main(m) }

// scenario is a fake GitHub, a repository with a service that breaks no rule, and the bot.
// That is the built binary, which is several times as quick as one under the race detector.
type scenario struct {
	*fakegithub.GitHub
	t    *testing.T
	repo *fakegithub.Repository
	bot  *bottest.Bot
}

func start(t *testing.T, opts fakegithub.Options, settings ...string) *scenario {
	t.Parallel()
	gh := bottest.GitHub(t, opts)
	repo := gh.NewRepository("acme/shop", bottest.Sample())
	return &scenario{GitHub: gh, t: t, repo: repo, bot: bottest.Serve(t, gh, settings...)}
}

func (s *scenario) logged(text string) bool { return strings.Contains(s.bot.Log(), text) }

// waitUntil is for what happens inside the bot, of which the fake does not hear.
func (s *scenario) waitUntil(what string, done func() bool) {
	s.t.Helper()
	for deadline := time.Now().Add(patience); !done(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			s.t.Fatalf("gave up waiting until %s", what)
		}
	}
}

var queueDepth = regexp.MustCompile(`(?m)^archbot_queue_depth\S* (\S+)$`)

// settle waits until every job has ended, after which nothing more will be said.
func (s *scenario) settle() {
	s.t.Helper()
	s.waitUntil("the queue is empty", func() bool {
		depth := queueDepth.FindStringSubmatch(s.metrics())
		return depth != nil && depth[1] == "0"
	})
}

func (s *scenario) metrics() string {
	s.t.Helper()
	resp, err := http.Get(s.bot.URL + "/metrics")
	if err != nil {
		s.t.Fatal(err)
	}
	defer resp.Body.Close()
	metrics, err := io.ReadAll(resp.Body)
	if err != nil {
		s.t.Fatal(err)
	}
	return string(metrics)
}

// pauseAt holds the next such request up. The result waits for it, plays a step meanwhile, and lets it go on.
func (s *scenario) pauseAt(operation fakegithub.Operation) (resume func(meanwhile func())) {
	arrived := make(chan struct{})
	paused, release := context.WithCancel(s.t.Context())
	s.Inject(fakegithub.Fault{Operation: operation, Times: 1, Call: func(fakegithub.Request) {
		close(arrived)
		<-paused.Done()
	}})
	return func(meanwhile func()) {
		defer release()
		select {
		case <-arrived:
			meanwhile()
		case <-time.After(patience):
			s.t.Fatalf("no request to %s came", operation)
		}
	}
}

// wantCheck waits for the next completed run on the head.
func (s *scenario) wantCheck(pull *fakegithub.Pull, conclusion string, inTitle ...string) fakegithub.CheckRun {
	s.t.Helper()
	run := pull.WaitForCheck()
	if run.Conclusion != conclusion {
		s.t.Fatalf("the check ended as %s, want %s: %s\n%s", run.Conclusion, conclusion, run.Title, run.Summary)
	}
	s.wantText(run.Title, inTitle...)
	return run
}

// wantRuns expects so many runs in the repository in the end, each completed and then left alone.
func (s *scenario) wantRuns(n int) []fakegithub.CheckRun {
	s.t.Helper()
	s.settle()
	runs := wantCount(s.t, "check runs", s.repo.CheckRuns(), n)
	for _, run := range runs {
		if run.Name != "archbot" || run.Status != "completed" || run.LateUpdates > 0 {
			s.t.Errorf("run: %+v", run)
		}
	}
	return runs
}

func (s *scenario) wantThreads(pull *fakegithub.Pull, n int) []fakegithub.ReviewComment {
	s.t.Helper()
	s.settle()
	return wantCount(s.t, "threads", pull.Threads(), n)
}

func (s *scenario) wantReviews(pull *fakegithub.Pull, n int) []fakegithub.Review {
	s.t.Helper()
	s.settle()
	return wantCount(s.t, "reviews", pull.Reviews(), n)
}

func (s *scenario) wantAnswers(pull *fakegithub.Pull, n int) []fakegithub.Comment {
	s.t.Helper()
	s.settle()
	return wantCount(s.t, "answers", pull.Answers(), n)
}

func (s *scenario) wantText(text string, parts ...string) {
	s.t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			s.t.Errorf("%q is missing from:\n%.3000s", part, text)
		}
	}
}

func (s *scenario) wantNoText(text string, parts ...string) {
	s.t.Helper()
	for _, part := range parts {
		if strings.Contains(text, part) {
			s.t.Errorf("%q is in:\n%.3000s", part, text)
		}
	}
}

func wantCount[T any](t *testing.T, what string, items []T, n int) []T {
	t.Helper()
	if len(items) != n {
		t.Fatalf("%d %s, want %d: %+.300v", len(items), what, n, items)
	}
	return items
}
