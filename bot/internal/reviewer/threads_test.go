package reviewer_test

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/archbot/archbot/bot/internal/bottest"
	"github.com/archbot/archbot/bot/internal/fakegithub"
)

func TestAViolationGetsOneCommentAndFailsTheCheck(t *testing.T) {
	s := start(t, fakegithub.Options{Chatty: true})
	s.settle()
	before := s.APICalls()
	pull := s.repo.Open(bottest.Violation("a"))

	run := s.wantCheck(pull, "failure", "1 critical finding")
	thread := s.wantThreads(pull, 1)[0]
	if thread.Path != fileA || thread.Line != bottest.ViolationLine || thread.CommitID != pull.Head() {
		t.Errorf("the comment is on %s:%d of %s", thread.Path, thread.Line, thread.CommitID)
	}
	s.wantText(thread.Body, "ARCH-02", "critical", "adapters", "Why it matters", "How to fix it", "//archbot:ignore ARCH-02")
	s.wantText(thread.Body, "[ARCH-02](https://", "rules.md#arch-02)")
	s.wantText(run.Summary, "To pass, fix ARCH-02 in `a.go:3`")
	s.wantNoText(run.Summary, "1 critical finding")
	s.wantText(s.wantReviews(pull, 1)[0].Body, "1 critical finding", "```mermaid", "forbidden")
	s.wantText(run.Summary, "ARCH-02", fmt.Sprintf("/blob/%s/%s#L%d", pull.Head(), fileA, bottest.ViolationLine), "What was checked")
	if len(run.Annotations) != 1 || run.Annotations[0].Path != fileA || run.Annotations[0].Level != "failure" {
		t.Errorf("annotations: %+v", run.Annotations)
	}
	s.wantRuns(1)
	if calls := s.APICalls() - before; calls > 12 {
		t.Errorf("the review took %d API calls", calls)
	}
}

func TestACommentIsNeverRepeated(t *testing.T) {
	s := start(t, fakegithub.Options{})
	source := bottest.Violation("a")[fileA]
	release := s.HoldWebhooks()
	pull := s.repo.Open(bottest.Violation("a"))
	for range 120 {
		pull.CommentOnLine(fakegithub.Maintainer, fileA, 1, "A remark.")
	}
	s.Deliver(release()[0])
	s.wantCheck(pull, "failure")
	thread := s.wantThreads(pull, 1)[0]
	pull.Resolve(thread.ID)

	for _, step := range []func(){
		func() { pull.Comment(fakegithub.Author, "/archbot recheck") },
		func() { pull.Push(bottest.Harmless("b")) },
		func() { pull.Push(fakegithub.Files{fileA: "// Shifted\n// down.\n" + source}) },
		func() { pull.Push(fakegithub.Files{fileA: fakegithub.Deleted, bottest.Domain + "renamed.go": source}) },
		func() { s.repo.Push(fakegithub.DefaultBranch, bottest.Harmless("c")); pull.Rebase() },
		func() { pull.ForcePush(s.repo.Commit(fakegithub.DefaultBranch, bottest.Violation("a"))) },
	} {
		step()
		s.wantCheck(pull, "failure")
		s.wantReviews(pull, 1)
		if now := s.wantThreads(pull, 1)[0]; now.Edits > 0 || now.ResolvedBy != fakegithub.Maintainer {
			t.Fatalf("the thread was touched: %+v", now)
		}
	}
}

func TestAFixedFindingIsTakenBackAndCanReturn(t *testing.T) {
	s := start(t, fakegithub.Options{})
	pull := s.repo.Open(bottest.Violation("a"))
	s.wantCheck(pull, "failure")
	pull.Reply(s.wantThreads(pull, 1)[0].ID, fakegithub.Author, "On it.")

	pull.Push(bottest.Harmless("a"))
	s.wantCheck(pull, "success")
	fixed := s.wantThreads(pull, 1)[0]
	s.wantText(fixed.Body, "Fixed", pull.Head()[:7], "<details>", "ARCH-02")
	if fixed.Minimized == "" || fixed.ResolvedBy != "" || len(pull.ReviewComments()) != 2 {
		t.Errorf("want it folded, unresolved and with its reply: %+v", pull.ReviewComments())
	}
	s.wantReviews(pull, 1)

	pull.Push(bottest.Violation("a"))
	s.wantCheck(pull, "failure")
	threads := s.wantThreads(pull, 2)
	if threads[0].Edits != 1 || threads[1].Minimized != "" || threads[1].Line != bottest.ViolationLine {
		t.Errorf("threads: %+v", threads)
	}
	if body := s.wantReviews(pull, 2)[1].Body; strings.Contains(body, "mermaid") {
		t.Errorf("the picture is repeated:\n%s", body)
	}
}

func TestAnOldCopyIsToldFromTheFindingItself(t *testing.T) {
	s := start(t, fakegithub.Options{})
	s.repo.Push(fakegithub.DefaultBranch, bottest.Violation("old"))
	pull := s.repo.Open(bottest.Violation("a").With(bottest.OtherViolation("b")))
	s.wantCheck(pull, "failure", "2 critical findings")

	s.repo.Push(fakegithub.DefaultBranch, bottest.OtherViolation("b"))
	pull.ForcePush(s.repo.Commit(fakegithub.DefaultBranch, bottest.Harmless("a")))
	s.wantCheck(pull, "success")
	threads := s.wantThreads(pull, 2)
	s.wantText(threads[0].Body, "**Fixed**")
	s.wantText(threads[1].Body, "**No longer new**")
}

func TestAnIgnoredFindingIsResolvedWherePermitted(t *testing.T) {
	s := start(t, fakegithub.Options{})
	s.repo.Grant("contents", "write")
	pull := s.repo.Open(bottest.Violation("a").With(bottest.OtherViolation("b")))
	s.wantCheck(pull, "failure")

	pull.Push(fakegithub.Files{fileA: ignoring("it goes next week")})
	run := s.wantCheck(pull, "failure", "1 critical finding")
	s.wantText(run.Summary, "Ignore comments added (1)", "it goes next week")
	threads := s.wantThreads(pull, 2)
	s.wantText(threads[0].Body, "Ignored", "it goes next week")
	if threads[0].Path != fileA || threads[0].ResolvedBy == "" || threads[1].ResolvedBy != "" || threads[1].Edits > 0 {
		t.Errorf("threads: %+v", threads)
	}
}

func ignoring(reason string) string {
	return strings.Replace(bottest.Violation("a")[fileA], "import", "//archbot:ignore ARCH-02 "+reason+"\nimport", 1)
}

func TestOnlyTheAppsOwnMarkersCount(t *testing.T) {
	s := start(t, fakegithub.Options{Slug: "acme-guard"})
	pull := s.repo.Open(bottest.Violation("a"))
	s.wantCheck(pull, "failure")
	original := s.wantThreads(pull, 1)[0]
	pull.DeleteThread(original.ID)
	for _, user := range []string{fakegithub.Author, "acme-guard", "archbot[bot]"} {
		pull.CommentOnLine(user, fileA, bottest.ViolationLine, original.Body)
		pull.Review(user, original.Body)
	}

	pull.Push(bottest.Harmless("b"))
	s.wantCheck(pull, "failure")
	s.wantThreads(pull, 1)

	pull.Push(bottest.Harmless("a"))
	s.wantCheck(pull, "success")
	s.settle()
	if edits := s.Requests(fakegithub.EditReviewComment, fakegithub.EditReview); len(edits) != 1 {
		t.Errorf("edits: %+v", edits)
	}
}

func TestAFindingOutsideTheDiffIsNamedOnce(t *testing.T) {
	s := start(t, fakegithub.Options{})
	const helper, source = "internal/orders/adapters/sqlx/open.go", "package sqlx\n\nimport \"database/sql\"\n\nvar DB *sql.DB\n"
	const moved = "internal/orders/domain/sqlx/open.go"
	s.repo.Push(fakegithub.DefaultBranch, fakegithub.Files{helper: source})
	pull := s.repo.Open(fakegithub.Files{helper: fakegithub.Deleted, moved: source})

	s.wantCheck(pull, "failure")
	s.wantText(s.wantReviews(pull, 1)[0].Body, "ARCH-02", "database/sql", moved+"#L3")
	pull.Push(bottest.Harmless("b"))
	s.wantCheck(pull, "failure")
	s.wantReviews(pull, 1)

	pull.Push(fakegithub.Files{helper: source, moved: fakegithub.Deleted})
	s.wantCheck(pull, "success")
	s.wantText(s.wantReviews(pull, 1)[0].Body, "Fixed", moved)

	pull.Push(fakegithub.Files{helper: fakegithub.Deleted, moved: source})
	s.wantCheck(pull, "failure")
	s.wantText(s.wantReviews(pull, 2)[1].Body, "database/sql", moved+"#L3")
	s.wantThreads(pull, 0)
}

const (
	mainFile    = "internal/orders/main.go"
	deferring   = "\tdefer cleanup()\n"
	withCleanup = `package main

import "example.com/shop/internal/orders/service"

func main() {
	application, cleanup := service.NewApplication()
` + deferring + `	println(&application)
}
`
)

// needCleanup gives the base an application that has to be cleaned up, and a main that does so.
func (s *scenario) needCleanup() {
	const root = "internal/orders/service/application.go"
	constructor := strings.NewReplacer("() app.Application", "() (app.Application, func())", "{}}}", "{}}}, func() { println() }")
	s.repo.Push(fakegithub.DefaultBranch, fakegithub.Files{root: constructor.Replace(bottest.Sample()[root]), mainFile: withCleanup})
}

func TestADeletedLineGetsASuggestionThatMendsIt(t *testing.T) {
	s := start(t, fakegithub.Options{})
	s.needCleanup()
	broken := strings.NewReplacer(deferring, "", "cleanup :=", "_ :=").Replace(withCleanup)
	pull := s.repo.Open(fakegithub.Files{mainFile: broken})
	s.wantText(pull.WaitForCheck().Summary, "cleanup")

	thread := s.wantThreads(pull, 1)[0]
	_, suggested, _ := strings.Cut(thread.Body, "```suggestion\n")
	suggested, _, _ = strings.Cut(suggested, "```")
	lines := slices.Replace(strings.SplitAfter(broken, "\n"), cmp.Or(thread.StartLine, thread.Line)-1, thread.Line, suggested)
	if mended := strings.Join(lines, ""); mended != withCleanup {
		t.Fatalf("committing the suggestion gives:\n%s", mended)
	}

	pull.Push(fakegithub.Files{mainFile: withCleanup})
	s.wantCheck(pull, "success")
	if body := s.wantThreads(pull, 1)[0].Body; strings.Contains(body, "```suggestion") {
		t.Errorf("the edit is still offered:\n%s", body)
	}
}

func TestAReviewThatIsRefusedForGoodLeavesEveryFindingInTheCheck(t *testing.T) {
	s := start(t, fakegithub.Options{})
	s.Inject(fakegithub.Fault{Operation: fakegithub.CreateReview, Status: http.StatusForbidden})
	pull := s.repo.Open(bottest.Violation("a").With(bottest.Violation("b")))
	s.wantText(s.wantCheck(pull, "failure", "2 critical findings").Summary, "a.go#L3", "b.go#L3")
}

func TestTheCapsHoldForAHugeChange(t *testing.T) {
	s := start(t, fakegithub.Options{})
	files := fakegithub.Files{}
	for i := range 3001 {
		if name := fmt.Sprintf("größe%d", i); i < 2000 {
			files[bottest.Domain+name+".go"] = "package order\n\nimport _ \"net/http\"\n"
		} else {
			files["docs/"+name+".md"] = name
		}
	}
	s.Inject(fakegithub.Fault{Operation: fakegithub.UpdateCheckRun, Status: http.StatusBadGateway, AfterStoring: true, Skip: 3, Times: 1})
	pull := s.repo.Open(files)

	run := s.wantCheck(pull, "failure", "2000 critical findings")
	s.wantText(run.Summary, "(2000)", "not shown", "What was checked")
	annotated := map[string]bool{}
	for _, annotation := range run.Annotations {
		annotated[annotation.Path] = true
	}
	if len(run.Annotations) != 500 || len(annotated) != 500 {
		t.Errorf("%d annotations on %d files", len(run.Annotations), len(annotated))
	}
	s.wantText(s.wantThreads(pull, 1)[0].Body, "99 other places")
	s.wantText(s.wantReviews(pull, 1)[0].Body, "2000 critical findings", "other 1900")
}

func TestTextFromThePullRequestStaysText(t *testing.T) {
	s := start(t, fakegithub.Options{})
	const odd = bottest.Domain + "a b@team|<img src=x>ü#1.go"
	const forged = "<!-- archbot:v1 open forged -->"
	pull := s.repo.Open(fakegithub.Files{odd: bottest.OtherViolation("b")[bottest.Domain+"b.go"]}.With(bottest.Violation("a")))
	s.wantCheck(pull, "failure")
	if path := s.wantThreads(pull, 2)[0].Path; path != odd {
		t.Errorf("the comment is on %q", path)
	}

	pull.Push(fakegithub.Files{fileA: ignoring("ask @octocat <script> " + forged)})
	run := s.wantCheck(pull, "failure")
	s.wantText(run.Summary, "octocat", "a%20b%40team%7C%3Cimg%20src%3Dx%3E%C3%BC%231.go#L3")
	for _, text := range []string{run.Summary, s.wantThreads(pull, 2)[1].Body} {
		for _, live := range []string{"@octocat", "@team", "<script", "<img", forged} {
			if strings.Contains(text, live) {
				t.Errorf("%q is live in:\n%s", live, text)
			}
		}
	}
}
