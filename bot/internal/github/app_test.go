package github_test

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/archbot/archbot/bot/internal/bottest"
	"github.com/archbot/archbot/bot/internal/fakegithub"
	"github.com/archbot/archbot/bot/internal/github"
	"github.com/archbot/archbot/bot/internal/job"
)

func newApp(t *testing.T, gh *fakegithub.GitHub, config github.Config) *github.App {
	t.Helper()
	if config.URL == "" {
		config.URL = gh.URL
	}
	config.AppID, config.PrivateKey = gh.App().ID, gh.App().PrivateKey
	app, err := github.NewApp(config)
	if err != nil {
		t.Fatal(err)
	}
	return app
}

func open(app *github.App, repo *fakegithub.Repository) *github.Repository {
	return app.Repository(repo.Installation, job.Repository{ID: repo.ID, Owner: repo.Owner, Name: repo.Name})
}

func TestAPIURL(t *testing.T) {
	for web, want := range map[string]string{
		"":                        "https://api.github.com",
		"https://GitHub.com/":     "https://api.github.com",
		"https://acme.ghe.com":    "https://api.acme.ghe.com",
		"https://api.example.com": "https://api.example.com/api/v3",
		"http://127.0.0.1:8000/":  "http://127.0.0.1:8000/api/v3",
	} {
		if got := github.APIURL(web); got != want {
			t.Errorf("APIURL(%q) = %q, want %q", web, got, want)
		}
	}
}

func TestEachRepositoryHasOneTokenOfItsOwn(t *testing.T) {
	gh := bottest.GitHub(t, fakegithub.Options{})
	repos := []*fakegithub.Repository{gh.NewRepository("acme/a", bottest.Sample()), gh.NewRepository("acme/b", bottest.Sample())}
	repos[0].SetProperty("teams", "x", "y")
	app := newApp(t, gh, github.Config{})

	var wg sync.WaitGroup
	for i := range 8 {
		wg.Go(func() {
			if _, _, err := open(app, repos[i%2]).RecentPullRequests(t.Context()); err != nil {
				t.Error(err)
			}
		})
	}
	wg.Wait()

	tokens := gh.Tokens()
	if len(tokens) != 2 || len(tokens[0].Repositories) != 1 || len(tokens[1].Repositories) != 1 {
		t.Errorf("tokens: %+v", tokens)
	}
}

func TestARejectedTokenIsReplacedAtOnce(t *testing.T) {
	gh := bottest.GitHub(t, fakegithub.Options{})
	pull := gh.NewRepository("acme/shop", bottest.Sample()).Open(bottest.Harmless("a"))
	repo := open(newApp(t, gh, github.Config{}), pull.Repository)
	for _, body := range []string{"one", "two"} {
		if err := repo.Reply(t.Context(), pull.Number, body); err != nil {
			t.Fatal(err)
		}
		gh.RevokeTokens()
	}
	if len(pull.Answers()) != 2 || len(gh.Tokens()) != 2 {
		t.Errorf("%d replies with %d tokens", len(pull.Answers()), len(gh.Tokens()))
	}
}

func TestOnlyHarmlessRequestsAreRepeated(t *testing.T) {
	gh := bottest.GitHub(t, fakegithub.Options{})
	pull := gh.NewRepository("acme/shop", bottest.Sample()).Open(bottest.Harmless("a"))
	repo := open(newApp(t, gh, github.Config{}), pull.Repository)
	gh.Inject(fakegithub.Fault{Operation: fakegithub.GetPull, Status: http.StatusBadGateway, Times: 2})
	gh.Inject(fakegithub.Fault{Operation: fakegithub.CreateComment, Status: http.StatusBadGateway, Times: 1, AfterStoring: true})

	if _, err := repo.PullRequest(t.Context(), pull.Number); err != nil {
		t.Errorf("reading: %v", err)
	}
	if err := repo.Reply(t.Context(), pull.Number, "once"); err == nil || len(pull.Answers()) != 1 {
		t.Errorf("writing: %v, with %d stored", err, len(pull.Answers()))
	}
}

func TestWritesOverTheLimitArePostponedUnsent(t *testing.T) {
	gh := bottest.GitHub(t, fakegithub.Options{WritesPerMinute: 80})
	pull := gh.NewRepository("acme/shop", bottest.Sample()).Open(bottest.Harmless("a"))
	other := gh.NewRepository("other/shop", bottest.Sample()).Open(bottest.Harmless("a"))
	remaining := 0
	app := newApp(t, gh, github.Config{Observe: func(_ string, left int) { remaining = left }})

	var err error
	for i := 0; i < 100 && err == nil; i++ {
		err = open(app, pull.Repository).Reply(t.Context(), pull.Number, "again")
	}
	sent, stored := len(gh.Requests(fakegithub.CreateComment)), len(pull.Answers())
	if !errors.As(err, new(*job.Postponed)) || sent != stored || stored < 70 {
		t.Errorf("%d sent, %d stored, and then %v", sent, stored, err)
	}
	if err := open(app, other.Repository).Reply(t.Context(), other.Number, "unaffected"); err != nil || remaining == 0 {
		t.Errorf("another installation: %v, with %d requests left", err, remaining)
	}
}

func TestAnErrorThatEchoesTheTokenHidesIt(t *testing.T) {
	const secret = "ghs_1_not.forty.characters"
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if strings.HasSuffix(r.URL.Path, "/access_tokens") {
			fmt.Fprintf(w, `{"token": %q, "expires_at": %q}`, secret, time.Now().Add(time.Hour).Format(time.RFC3339))
			return
		}
		w.WriteHeader(http.StatusBadRequest)
		fmt.Fprintf(w, `{"message": "the proxy rejects %s"}`, r.Header.Get("Authorization"))
	}))
	defer server.Close()
	app := newApp(t, bottest.GitHub(t, fakegithub.Options{}), github.Config{URL: server.URL})

	_, err := app.Repository(1, job.Repository{ID: 1, Owner: "acme", Name: "shop"}).PullRequest(t.Context(), 1)
	if err == nil || strings.Contains(err.Error(), secret) || !strings.Contains(err.Error(), "the proxy rejects") {
		t.Errorf("got %v", err)
	}
}

func TestDeliveriesAreListedAcrossPagesAndSentAgain(t *testing.T) {
	gh := bottest.GitHub(t, fakegithub.Options{})
	for range 130 {
		gh.Deliver(fakegithub.Delivery{Event: "ping", Payload: []byte("{}")})
	}
	app := newApp(t, gh, github.Config{})

	deliveries, err := app.Deliveries(t.Context(), time.Now().Add(-time.Hour))
	if err != nil || len(deliveries) != 130 {
		t.Fatalf("%d deliveries, %v", len(deliveries), err)
	}
	if later, err := app.Deliveries(t.Context(), time.Now().Add(time.Hour)); err != nil || len(later) != 0 {
		t.Errorf("%d deliveries from the future, %v", len(later), err)
	}
	if err := app.Redeliver(t.Context(), deliveries[0].ID); err != nil {
		t.Fatal(err)
	}
	gh.WaitFor("the redelivery", func() bool {
		return slices.ContainsFunc(gh.Deliveries(), func(d fakegithub.Delivery) bool { return d.Redelivery && d.GUID == deliveries[0].GUID })
	})
}

func TestTheHoursLimitPostponesWrites(t *testing.T) {
	gh := bottest.GitHub(t, fakegithub.Options{WritesPerHour: 1})
	pull := gh.NewRepository("acme/shop", bottest.Sample()).Open(bottest.Harmless("a"))
	repo := open(newApp(t, gh, github.Config{}), pull.Repository)
	if err := repo.Reply(t.Context(), pull.Number, "one"); err != nil {
		t.Fatal(err)
	}
	postponed, ok := errors.AsType[*job.Postponed](repo.Reply(t.Context(), pull.Number, "two"))
	if !ok || time.Until(postponed.Until) < 50*time.Minute {
		t.Errorf("got %v, want a wait for the rest of the hour", postponed)
	}
}
