package bot_test

import (
	"database/sql"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/archbot/archbot/bot/internal/bottest"
	"github.com/archbot/archbot/bot/internal/fakegithub"
)

// stored returns a sample of what the first release wrote. The samples are never made anew.
func stored(t *testing.T, name string) string {
	data, err := os.ReadFile(filepath.Join("testdata", "release", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// The sample has a thread each for a.go and b.go, a closed one for c.go, and a moved file in the review's body.
func TestTheReleasesCommentsAreTakenOver(t *testing.T) {
	t.Parallel()
	var posts struct {
		Review   string
		Comments []struct {
			Path, Body string
			Line       int
		}
	}
	if err := json.Unmarshal([]byte(stored(t, "posts.json")), &posts); err != nil {
		t.Fatal(err)
	}
	const (
		helper, moved = "internal/orders/adapters/sqlx/open.go", "internal/orders/domain/sqlx/open.go"
		source        = "package sqlx\n\nimport \"database/sql\"\n\nvar DB *sql.DB\n"
	)
	gh, repo := sample(t)
	repo.Push(fakegithub.DefaultBranch, fakegithub.Files{helper: source})
	move := fakegithub.Files{helper: fakegithub.Deleted, moved: source}
	release := gh.HoldWebhooks()
	pull := repo.Open(move.With(bottest.Violation("a"), bottest.Violation("b"), bottest.Harmless("c")))
	pull.Review(gh.App().Login(), posts.Review)
	for _, c := range posts.Comments {
		pull.CommentOnLine(gh.App().Login(), c.Path, c.Line, c.Body)
	}
	release()
	bot := bottest.Serve(t, gh)
	expectCheck := func(title string) {
		t.Helper()
		expectText(t, "the title", pull.WaitForCheck().Title, title)
		awaitIdle(t, bot)
	}

	pull.Push(bottest.Harmless("d"))
	expectCheck("3 critical findings")
	writes := gh.Requests(fakegithub.CreateReview, fakegithub.CreateReviewComment,
		fakegithub.EditReview, fakegithub.EditReviewComment, fakegithub.GraphQL)
	if len(writes) > 0 {
		t.Fatalf("with nothing changed, it wrote %+v", writes)
	}

	pull.Reply(pull.Threads()[1].ID, fakegithub.Maintainer, "/archbot allow it is meant")
	expectCheck("2 critical findings, 1 allowed")

	pull.Push(bottest.Harmless("a").With(fakegithub.Files{helper: source, moved: fakegithub.Deleted}))
	expectCheck("Passed: no new findings, 1 allowed")
	threads := pull.Threads()
	expectText(t, "the first thread", threads[0].Body, "**Fixed**")
	expectText(t, "the review", pull.Reviews()[0].Body, "**Fixed**")
	if len(threads) != 3 || threads[1].Edits+threads[2].Edits > 0 {
		t.Errorf("threads: %+v", threads)
	}
}

// The sample is a dump of a queue that was stopped amid an outage, with placeholders for the commits.
func TestTheReleasesQueuedJobsAreTakenOver(t *testing.T) {
	t.Parallel()
	gh, repo := sample(t)
	release := gh.HoldWebhooks()
	pull := repo.Open(bottest.Violation("a"))
	first, second := pull.Head(), pull.Push(bottest.Harmless("b"))
	pull.Comment(fakegithub.Author, "/archbot explain ARCH-02")
	group := pull.Enqueue("")
	release()

	bot := bottest.New(t, gh)
	db, err := sql.Open("sqlite", filepath.Join(bot.DataDir, "archbot.db"))
	if err != nil {
		t.Fatal(err)
	}
	commits := strings.NewReplacer("FIRST_HEAD", first, "SECOND_HEAD", second,
		"GROUP_HEAD", group, "GROUP_PARENT", repo.Tip(fakegithub.DefaultBranch))
	const due = "UPDATE river_job SET scheduled_at = '2000-01-01 00:00:00.000';" // whatever this machine's clock says
	if _, err := db.Exec(commits.Replace(stored(t, "queue.sql")) + due); err != nil {
		t.Fatal(err)
	}
	if err := db.Close(); err != nil {
		t.Fatal(err)
	}
	bot.Start()
	awaitIdle(t, bot)

	expectOneVerdict(t, pull)
	expectText(t, "the group's title", repo.WaitForCheck(group).Title, "Failed: 1 critical finding")
	if answers := pull.Answers(); len(answers) != 1 || len(repo.CheckRuns(first)) > 0 {
		t.Errorf("answers: %+v; runs on the replaced head: %+v", answers, repo.CheckRuns(first))
	}
}
