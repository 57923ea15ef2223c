package bot_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"net/http"
	"testing"
	"time"

	"github.com/archbot/archbot/bot/internal/bottest"
	"github.com/archbot/archbot/bot/internal/fakegithub"
)

var long = flag.Bool("long", false, "also run the tests that take minutes")

func TestSoak(t *testing.T) {
	t.Parallel()
	t.Run("sqlite", func(t *testing.T) {
		gh := bottest.GitHub(t, fakegithub.Options{Patience: 5 * time.Minute})
		pulls, rounds := 6, 5
		if *long {
			pulls, rounds = 100, 10
		}
		soak(t, gh, []*bottest.Bot{bottest.Serve(t, gh, unlimitedWrites)}, pulls, rounds)
	})
	t.Run("postgres", func(t *testing.T) {
		needsLong(t)
		gh := bottest.GitHub(t, fakegithub.Options{Patience: 5 * time.Minute})
		soak(t, gh, replicas(t, gh), 100, 10)
	})
}

func needsLong(t *testing.T) {
	if !*long {
		t.Skip("takes minutes; run it with -long")
	}
}

// soak makes one delivery for each pull request and round, while a tenth of the API's calls fail and the bots are killed three times.
func soak(t *testing.T, gh *fakegithub.GitHub, bots []*bottest.Bot, count, rounds int) {
	gh.Inject(fakegithub.Fault{Share: 0.05, Seed: 1, Status: http.StatusInternalServerError})
	gh.Inject(fakegithub.Fault{Share: 0.05, Seed: 2, Status: http.StatusBadGateway, AfterStoring: true})
	var repos []*fakegithub.Repository
	for i := range 4 {
		repos = append(repos, gh.NewRepository(fmt.Sprintf("owner%d/shop", i), bottest.Sample()))
	}

	// Each pull request keeps its first violation, and gains a second at some push.
	random := rand.New(rand.NewPCG(1, 2))
	pulls := make([]*fakegithub.Pull, count)
	var restart *bottest.Bot
	for n := range count * rounds {
		if quarter := count * rounds / 4; n%quarter == 0 && n > 0 && n/quarter <= 3 {
			restart = bots[n/quarter%len(bots)]
			restart.Kill()
		}
		switch i, round := n%count, n/count; round {
		case 0:
			pulls[i] = repos[i%len(repos)].Open(bottest.Violation(fmt.Sprint("first", i)))
		case 1 + i%(rounds-1):
			pulls[i].Push(bottest.Violation("second"))
		default:
			pulls[i].Push(bottest.Harmless(fmt.Sprint("step", round)))
		}
		// That delivery may have met a dead process, and then has to be asked for again.
		if restart != nil {
			restart.Start()
			restart = nil
		}
		time.Sleep(time.Duration(random.IntN(100)) * time.Millisecond)
	}

	gh.WaitFor("every delivery to arrive", func() bool {
		arrived := map[string]bool{}
		for _, d := range gh.Deliveries() {
			if d.OK() {
				arrived[d.GUID] = true
			}
		}
		return len(arrived) == count*rounds
	})
	awaitIdle(t, bots[0])

	for _, pull := range pulls {
		runs, comments := pull.CheckRuns(), pull.ReviewComments()
		if len(runs) == 0 || runs[len(runs)-1].Conclusion != "failure" || len(runs[len(runs)-1].Annotations) != 2 {
			t.Errorf("the head of %s#%d has the runs %+v, want a failure with two annotations", pull.Repository.Owner, pull.Number, runs)
		}
		if len(comments) != 2 || comments[0].Path == comments[1].Path {
			t.Errorf("%s#%d has %d comments, want one for each of two violations", pull.Repository.Owner, pull.Number, len(comments))
		}
	}
	conclusions := map[string]int{}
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
	t.Logf("%d deliveries, %d API calls, check runs %v", len(gh.Deliveries()), gh.APICalls(), conclusions)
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
