package reviewer_test

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/archbot/archbot/bot/internal/bottest"
	"github.com/archbot/archbot/bot/internal/fakegithub"
)

// blocked opens a pull request that fails, and returns it with its first thread.
func (s *scenario) blocked(files fakegithub.Files) (*fakegithub.Pull, int64) {
	s.t.Helper()
	pull := s.repo.Open(files)
	s.wantCheck(pull, "failure")
	s.settle()
	return pull, pull.Threads()[0].ID
}

func (s *scenario) allow(pull *fakegithub.Pull, thread int64) {
	pull.Reply(thread, fakegithub.Maintainer, "/archbot allow the report is built in SQL")
}

func (s *scenario) wantAnswersIn(pull *fakegithub.Pull, thread int64, n int) []fakegithub.ReviewComment {
	s.t.Helper()
	s.settle()
	return wantCount(s.t, "answers in the thread", pull.AnswersIn(thread), n)
}

func TestACommandInAThreadIsAnsweredThere(t *testing.T) {
	s := start(t, fakegithub.Options{Chatty: true})
	pull, thread := s.blocked(bottest.Violation("a"))
	s.wantText(pull.Threads()[0].Body, "Reply `/archbot explain ARCH-02`", "`/archbot allow REASON`")

	pull.Reply(thread, "stranger", "/archbot help")
	pull.Reply(thread, fakegithub.Author, "/archbot explain ARCH-02\n/archbot recheck")
	s.wantText(s.wantAnswersIn(pull, thread, 1)[0].Body, "ARCH-02", "What is reported")
	if reactions := pull.ReviewComments()[2].Reactions; !slices.Equal(reactions, []string{"eyes"}) {
		t.Errorf("reactions: %v", reactions)
	}
	own := pull.CommentOnLine(fakegithub.Maintainer, fileA, 1, "/archbot help")
	s.wantText(s.wantAnswersIn(pull, own, 1)[0].Body, "/archbot allow REASON")
	s.wantAnswers(pull, 0)
	s.wantRuns(2)
}

func TestAnAppThatHearsNoRepliesInvitesNone(t *testing.T) {
	s := start(t, fakegithub.Options{Events: []string{"issue_comment", "merge_group", "pull_request"}})
	pull, _ := s.blocked(bottest.Violation("a"))
	pull.Comment(fakegithub.Maintainer, "/archbot help")
	pull.Comment(fakegithub.Maintainer, "/archbot allow it is meant")
	answers := s.wantAnswers(pull, 2)

	s.wantText(pull.Threads()[0].Body, "in the pull request's conversation")
	s.wantNoText(pull.Threads()[0].Body+answers[0].Body, "/archbot allow", "Reply `")
	s.wantText(answers[1].Body, "Pull request review comment")
	s.wantText(s.bot.Log(), "tick 'Pull request review comment'")
}

func TestAnAllowanceSettlesItsThreadAndNoMore(t *testing.T) {
	s := start(t, fakegithub.Options{Chatty: true})
	s.repo.Grant("contents", "write")
	pull, thread := s.blocked(bottest.Violation("a").With(bottest.Violation("b"), bottest.OtherViolation("c")))

	pull.Reply(thread, fakegithub.Maintainer, "/archbot allow agreed with @team in <b>#1</b>")
	run := s.wantCheck(pull, "failure", "1 critical finding, 2 allowed")
	s.wantText(run.Summary, "Allowances (1)", "a.go#L3", "b.go#L3", "by `maintainer`: agreed with")
	s.wantNoText(run.Summary+s.wantAnswersIn(pull, thread, 1)[0].Body, "@team", "<b>")
	wantCount(t, "annotations", run.Annotations, 1)
	if pull.Threads()[0].ResolvedBy == "" {
		t.Error("the thread is not resolved")
	}

	s.allow(pull, pull.Threads()[1].ID)
	s.wantCheck(pull, "success", "3 allowed")

	pull.Push(bottest.Violation("Another"))
	s.wantText(s.wantCheck(pull, "failure", "1 critical finding, 3 allowed").Annotations[0].Path, "Another.go")
	s.wantText(s.wantThreads(pull, 3)[2].Path, "Another.go")
	s.wantText(s.metrics(), `archbot_allowances_total{rule="ARCH-02"} 2`)
}

func TestAnAllowanceHoldsForItsPullRequestAlone(t *testing.T) {
	s := start(t, fakegithub.Options{})
	pull, thread := s.blocked(bottest.Violation("a"))
	s.allow(pull, thread)
	s.wantCheck(pull, "success")

	moved := fakegithub.Files{fileA: fakegithub.Deleted, bottest.Domain + "moved.go": "// Moved.\n" + bottest.Violation("a")[fileA]}
	for _, step := range []func(){
		func() { pull.Push(moved) },
		func() { s.repo.Push(fakegithub.DefaultBranch, bottest.Harmless("b")); pull.Rebase() },
		func() { // The database is lost.
			s.settle()
			s.bot.Stop()
			s.bot = bottest.Serve(t, s.GitHub)
			pull.Push(bottest.Harmless("c"))
		},
	} {
		step()
		s.wantCheck(pull, "success", "1 allowed")
	}
	other, _ := s.blocked(bottest.Violation("z"))
	harmless := s.repo.Open(bottest.Harmless("d"))

	first := pull.Enqueue("")
	second := harmless.Enqueue(first)
	third := other.Enqueue(second)
	s.wantText(s.repo.WaitForCheck(first).Title, "Passed", "1 allowed")
	run := s.repo.WaitForCheck(second)
	s.repo.Rerun(run)
	s.wantText(run.Title, "Passed", "1 allowed")
	s.wantText(s.repo.WaitForCheck(second).Title, "Passed", "1 allowed")
	s.wantText(s.repo.WaitForCheck(third).Title, "Failed: 1 critical finding, 1 allowed")

	s.wantCheck(s.repo.OpenWith(fakegithub.PullOptions{Head: pull.Head()}), "failure")
}

func TestAnAllowanceEndsWithItsFindingOrItsAnswer(t *testing.T) {
	s := start(t, fakegithub.Options{})
	pull, thread := s.blocked(bottest.Violation("a"))
	s.allow(pull, thread)
	s.wantCheck(pull, "success")
	pull.Push(bottest.Harmless("a"))
	s.settle()
	pull.Push(bottest.Violation("b"))
	s.wantCheck(pull, "failure")

	thread = s.wantThreads(pull, 2)[1].ID
	s.allow(pull, thread)
	s.wantCheck(pull, "success")
	pull.Delete(s.wantAnswersIn(pull, thread, 1)[0].ID)
	s.repo.RerunAll(pull.Head())
	s.wantCheck(pull, "failure")
}

func TestALateAllowanceCoversOnlyWhatItsAuthorSaw(t *testing.T) {
	s := start(t, fakegithub.Options{})
	pull, thread := s.blocked(bottest.Violation("a"))
	release := s.HoldWebhooks()
	s.allow(pull, thread)
	late := release()[0]
	pull.Push(bottest.Violation("b"))
	s.wantCheck(pull, "failure", "2 critical findings")
	s.wantAnswersIn(pull, thread, 1)

	s.Deliver(late)
	s.wantText(s.wantCheck(pull, "failure", "1 allowed").Annotations[0].Path, "b.go")
	s.allow(pull, thread)
	s.wantCheck(pull, "success", "2 allowed")
}

func TestEachRefusalToAllowSaysWhy(t *testing.T) {
	s := start(t, fakegithub.Options{})
	s.repo.SetRole("triager", "triage")
	pull, thread := s.blocked(bottest.Violation("a"))
	for i, c := range []struct{ user, command, why string }{
		{fakegithub.Author, "/archbot allow it is mine", "write permission"},
		{"triager", "/archbot allow it is fine", "write permission"},
		{"stranger", "/archbot allow why not", "write permission"},
		{fakegithub.Maintainer, "/archbot allow", "a reason"},
	} {
		pull.Reply(thread, c.user, c.command)
		s.wantText(s.wantAnswersIn(pull, thread, i+1)[i].Body, "Nothing was allowed", c.why)
	}
	pull.Comment(fakegithub.Maintainer, "/archbot allow all of it")
	s.wantText(s.wantAnswers(pull, 1)[0].Body, "in the thread of the finding")
	own := pull.CommentOnLine(fakegithub.Maintainer, fileA, 3, "/archbot allow this line")
	s.wantText(s.wantAnswersIn(pull, own, 1)[0].Body, "no open finding")
	s.wantRuns(1)

	broken, thread := s.blocked(fakegithub.Files{".archbot.yml": "version: 1\nfail_on: sometimes\n"})
	s.allow(broken, thread)
	s.wantText(s.wantAnswersIn(broken, thread, 1)[0].Body, "has to be repaired")
}

func TestInlineIgnoresTurnsAllowancesOff(t *testing.T) {
	s := start(t, fakegithub.Options{})
	earlier, thread := s.blocked(bottest.Violation("a"))
	s.allow(earlier, thread)
	s.wantCheck(earlier, "success")

	s.repo.Push(fakegithub.DefaultBranch, fakegithub.Files{".archbot.yml": "version: 1\ninline_ignores: false\n"})
	s.repo.RerunAll(earlier.Head())
	s.wantCheck(earlier, "failure")
	pull, thread := s.blocked(bottest.Violation("b"))
	s.wantNoText(pull.Threads()[0].Body, "/archbot allow", "archbot:ignore")
	s.allow(pull, thread)
	s.wantText(s.wantAnswersIn(pull, thread, 1)[0].Body, "inline_ignores: false")
	wantCount(t, "runs", pull.CheckRuns(), 1)
}

func TestQuotingOrEditingAllowsNothing(t *testing.T) {
	s := start(t, fakegithub.Options{})
	allowed, thread := s.blocked(bottest.Violation("a"))
	s.allow(allowed, thread)
	genuine := s.wantAnswersIn(allowed, thread, 1)[0]
	s.wantCheck(allowed, "success")

	pull, copied := s.blocked(bottest.Violation("a"))
	pull.Reply(copied, fakegithub.Author, genuine.Body)
	pull.Reply(copied, fakegithub.Maintainer, "> /archbot allow it is fine\n\nNo.")
	pull.Edit(pull.Reply(copied, fakegithub.Maintainer, "Hm."), fakegithub.Maintainer, "/archbot allow afterwards")
	pull.Reply(copied, fakegithub.Author, "/archbot help")
	pull.Edit(s.wantAnswersIn(pull, copied, 1)[0].ID, fakegithub.Maintainer, genuine.Body)
	s.repo.RerunAll(pull.Head())
	s.wantCheck(pull, "failure")

	allowed.Edit(genuine.ID, fakegithub.Maintainer, strings.ReplaceAll(genuine.Body, "maintainer", "somebody"))
	s.repo.RerunAll(allowed.Head())
	s.wantText(s.wantCheck(allowed, "success").Summary, "by `maintainer`")
}

func TestAllowancesThatCannotBeReadDelayOnlyAFailure(t *testing.T) {
	s := start(t, fakegithub.Options{})
	pull, thread := s.blocked(bottest.Violation("a"))
	s.allow(pull, thread)
	s.wantCheck(pull, "success")
	s.settle()

	mend := s.Inject(fakegithub.Fault{Operation: fakegithub.ListReviewComments, Status: http.StatusInternalServerError})
	pull.Push(bottest.Harmless("b"))
	s.wantCheck(s.repo.Open(bottest.Harmless("c")), "success")
	s.wantText(s.wantCheck(pull, "failure").Summary, "GitHub did not show the comments")
	mend()
	s.wantCheck(pull, "success", "1 allowed")
}
