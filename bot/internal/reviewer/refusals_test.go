package reviewer_test

import (
	"fmt"
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/archbot/archbot/bot/internal/bottest"
	"github.com/archbot/archbot/bot/internal/fakegithub"
)

func TestAYoungTokenIsRetriedAndNotReplaced(t *testing.T) {
	for _, status := range []int{http.StatusUnauthorized, http.StatusForbidden, http.StatusNotFound} {
		t.Run(fmt.Sprint(status), func(t *testing.T) {
			s := start(t, fakegithub.Options{})
			young := func(r fakegithub.Request) bool { return r.TokenAge > 0 && r.TokenAge < 6*time.Second }
			s.Inject(fakegithub.Fault{When: young, Status: status})
			pull := s.repo.Open(bottest.Violation("a"))
			s.wantCheck(pull, "failure", "1 critical finding")
			s.wantThreads(pull, 1)
			wantCount(t, "tokens", s.Tokens(), 1)
		})
	}
}

func TestAPassingRefusalIsNoSignThatTheRepositoryIsGone(t *testing.T) {
	const allowList = `{"message": "The owner has an IP allow list enabled, and your IP address is not permitted"}`
	for name, fault := range map[string]fakegithub.Fault{
		"an IP allow list":        {Status: http.StatusForbidden, Body: allowList},
		"an unknown installation": {Status: http.StatusNotFound, Operation: fakegithub.CreateToken},
		"a rejected JWT":          {Status: http.StatusUnauthorized, When: func(r fakegithub.Request) bool { return r.TokenAge == 0 }},
	} {
		t.Run(name, func(t *testing.T) {
			s := start(t, fakegithub.Options{})
			mend := s.Inject(fault)
			pull := s.repo.Open(bottest.Harmless("a"))
			s.waitUntil("the third attempt has failed", func() bool { return s.logged(`"attempt":3`) })
			mend()
			s.wantCheck(pull, "success")
			s.wantRuns(1)
		})
	}
}

func TestASilentConnectionIsGivenUp(t *testing.T) {
	t.Parallel()
	gh := bottest.GitHub(t, fakegithub.Options{})
	front := bottest.NewFront(t, gh)
	s := &scenario{GitHub: gh, t: t, repo: gh.NewRepository("acme/shop", bottest.Sample())}
	s.bot = bottest.Serve(t, gh, front.Settings()...)
	pull, _ := s.blocked(bottest.Violation("a")) // git has trusted SSL_CERT_DIR

	front.Silence()
	pull.Push(bottest.Harmless("a"))
	s.wantCheck(pull, "success")
}

func TestARefusedPlaceCostsOnlyItsOwnThread(t *testing.T) {
	for _, message := range []string{"Line could not be resolved", "No"} {
		t.Run(message, func(t *testing.T) {
			s := start(t, fakegithub.Options{})
			s.repo.RefuseComments(fileA, message)
			pull := s.repo.Open(bottest.Violation("a").With(bottest.OtherViolation("b")))
			s.wantCheck(pull, "failure", "2 critical findings")
			s.WaitFor("the review", func() bool { return len(pull.Reviews()) > 0 })
			pull.Push(bottest.Harmless("c"))

			s.wantText(s.wantThreads(pull, 1)[0].Path, "b.go")
			body := s.wantReviews(pull, 1)[0].Body
			s.wantText(body, "a.go#L3")
			s.wantNoText(body, "b.go#L3")
		})
	}
}

func TestAPassingRefusalCostsNoThread(t *testing.T) {
	for name, body := range map[string]string{
		"too quickly": `{"message": "Unprocessable Entity", "errors": ["was submitted too quickly"]}`,
		"unexplained": "",
	} {
		t.Run(name, func(t *testing.T) {
			s := start(t, fakegithub.Options{})
			s.Inject(fakegithub.Fault{Operation: fakegithub.CreateReview, Status: http.StatusUnprocessableEntity, Body: body, Times: 2})
			s.Inject(fakegithub.Fault{Operation: fakegithub.UpdateCheckRun, Status: http.StatusUnprocessableEntity, Body: body, Times: 1})
			pull := s.repo.Open(bottest.Violation("a").With(bottest.OtherViolation("b")))
			wantCount(t, "annotations", s.wantCheck(pull, "failure", "2 critical findings").Annotations, 2)
			s.WaitFor("both threads", func() bool { return len(pull.Threads()) == 2 })
			if reviews := wantCount(t, "reviews", pull.Reviews(), 1); pull.Threads()[1].ReviewID != reviews[0].ID {
				t.Error("the comments are not the review's")
			}
		})
	}
}

func TestAFirstRefusalIsNotBelievedAfterOtherFailures(t *testing.T) {
	s := start(t, fakegithub.Options{})
	mend := s.Inject(fakegithub.Fault{Operation: fakegithub.GetPull, Status: http.StatusInternalServerError})
	s.Inject(fakegithub.Fault{Operation: fakegithub.CreateReview, Status: http.StatusGone, Times: 1})
	pull := s.repo.Open(bottest.Violation("a"))
	s.waitUntil("the fourth attempt has failed", func() bool { return s.logged(`"attempt":4`) })
	mend()
	s.WaitFor("the thread", func() bool { return len(pull.Threads()) == 1 })
}

func TestAPendingReviewIsDiscarded(t *testing.T) {
	s := start(t, fakegithub.Options{})
	first, _ := s.blocked(bottest.Violation("a"))
	pull := s.repo.OpenWith(fakegithub.PullOptions{Files: bottest.Violation("a"), Draft: true})
	pull.LeavePendingReview(fileA, bottest.ViolationLine, first.Threads()[0].Body)
	pull.MarkReady()
	if review := s.wantReviews(pull, 1)[0]; review.State != "COMMENTED" || s.wantThreads(pull, 1)[0].ReviewID != review.ID {
		t.Errorf("review: %+v", review)
	}
}

func TestAReviewThatShowsLateHasItsCopyFoldedAsADuplicate(t *testing.T) {
	s := start(t, fakegithub.Options{})
	release := s.HoldWebhooks()
	pull := s.repo.Open(bottest.Violation("a"))
	hidden := make(chan func(), 1)
	s.Inject(fakegithub.Fault{
		Operation: fakegithub.CreateReview, Times: 1, AfterStoring: true, Status: http.StatusBadGateway,
		Call: func(fakegithub.Request) { hidden <- pull.HideNewestReview() },
	})
	s.Deliver(release()[0])
	s.wantCheck(pull, "failure")
	s.WaitFor("the copy", func() bool { return len(pull.Reviews()) == 2 })
	(<-hidden)()

	threads, reviews := s.wantThreads(pull, 2), s.wantReviews(pull, 2)
	s.wantText(threads[1].Body, "Duplicate")
	s.wantNoText(threads[1].Body, "Fixed")
	folded := []string{threads[0].Minimized, reviews[0].Minimized, threads[1].Minimized, reviews[1].Minimized}
	if !slices.Equal(folded, []string{"", "", "DUPLICATE", "DUPLICATE"}) || threads[0].Edits > 0 {
		t.Errorf("folded as %q, and the first has %d edits", folded, threads[0].Edits)
	}
	s.wantRuns(1)
}

func TestTheVerdictDoesWithoutWhatHangs(t *testing.T) {
	for _, operation := range []fakegithub.Operation{fakegithub.ListPulls, fakegithub.ListReviews, fakegithub.CreateReview} {
		t.Run(string(operation), func(t *testing.T) {
			s := start(t, fakegithub.Options{})
			s.Inject(fakegithub.Fault{Operation: operation, Hang: time.Hour})
			s.wantCheck(s.repo.Open(bottest.Violation("a")), "failure", "1 critical finding")
			s.wantCheck(s.repo.Open(bottest.Harmless("b")), "success")
		})
	}
}

func TestASharedHeadIsFoundWithoutTheListOfPullRequests(t *testing.T) {
	s := start(t, fakegithub.Options{})
	s.Inject(fakegithub.Fault{Operation: fakegithub.ListPulls, Status: http.StatusBadGateway})
	failing, _ := s.blocked(bottest.Violation("a"))
	s.repo.SetBranch("stack", failing.Head())
	sharer := s.repo.OpenWith(fakegithub.PullOptions{Head: failing.Head(), Base: "stack"})
	s.wantCheck(sharer, "failure", fmt.Sprint("in #", failing.Number))
}

func TestNoVerdictWaitsForTidying(t *testing.T) {
	s := start(t, fakegithub.Options{}, "ARCHBOT_WORKERS=1")
	first, _ := s.blocked(bottest.Violation("a"))
	second, _ := s.blocked(bottest.Violation("b"))
	mend := s.Inject(fakegithub.Fault{Operation: fakegithub.GraphQL, Hang: time.Hour})
	first.Push(bottest.Harmless("a"))
	s.wantCheck(first, "success")
	s.WaitFor("the tidying", func() bool { return len(s.Requests(fakegithub.GraphQL)) > 0 })

	// The one worker for tidying is stuck. The second pull request's tidying waits for it, and is first in its lane.
	for _, pull := range []*fakegithub.Pull{second, second, first} {
		pull.Push(bottest.Harmless("b"))
		s.wantCheck(pull, "success")
	}
	if edits := s.Requests(fakegithub.EditReviewComment); len(edits) > 0 {
		t.Errorf("the verdicts came only after %+v", edits)
	}
	mend()
	first.Push(bottest.Harmless("c"))
	second.Push(bottest.Harmless("c"))
	s.wantText(s.wantThreads(first, 1)[0].Body, "Fixed")
	s.wantText(s.wantThreads(second, 1)[0].Body, "Fixed")
}

func TestTidyingLeavesTheLastWritesToVerdicts(t *testing.T) {
	s := start(t, fakegithub.Options{WritesPerMinute: 10}, "ARCHBOT_WRITES_PER_MINUTE=10")
	pull, _ := s.blocked(bottest.Violation("a"))
	for _, name := range []string{"a", "b"} {
		pull.Push(bottest.Harmless(name))
		s.wantCheck(pull, "success")
		s.waitUntil("tidying is put off", func() bool { return s.logged("kept for verdicts") })
	}
	wantCount(t, "writes for tidying", s.Requests(fakegithub.GraphQL, fakegithub.EditReviewComment), 0)
}
