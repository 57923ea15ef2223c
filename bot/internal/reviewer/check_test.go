package reviewer_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/archbot/archbot/bot/internal/bottest"
	"github.com/archbot/archbot/bot/internal/fakegithub"
)

func TestEachTriggerMakesOneRun(t *testing.T) {
	s := start(t, fakegithub.Options{Chatty: true, FormWebhooks: true})
	s.repo.SetProperty("teams", "orders", "platform")
	s.repo.SetBranch("release", fakegithub.DefaultBranch)
	pull := s.repo.OpenWith(fakegithub.PullOptions{Files: bottest.Violation("a"), Fork: true})
	run := s.wantCheck(pull, "failure")

	triggers := []func(){
		func() { pull.Push(bottest.Harmless("b")) },
		func() { pull.Close(); s.settle(); pull.Reopen() },
		func() { pull.MarkDraft(); pull.MarkReady() },
		func() { pull.Retitle("Another title"); pull.Retarget("release") },
		func() { s.repo.Rerun(run) },
		func() { s.repo.RerunAll(pull.Head()) },
		func() { s.repo.Press(run, "Recheck") },
	}
	for i, trigger := range triggers {
		trigger()
		run = s.wantCheck(pull, "failure", "1 critical finding")
		s.wantRuns(i + 2)
	}
	s.wantThreads(pull, 1)
}

func TestADraftGetsItsCommentsOnceReady(t *testing.T) {
	s := start(t, fakegithub.Options{})
	pull := s.repo.OpenWith(fakegithub.PullOptions{Files: bottest.Violation("a"), Draft: true})
	s.wantCheck(pull, "failure")
	s.wantReviews(pull, 0)

	pull.MarkReady()
	s.wantCheck(pull, "failure")
	s.wantThreads(pull, 1)
}

func TestAClosedPullRequestGetsNothing(t *testing.T) {
	s := start(t, fakegithub.Options{})
	release := s.HoldWebhooks()
	pull := s.repo.Open(bottest.Violation("a"))
	pull.Close()
	pull.Comment(fakegithub.Author, "/archbot recheck\n/archbot help")
	for _, delivery := range release() {
		s.Deliver(delivery)
	}
	s.wantRuns(0)
	if len(pull.Reviews())+len(pull.Answers()) > 0 {
		t.Error("something was posted")
	}
}

func TestUnknownEventsAreDropped(t *testing.T) {
	s := start(t, fakegithub.Options{})
	if d := s.Deliver(fakegithub.Delivery{Event: "new_kind_of_event", Payload: []byte(`{"action": 1}`)}); !d.OK() {
		t.Errorf("answered %d", d.Status)
	}
	s.wantRuns(0)
}

func TestTheHeadIsJudgedWhileTheAPIShowsAnOlderOne(t *testing.T) {
	s := start(t, fakegithub.Options{})
	pull := s.repo.OpenWith(fakegithub.PullOptions{Files: bottest.Harmless("a"), Fork: true, Lagging: true})
	s.wantCheck(pull, "success")

	pull.Push(bottest.Violation("a"))
	s.wantCheck(pull, "failure", "1 critical finding")
	pull.Push(bottest.Violation("b"))
	s.wantCheck(pull, "failure", "2 critical findings")
	pull.ForcePush(s.repo.Commit(fakegithub.DefaultBranch, bottest.Harmless("c")))
	s.wantCheck(pull, "success")
}

func TestALateEventLeadsToTheCurrentHead(t *testing.T) {
	s := start(t, fakegithub.Options{})
	release := s.HoldWebhooks()
	pull := s.repo.Open(bottest.Violation("a"))
	pull.Push(bottest.Violation("b"))
	pull.Push(bottest.Harmless("a").With(bottest.Harmless("b")))
	held := release()

	s.Deliver(held[1]) // The last push's own event is lost.
	s.wantCheck(pull, "success")
	s.Deliver(held[0])
	s.wantRuns(1)
	s.wantReviews(pull, 0)
}

func TestALateEventBeforeAForcePushLeavesTheCommentsAlone(t *testing.T) {
	s := start(t, fakegithub.Options{})
	release := s.HoldWebhooks()
	pull := s.repo.Open(bottest.Violation("b"))
	late := release()[0]
	pull.ForcePush(s.repo.Commit(fakegithub.DefaultBranch, bottest.Violation("a").With(bottest.OtherViolation("c"))))
	s.wantCheck(pull, "failure")

	s.Deliver(late)
	s.settle()
	s.wantThreads(pull, 2)
	if edits := s.Requests(fakegithub.EditReviewComment); len(edits) > 0 {
		t.Errorf("edits: %+v", edits)
	}
}

func TestOutdatedWorkStopsEarly(t *testing.T) {
	s := start(t, fakegithub.Options{})
	resume := s.pauseAt(fakegithub.Git)
	pull := s.repo.Open(bottest.Violation("a"))
	first := pull.Head()
	resume(func() {
		pull.Push(bottest.Violation("b"))
		pull.Push(bottest.Harmless("a"))
	})

	s.wantCheck(pull, "failure", "1 critical finding")
	if runs := s.wantRuns(2); runs[0].HeadSHA != first || runs[0].Conclusion != "cancelled" {
		t.Errorf("the first run: %+v", runs[0])
	}
	s.wantThreads(pull, 1)
}

func TestTheBaseMovingOnBlamesNobody(t *testing.T) {
	s := start(t, fakegithub.Options{})
	forkedAt := s.repo.Push(fakegithub.DefaultBranch, bottest.Violation("old").With(bottest.Violation("mended")))
	s.repo.Push(fakegithub.DefaultBranch, bottest.Harmless("old").With(bottest.Violation("later")))
	pull := s.repo.OpenWith(fakegithub.PullOptions{Head: forkedAt, Files: bottest.Harmless("mended")})

	run := s.wantCheck(pull, "success", "no new findings, 1 fixed")
	s.wantText(run.Summary, "1 old finding", "/blob/"+forkedAt+"/"+bottest.Domain+"mended.go#L3")
	s.wantReviews(pull, 0)
}

func TestConfigurationComesFromTheBaseBranch(t *testing.T) {
	s := start(t, fakegithub.Options{})
	lenient := fakegithub.Files{".archbot.yml": "version: 1\nfail_on: never\n"}
	pull := s.repo.Open(bottest.Violation("a").With(lenient))
	s.wantText(s.wantCheck(pull, "failure").Summary, ".archbot.yml")

	s.repo.Push(fakegithub.DefaultBranch, lenient)
	s.repo.RerunAll(pull.Head())
	s.wantCheck(pull, "success", "1 critical finding")
}

func TestAMergeGroupIsJudgedWithThoseAheadOfIt(t *testing.T) {
	s := start(t, fakegithub.Options{})
	bad, good := s.repo.Open(bottest.Violation("a")), s.repo.Open(bottest.Harmless("b"))
	s.settle()
	first := bad.Enqueue("")
	second := good.Enqueue(first)

	run := s.repo.WaitForCheck(first)
	behind := s.repo.WaitForCheck(second)
	s.wantText(run.Title, "Failed: 1 critical finding")
	s.wantText(behind.Title, "Failed: 1 critical finding")
	for _, rerun := range []func(){func() { s.repo.Rerun(behind) }, func() { s.repo.RerunAll(second) }} {
		rerun()
		s.wantText(s.repo.WaitForCheck(second).Title, "Failed: 1 critical finding")
	}
	s.wantText(s.repo.WaitForCheck(good.Enqueue("")).Title, "Passed")
	s.wantReviews(bad, 1)
}

func TestPullRequestsThatShareAHeadShareTheVerdict(t *testing.T) {
	for _, between := range []int{0, 100} {
		t.Run(fmt.Sprint(between, " pull requests between them"), func(t *testing.T) {
			s := start(t, fakegithub.Options{})
			s.repo.SetBranch("stack", s.repo.Commit(fakegithub.DefaultBranch, bottest.Violation("a")))
			failing := s.repo.OpenWith(fakegithub.PullOptions{Head: "stack", Files: bottest.Harmless("b"), Fork: true})
			s.wantCheck(failing, "failure")
			release := s.HoldWebhooks()
			for range between {
				s.repo.OpenWith(fakegithub.PullOptions{Head: "stack"})
			}
			release()

			passing := s.repo.OpenWith(fakegithub.PullOptions{Head: failing.Head(), Base: "stack"})
			run := s.wantCheck(passing, "failure", fmt.Sprint("in #", failing.Number))
			s.wantText(run.Summary, fmt.Sprintf("#%d into `stack` passes", passing.Number), "a.go#L3")
			s.wantReviews(passing, 0)

			failing.Close()
			s.wantCheck(passing, "success")
		})
	}
}

func TestNothingToCheckPassesAndSaysWhy(t *testing.T) {
	s := start(t, fakegithub.Options{})
	pull := s.repo.Open(fakegithub.Files{"README.md": "# The shop\n"})
	s.wantCheck(pull, "success", "no Go code changed")
	s.wantReviews(pull, 0)

	tool := s.NewRepository("acme/tool", fakegithub.Files{"go.mod": "module tool\n"})
	s.wantCheck(tool.Open(fakegithub.Files{"main.go": "package main\n"}), "success", "nothing is guarded", "archbot init")
	s.wantCheck(tool.Open(fakegithub.Files{"README.md": "# The tool\n"}), "success", "nothing is guarded")
}

func TestAReviewThatCannotRunFailsWithItsCause(t *testing.T) {
	s := start(t, fakegithub.Options{})
	s.repo.Push(fakegithub.DefaultBranch, fakegithub.Files{".archbot.yml": "version: 1\nfail_on: '@team'\n"})
	run := s.wantCheck(s.repo.Open(bottest.Harmless("a")), "failure", "could not run")
	s.wantText(run.Summary, ".archbot.yml", "/archbot recheck")
	s.wantRuns(1)
}

func TestNoNicetyHoldsUpTheVerdict(t *testing.T) {
	s := start(t, fakegithub.Options{})
	s.repo.Grant("contents", "write")
	pull := s.repo.Open(bottest.Violation("a"))
	s.wantCheck(pull, "failure")

	s.Inject(fakegithub.Fault{Operation: fakegithub.GraphQL, Status: http.StatusInternalServerError})
	mend := s.Inject(fakegithub.Fault{Operation: fakegithub.EditReviewComment, Status: http.StatusInternalServerError})
	pull.Push(bottest.Harmless("a"))
	s.wantCheck(pull, "success")

	mend()
	s.wantRuns(2)
	s.wantText(s.wantThreads(pull, 1)[0].Body, "Fixed")

	s.Inject(fakegithub.Fault{Operation: fakegithub.ListReviews, Status: http.StatusInternalServerError})
	pull.Push(bottest.Harmless("b"))
	s.wantCheck(pull, "success")
}
