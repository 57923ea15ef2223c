package bot_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/archbot/archbot/bot/internal/bottest"
	"github.com/archbot/archbot/bot/internal/fakegithub"
)

var long = flag.Bool("long", false, "also run the tests that take minutes")

func TestSoak(t *testing.T) {
	t.Parallel()
	t.Run("sqlite", func(t *testing.T) {
		t.Parallel()
		gh := bottest.GitHub(t, fakegithub.Options{Patience: 5 * time.Minute})
		front := bottest.NewFront(t, gh)
		pulls, rounds := 6, 5
		if *long {
			pulls, rounds = 100, 10
		}
		bot := bottest.Serve(t, gh, append(front.Settings(), unlimitedWrites)...)
		soak{gh, front, []*bottest.Bot{bot}}.run(t, pulls, rounds)
	})
	t.Run("postgres", func(t *testing.T) {
		needsLong(t)
		t.Parallel()
		gh := bottest.GitHub(t, fakegithub.Options{Patience: 5 * time.Minute})
		front := bottest.NewFront(t, gh)
		soak{gh, front, replicas(t, gh, front.Settings()...)}.run(t, 100, 10)
	})
}

func needsLong(t *testing.T) {
	if !*long {
		t.Skip("takes minutes; run it with -long")
	}
}

type soak struct {
	gh    *fakegithub.GitHub
	front *bottest.Front
	bots  []*bottest.Bot
}

// injectFaults makes GitHub misbehave in each way that it is known to.
func (s soak) injectFaults() {
	const tooQuick = `{"message": "Unprocessable Entity", "errors": ["was submitted too quickly"]}`
	young := func(r fakegithub.Request) bool { return r.TokenAge > 0 && r.TokenAge < 2*time.Second }
	asApp := func(r fakegithub.Request) bool { return r.TokenAge == 0 }
	for seed, fault := range []fakegithub.Fault{
		{Share: 0.05, Status: http.StatusInternalServerError},
		{Share: 0.05, Status: http.StatusBadGateway, AfterStoring: true},
		{Share: 0.01, Status: http.StatusForbidden},
		{Share: 0.5, Status: http.StatusNotFound, When: young},
		{Status: http.StatusUnauthorized, When: young},
		{Share: 0.1, Status: http.StatusUnauthorized, When: asApp},
		{Share: 0.1, Status: http.StatusUnprocessableEntity, Operation: fakegithub.CreateReview, Body: tooQuick},
		{Share: 0.05, Hang: time.Hour, Operation: fakegithub.ListPulls},
	} {
		fault.Seed = uint64(seed)
		s.gh.Inject(fault)
	}
}

// showLate has the pull request's first review answered with an error, and listed only once it was posted again.
func (s soak) showLate(pull *fakegithub.Pull) {
	path := fmt.Sprintf("/%s/shop/pulls/%d/reviews", pull.Repository.Owner, pull.Number)
	stored := func(r fakegithub.Request) bool { return r.Status == http.StatusOK && strings.HasSuffix(r.Path, path) }
	fault := fakegithub.Fault{Operation: fakegithub.CreateReview, Times: 1, AfterStoring: true, When: stored}
	first, second := fault, fault
	first.Status, first.Call = http.StatusBadGateway, func(fakegithub.Request) {
		show := pull.HideNewestReview()
		second.Call = func(fakegithub.Request) { show() }
		s.gh.Inject(second)
	}
	s.gh.Inject(first)
}

// The pull requests whose index leaves these remainders meet a fault of their own.
const (
	groups                                 = 6
	reviewShowsLate, hasPending, allowsOne = 1, 2, 3
)

// refusing is a file that takes no comment.
const refusing = bottest.Domain + "refusing.go"

// soakStep makes one delivery. A pull request keeps its first violation, gains two of other kinds, and fixes a fourth.
func soakStep(pull *fakegithub.Pull, i, round, rounds int) {
	files := bottest.Harmless(fmt.Sprint("step", round))
	if round == 1+i%(rounds-1) {
		files = bottest.OtherViolation("second")
		files[refusing] = "package order\n\nimport _ \"net/http\"\n"
	}
	if round == rounds-1 {
		files = files.With(bottest.Harmless("passing"))
	}
	pull.Push(files)
}

func (s soak) open(repo *fakegithub.Repository, i int) *fakegithub.Pull {
	first := fmt.Sprint("first", i)
	passing := fakegithub.Files{bottest.Domain + "passing.go": "package order\n\nimport _ \"google.golang.org/grpc\"\n"}
	release := s.gh.HoldWebhooks()
	pull := repo.Open(bottest.Violation(first).With(passing))
	opened := release()[0]
	switch i % groups {
	case reviewShowsLate:
		s.showLate(pull)
	case hasPending:
		pull.LeavePendingReview(bottest.Domain+first+".go", 1, "Never submitted.")
	}
	s.gh.Deliver(opened)
	return pull
}

// run makes one delivery for each pull request and round, while GitHub misbehaves and the bots are killed three times.
func (s soak) run(t *testing.T, count, rounds int) {
	s.injectFaults()
	var repos []*fakegithub.Repository
	for i := range 4 {
		repos = append(repos, s.gh.NewRepository(fmt.Sprintf("owner%d/shop", i), bottest.Sample()))
		repos[i].RefuseComments(refusing, "Line could not be resolved")
	}

	random := rand.New(rand.NewPCG(1, 2))
	pulls := make([]*fakegithub.Pull, count)
	quarter := count * rounds / 4
	for n := range count * rounds {
		var killed *bottest.Bot
		if n%quarter == 0 && n > 0 && n/quarter <= 3 {
			killed = s.bots[n/quarter%len(s.bots)]
			killed.Kill()
		}
		if n == 3*quarter+quarter/2 {
			s.front.Silence()
		}
		if i, round := n%count, n/count; round == 0 {
			pulls[i] = s.open(repos[i%len(repos)], i)
		} else {
			soakStep(pulls[i], i, round, rounds)
		}
		// That delivery may have met a dead process, and then has to be asked for again.
		if killed != nil {
			killed.Start()
		}
		time.Sleep(time.Duration(random.IntN(100)) * time.Millisecond)
	}
	s.gh.WaitFor("every delivery to arrive", func() bool {
		arrived := map[string]bool{}
		for _, d := range s.gh.Deliveries() {
			if d.OK() {
				arrived[d.GUID] = true
			}
		}
		return len(arrived) == count*rounds
	})
	awaitIdle(t, s.bots[0])

	// A copy that a later push posted is found by the run after that.
	for i := reviewShowsLate; i < count; i += groups {
		pulls[i].Repository.RerunAll(pulls[i].Head())
	}
	awaitIdle(t, s.bots[0])

	duplicates := 0
	for i, pull := range pulls {
		open, folded := expectTwoOpenThreads(t, pull)
		duplicates += folded
		if i%groups == allowsOne && len(open) > 0 {
			pull.Reply(open[0].ID, fakegithub.Maintainer, "/archbot allow it is meant")
		}
	}
	awaitIdle(t, s.bots[0])
	for i, pull := range pulls {
		runs, want := pull.CheckRuns(), 3
		if i%groups == allowsOne {
			want--
		}
		if last := len(runs) - 1; last < 0 || runs[last].Conclusion != "failure" || len(runs[last].Annotations) != want {
			t.Errorf("the head of %s#%d has the runs %+v, want a failure with %d annotations",
				pull.Repository.Owner, pull.Number, runs, want)
		}
	}
	t.Logf("%d deliveries, %d API calls, %d duplicates folded, check runs %v",
		len(s.gh.Deliveries()), s.gh.APICalls(), duplicates, expectEveryRunToEnd(t, repos))
}

// expectTwoOpenThreads also expects the refused finding to be named once, and only what was fixed to be called so.
func expectTwoOpenThreads(t *testing.T, pull *fakegithub.Pull) (open []fakegithub.ReviewComment, duplicates int) {
	name := fmt.Sprint(pull.Repository.Owner, "#", pull.Number)
	for _, thread := range pull.Threads() {
		switch {
		case strings.Contains(thread.Body, "**Duplicate**"):
			duplicates++
		case strings.Contains(thread.Body, "**Fixed**") != strings.HasSuffix(thread.Path, "passing.go"):
			t.Errorf("%s has on %s:\n%.300s", name, thread.Path, thread.Body)
		case !strings.HasSuffix(thread.Path, "passing.go"):
			open = append(open, thread)
		}
	}
	if len(open) != 2 || open[0].Path == open[1].Path {
		t.Errorf("%s has %d open threads, want one for each of two violations", name, len(open))
	}
	named := 0
	for _, review := range pull.Reviews() {
		named += strings.Count(review.Body, "archbot:v1 open")
	}
	if named != 1 {
		t.Errorf("the reviews of %s name %d findings, want the one that takes no comment", name, named)
	}
	return open, duplicates
}

func expectEveryRunToEnd(t *testing.T, repos []*fakegithub.Repository) (conclusions map[string]int) {
	conclusions = map[string]int{}
	for _, repo := range repos {
		made := map[string]bool{}
		for _, run := range repo.CheckRuns() {
			if run.Status != "completed" || run.LateUpdates > 0 || made[run.ExternalID] {
				t.Errorf("unfinished, repeated or changed after its end: %+v", run)
			}
			if run.Conclusion != "cancelled" && len(run.Annotations) == 0 {
				t.Errorf("not judged: %+v", run)
			}
			made[run.ExternalID] = true
			conclusions[run.Conclusion]++
		}
	}
	return conclusions
}

func TestLastingFailureEndsAsAFailedCheck(t *testing.T) {
	needsLong(t)
	t.Parallel()
	gh := bottest.GitHub(t, fakegithub.Options{Patience: 10 * time.Minute})
	bottest.Serve(t, gh)
	gh.Inject(fakegithub.Fault{Operation: fakegithub.Git, Status: http.StatusInternalServerError})
	pull := gh.NewRepository("acme/shop", bottest.Sample().With(bottest.Violation("old"))).Open(bottest.Harmless("fine"))
	run := pull.WaitForCheck()
	if run.Conclusion != "failure" || len(run.Annotations) > 0 || len(pull.Reviews()) > 0 {
		t.Errorf("want a failure that blames no finding, got %+v", run)
	}
	expectText(t, "the summary", run.Summary, "git could not fetch", "500", "/archbot recheck")
}

func TestHangingGitHoldsUpNeitherAStopNorTheVerdict(t *testing.T) {
	needsLong(t)
	t.Parallel()
	gh, repo := sample(t)
	bot := bottest.Serve(t, gh)
	gh.Inject(fakegithub.Fault{Operation: fakegithub.Git, Times: 2, Hang: time.Hour})
	pull := repo.Open(bottest.Violation("leak"))
	gh.WaitFor("the fetch to start", func() bool { return len(gh.Requests(fakegithub.Git)) > 0 })
	stopping := time.Now()
	if code := bot.Stop(); code != 0 {
		t.Errorf("exit code %d", code)
	}
	t.Logf("stopped in %s", time.Since(stopping))

	bot.Start()
	awaitIdle(t, bot)
	expectOneVerdict(t, pull)
	expectText(t, "the log", bot.Log(), `"result":"interrupted"`, "too slow")
}
