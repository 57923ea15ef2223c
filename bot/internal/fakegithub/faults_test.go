package fakegithub_test

import (
	"testing"
	"time"

	"github.com/archbot/archbot/bot/internal/fakegithub"
)

func TestFaultsStrikeBeforeOrAfterStoring(t *testing.T) {
	s := newScene(t, fakegithub.Options{})
	pull := s.repo.Open(nil)
	s.gh.Inject(fakegithub.Fault{Operation: fakegithub.CreateReview, Times: 1, Status: 500})
	s.gh.Inject(fakegithub.Fault{Operation: fakegithub.CreateReview, Times: 1, Status: 502, AfterStoring: true})
	s.gh.Inject(fakegithub.Fault{Operation: fakegithub.CreateReview, Skip: 3, Drop: true})

	s.want(500, "POST pulls/1/reviews", review())
	equal(t, "stored before", len(pull.Reviews()), 0)
	s.want(502, "POST pulls/1/reviews", review())
	equal(t, "stored after", len(pull.Reviews()), 1)
	s.want(200, "POST pulls/1/reviews", review())
	if _, err := s.call("POST pulls/1/reviews", review()); err == nil {
		t.Error("the fourth request was answered")
	}
	equal(t, "requests", len(s.gh.Requests(fakegithub.CreateReview)), 4)
}

func TestAHookMayPlayStepsWhileTheClientWaits(t *testing.T) {
	s := newScene(t, fakegithub.Options{})
	pull := s.repo.Open(nil)
	s.gh.Inject(fakegithub.Fault{Operation: fakegithub.GetPull, Call: func(fakegithub.Request) { pull.Close() }})
	equal(t, "state", s.want(200, "GET pulls/1", nil).get("state"), "closed")
}

func TestASeedRepeatsItsFailures(t *testing.T) {
	s := newScene(t, fakegithub.Options{})
	round := func() (statuses [60]int, failed int) {
		defer s.gh.Inject(fakegithub.Fault{Share: 0.25, Seed: 7, Status: 503})()
		for i := range statuses {
			a, _ := s.call("GET pulls", nil)
			if statuses[i] = a.status; a.status != 200 {
				failed++
			}
		}
		return statuses, failed
	}
	first, failed := round()
	second, _ := round()
	equal(t, "second round", second, first)
	if failed < 5 || failed > 25 {
		t.Errorf("%d of 60 failed, want about a quarter", failed)
	}
}

func TestRateLimits(t *testing.T) {
	s := newScene(t, fakegithub.Options{RequestsPerHour: 3, WritesPerMinute: 1})
	s.repo.Open(nil)
	equal(t, "remaining", s.want(201, "POST issues/1/comments", object{"body": "One"}).header.Get("X-RateLimit-Remaining"), "2")
	if s.want(403, "POST issues/1/comments", object{"body": "Two"}).header.Get("Retry-After") == "" {
		t.Error("the limit on writes names no time to wait")
	}
	s.want(200, "GET pulls", nil)
	equal(t, "remaining", s.want(403, "GET pulls", nil).header.Get("X-RateLimit-Remaining"), "0")

	s.gh.Inject(fakegithub.Fault{Installation: s.repo.Installation, RateLimit: fakegithub.Secondary, Status: 429, Wait: 7 * time.Second})
	equal(t, "Retry-After", s.want(429, "GET pulls", nil).header.Get("Retry-After"), "7")
	s.repo = s.gh.NewRepository("rival/shop", nil)
	s.as(s.newToken(nil)).want(200, "GET /repos/rival/shop", nil)
}
