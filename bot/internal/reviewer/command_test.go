package reviewer_test

import (
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/archbot/archbot/bot/internal/bottest"
	"github.com/archbot/archbot/bot/internal/fakegithub"
)

func TestWhoMayGiveCommands(t *testing.T) {
	s := start(t, fakegithub.Options{})
	s.repo.SetRole("triager", "triage")
	s.repo.SetRole("helper[bot]", "admin")
	pull := s.repo.Open(bottest.Harmless("a"))

	for _, user := range []string{"stranger", "triager", "helper[bot]"} {
		pull.Comment(user, "/archbot recheck\n/archbot help")
	}
	pull.Comment(fakegithub.Author, "> /archbot recheck\n\n```\n/archbot help\n```")
	s.repo.CommentOnIssue(fakegithub.Maintainer, "/archbot help")
	s.wantRuns(1)
	if posts := s.Requests(fakegithub.CreateComment, fakegithub.CreateReaction); len(posts) > 0 {
		t.Errorf("answered: %+v", posts)
	}

	pull.Comment(fakegithub.Maintainer, "Once more:\r\n  /ArchBot   Recheck \r\n")
	s.wantRuns(2)
	s.wantAnswers(pull, 0)
}

func TestACommandIsAcknowledgedWhileAReviewRuns(t *testing.T) {
	s := start(t, fakegithub.Options{})
	resume := s.pauseAt(fakegithub.Git)
	pull := s.repo.Open(bottest.Harmless("a"))
	resume(func() {
		pull.Comment(fakegithub.Author, "/archbot recheck")
		s.WaitFor("the reaction", func() bool { return slices.Contains(pull.Comments()[0].Reactions, "eyes") })
	})
	s.wantRuns(2)
}

func TestAFailedReactionDoesNotStopTheCommand(t *testing.T) {
	s := start(t, fakegithub.Options{})
	s.Inject(fakegithub.Fault{Operation: fakegithub.CreateReaction, Status: http.StatusForbidden})
	pull := s.repo.Open(bottest.Harmless("a"))
	pull.Comment(fakegithub.Author, "/archbot recheck")
	s.wantRuns(2)
}

func TestCommandsAreAnswered(t *testing.T) {
	s := start(t, fakegithub.Options{Chatty: true})
	pull := s.repo.Open(bottest.Harmless("a"))
	for i, c := range []struct {
		command string
		want    []string
	}{
		{"/archbot help", []string{"/archbot recheck", "/archbot explain"}},
		{"/archbot explain arch-02", []string{"ARCH-02", "Why it matters", "```go"}},
		{"/archbot explain ARHC-02", []string{"cannot explain", "ARCH-02"}},
		{"/archbot approve", []string{"not a command", "/archbot recheck"}},
	} {
		pull.Comment(fakegithub.Author, c.command)
		s.wantText(s.wantAnswers(pull, i+1)[i].Body, c.want...)
	}
	s.wantRuns(1)
}

func TestAFloodOfCommandsCollapses(t *testing.T) {
	s := start(t, fakegithub.Options{})
	pull := s.repo.Open(bottest.Violation("a"))
	s.wantCheck(pull, "failure")
	release := s.HoldWebhooks()
	for range 20 {
		pull.Comment(fakegithub.Author, "/archbot recheck")
		pull.Comment(fakegithub.Maintainer, "/archbot help")
	}
	began := time.Now()
	for _, delivery := range release() {
		s.Deliver(delivery)
	}

	s.wantAnswers(pull, 1)
	most := 1 + int(time.Since(began)/(3*time.Second))
	if rechecks := len(pull.CheckRuns()) - 1; rechecks < 1 || rechecks > most {
		t.Errorf("%d rechecks, want 1 to %d", rechecks, most)
	}
	s.wantThreads(pull, 1)
}
