package reviewer_test

import (
	"errors"
	"net/http"
	"strings"
	"testing"

	"github.com/archbot/archbot/bot/internal/bottest"
	"github.com/archbot/archbot/bot/internal/fakegithub"
	"github.com/archbot/archbot/bot/internal/github"
	"github.com/archbot/archbot/bot/internal/job"
	"github.com/archbot/archbot/bot/internal/reviewer"
)

// The queue gives up on a failing API only after minutes, so this test takes its place.
func TestGivingUpIsSaidOnceWithItsCause(t *testing.T) {
	gh := bottest.GitHub(t, fakegithub.Options{})
	repo := gh.NewRepository("acme/shop", bottest.Sample())
	pull := repo.Open(bottest.Harmless("a"))
	app, err := github.NewApp(github.Config{URL: gh.URL, AppID: gh.App().ID, PrivateKey: gh.App().PrivateKey})
	if err != nil {
		t.Fatal(err)
	}
	handler := reviewer.New(reviewer.Config{App: app})
	gh.Inject(fakegithub.Fault{Operation: fakegithub.GetPull, Status: http.StatusInternalServerError})

	for _, kind := range []job.Kind{job.Review, job.Command} {
		j := job.Job{
			Kind: kind, Delivery: string(kind), PullRequest: pull.Number, HeadSHA: pull.Head(), Comment: &job.Comment{ID: 1},
			Installation: repo.Installation, Repository: job.Repository{ID: repo.ID, Owner: repo.Owner, Name: repo.Name},
		}
		for range 2 {
			if err := handler.GiveUp(t.Context(), j, errors.New("GitHub is down, says @status")); err != nil {
				t.Fatal(err)
			}
		}
	}

	run := wantCount(t, "check runs", pull.CheckRuns(), 1)[0]
	if run.Conclusion != "failure" || run.LateUpdates > 0 || !strings.Contains(run.Summary, "/archbot recheck") {
		t.Errorf("run: %+v", run)
	}
	for _, text := range []string{run.Summary, wantCount(t, "answers", pull.Answers(), 1)[0].Body} {
		if !strings.Contains(text, "GitHub is down") || strings.Contains(text, "@status") {
			t.Errorf("want the cause, as text, in:\n%s", text)
		}
	}
}
