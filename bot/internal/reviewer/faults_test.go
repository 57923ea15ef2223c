package reviewer_test

import (
	"net/http"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/archbot/archbot/bot/internal/bottest"
	"github.com/archbot/archbot/bot/internal/fakegithub"
)

func TestAWriteThatWasStoredDespiteAnErrorIsNotRepeated(t *testing.T) {
	for _, operation := range []fakegithub.Operation{fakegithub.CreateCheckRun, fakegithub.CreateReview, fakegithub.UpdateCheckRun, fakegithub.CreateComment} {
		t.Run(string(operation), func(t *testing.T) {
			s := start(t, fakegithub.Options{})
			s.Inject(fakegithub.Fault{Operation: operation, Status: http.StatusBadGateway, AfterStoring: true, Times: 1})
			pull := s.repo.Open(bottest.Violation("a"))
			pull.Comment(fakegithub.Author, "/archbot help")

			if run := s.wantRuns(1)[0]; run.Conclusion != "failure" || len(run.Annotations) != 1 {
				t.Errorf("run: %+v", run)
			}
			s.wantReviews(pull, 1)
			s.wantAnswers(pull, 1)
		})
	}
}

func TestARunThatWasNeverHeardOfIsEndedWhenTheHeadMoves(t *testing.T) {
	s := start(t, fakegithub.Options{})
	resume := s.pauseAt(fakegithub.CreateCheckRun)
	s.Inject(fakegithub.Fault{Operation: fakegithub.CreateCheckRun, Drop: true, AfterStoring: true, Times: 1})
	pull := s.repo.Open(bottest.Violation("a"))
	resume(func() { pull.Push(bottest.Harmless("a")) })

	if runs := s.wantRuns(2); runs[0].Conclusion != "cancelled" || runs[1].Conclusion != "success" {
		t.Errorf("runs: %+v", runs)
	}
}

func TestARateLimitHoldsUpOnlyItsInstallation(t *testing.T) {
	for name, fault := range map[string]fakegithub.Fault{
		"primary 403":   {RateLimit: fakegithub.Primary},
		"secondary 429": {RateLimit: fakegithub.Secondary, Status: http.StatusTooManyRequests},
	} {
		t.Run(name, func(t *testing.T) {
			s := start(t, fakegithub.Options{})
			fault.Operation, fault.Installation, fault.Wait, fault.Times = fakegithub.CreateReview, s.repo.Installation, time.Hour, 1
			s.Inject(fault)
			s.repo.Open(bottest.Violation("a"))
			s.waitUntil("the job is postponed", func() bool { return s.logged("postponed") })
			before := len(s.Requests())
			s.repo.Open(bottest.Violation("b"))

			s.wantCheck(s.NewRepository("other/shop", bottest.Sample()).Open(bottest.Violation("a")), "failure")
			for _, request := range s.Requests()[before:] {
				if request.Installation == s.repo.Installation {
					t.Errorf("%s was asked for under the limit", request.Path)
				}
			}
		})
	}
}

func TestWorkGoesOnWhenARateLimitEnds(t *testing.T) {
	s := start(t, fakegithub.Options{})
	s.Inject(fakegithub.Fault{Operation: fakegithub.CreateReview, RateLimit: fakegithub.Secondary, Wait: time.Second, Times: 1})
	pull := s.repo.Open(bottest.Violation("a"))
	s.wantCheck(pull, "failure", "1 critical finding")
	s.wantThreads(pull, 1)
	if tries := s.Requests(fakegithub.CreateReview); len(tries) != 2 || tries[1].Received.Sub(tries[0].Received) < time.Second {
		t.Errorf("tries: %+v", tries)
	}
}

func TestABacklogOfWritesAsksGitHubNothing(t *testing.T) {
	s := start(t, fakegithub.Options{}, "ARCHBOT_WRITES_PER_MINUTE=3")
	s.wantCheck(s.repo.Open(bottest.Violation("a")), "failure")
	s.repo.Open(bottest.Violation("b"))
	s.waitUntil("the job is postponed", func() bool { return s.logged("writes are spent") })
	if reads := s.Requests(fakegithub.GetPull); len(reads) != 1 {
		t.Errorf("reads: %+v", reads)
	}
}

func TestTokensAreRenewedAndNeverShown(t *testing.T) {
	s := start(t, fakegithub.Options{})
	resume := s.pauseAt(fakegithub.Git)
	pull := s.repo.Open(bottest.Violation("a"))
	resume(s.RevokeTokens)

	s.wantCheck(pull, "failure", "1 critical finding")
	if len(s.Tokens()) < 2 {
		t.Error("the token was not renewed")
	}
	for _, token := range s.Tokens() {
		if s.logged(token.Value) {
			t.Error("a token is in the log")
		}
	}
}

func TestALostRepositoryEndsItsJobsAndLosesItsCache(t *testing.T) {
	for name, lose := range map[string]func(*fakegithub.Repository){
		"removed":     (*fakegithub.Repository).Remove,
		"uninstalled": (*fakegithub.Repository).Uninstall,
	} {
		for _, told := range []string{"with its event", "without its event"} {
			t.Run(name+" "+told, func(t *testing.T) {
				s := start(t, fakegithub.Options{})
				cached := func() bool {
					found, _ := filepath.Glob(filepath.Join(s.bot.DataDir, "repositories", "*", "HEAD"))
					return len(found) > 0
				}
				pull := s.repo.Open(bottest.Harmless("a"))
				s.wantCheck(pull, "success")
				if !cached() {
					t.Fatal("nothing is cached")
				}

				release := s.HoldWebhooks()
				pull.Push(bottest.Violation("a"))
				lose(s.repo)
				held := release()
				if told == "with its event" {
					s.Deliver(held[1])
				} else {
					s.Deliver(held[0])
					s.waitUntil("the job is dropped", func() bool {
						return strings.Contains(s.metrics(), `archbot_job_attempts_total{kind="review",result="dropped"} 1`)
					})
				}
				s.wantRuns(1)
				s.waitUntil("the cache is gone", func() bool { return !cached() })
			})
		}
	}
}
