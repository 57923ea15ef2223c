package bot_test

import (
	"fmt"
	"net/http"
	"sync"
	"testing"

	"github.com/archbot/archbot/bot/internal/bottest"
	"github.com/archbot/archbot/bot/internal/fakegithub"
	"github.com/archbot/archbot/bot/internal/pgtest"
)

// hold keeps the request that a fault picks waiting until release. Its arrival closes reached.
func hold(t *testing.T, gh *fakegithub.GitHub, fault fakegithub.Fault) (reached chan struct{}, release func()) {
	reached, released := make(chan struct{}), make(chan struct{})
	fault.Times, fault.Call = 1, func(fakegithub.Request) { close(reached); <-released }
	gh.Inject(fault)
	release = sync.OnceFunc(func() { close(released) })
	t.Cleanup(release)
	return reached, release
}

func TestKillAtEveryStep(t *testing.T) {
	t.Parallel()
	for name, step := range map[string]fakegithub.Fault{
		"asking for a token":       {Operation: fakegithub.CreateToken},
		"before the run is made":   {Operation: fakegithub.CreateCheckRun, Drop: true},
		"after the run is made":    {Operation: fakegithub.CreateCheckRun, AfterStoring: true},
		"fetching the commits":     {Operation: fakegithub.Git, Skip: 2},
		"fetching the files":       {Operation: fakegithub.Git, Skip: 4},
		"before the review":        {Operation: fakegithub.CreateReview, Drop: true},
		"after the review":         {Operation: fakegithub.CreateReview, AfterStoring: true},
		"before the run completes": {Operation: fakegithub.UpdateCheckRun, Drop: true},
		"after the run completes":  {Operation: fakegithub.UpdateCheckRun, AfterStoring: true},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			gh, repo := sample(t)
			bot := bottest.Serve(t, gh)
			reached, release := hold(t, gh, step)
			pull := repo.Open(bottest.Violation("leak"))
			<-reached
			bot.Kill()
			release()

			bot.Start()
			awaitIdle(t, bot)
			expectOneVerdict(t, pull)
			expectText(t, "the log", bot.Log(), "taking over an interrupted job")
		})
	}
}

func TestSIGTERMDrains(t *testing.T) {
	t.Parallel()
	gh, repo := sample(t)
	bot := bottest.Serve(t, gh)
	reached, release := hold(t, gh, fakegithub.Fault{Operation: fakegithub.Git})
	running := repo.Open(bottest.Violation("running"))
	<-reached
	exit := make(chan int)
	go func() { exit <- bot.Stop() }()
	awaitLog(t, bot, `"stopping"`)
	if status, _ := get(t, bot.URL+"/readyz"); status != http.StatusServiceUnavailable {
		t.Errorf("/readyz answered %d during the drain", status)
	}
	late := repo.Open(bottest.Violation("late"))
	if delivery := gh.LastDelivery(); !delivery.OK() {
		t.Errorf("a webhook during the drain was answered %d", delivery.Status)
	}
	release()
	if code := <-exit; code != 0 {
		t.Errorf("exit code %d", code)
	}
	expectOneVerdict(t, running)

	bot.Start()
	awaitIdle(t, bot)
	expectOneVerdict(t, late)
}

func TestReviewOutlastsADatabaseOutage(t *testing.T) {
	t.Parallel()
	gh, repo := sample(t)
	database := pgtest.Database(t)
	bot := bottest.Serve(t, gh, "ARCHBOT_DATABASE_URL="+database)
	reached, release := hold(t, gh, fakegithub.Fault{Operation: fakegithub.Git})
	running := repo.Open(bottest.Violation("running"))
	<-reached

	endOutage := pgtest.Outage(t, database)
	refused := repo.Open(bottest.Violation("refused"))
	delivery := gh.LastDelivery()
	if ready, _ := get(t, bot.URL+"/readyz"); ready != http.StatusServiceUnavailable || delivery.Status != http.StatusServiceUnavailable {
		t.Errorf("/readyz answered %d and /webhook %d", ready, delivery.Status)
	}
	release()
	awaitLog(t, bot, "attempt ended")
	endOutage()

	gh.Deliver(delivery)
	awaitIdle(t, bot)
	expectOneVerdict(t, running)
	expectOneVerdict(t, refused)
}

// workers is how many reviews each replica runs at once.
const workers = 3

// replicas starts two processes together on one new database.
func replicas(t *testing.T, gh *fakegithub.GitHub, settings ...string) []*bottest.Bot {
	settings = append(settings, "ARCHBOT_DATABASE_URL="+pgtest.Database(t), fmt.Sprint("ARCHBOT_WORKERS=", workers), unlimitedWrites)
	bots := []*bottest.Bot{bottest.New(t, gh, settings...), bottest.New(t, gh, settings...)}
	for _, bot := range bots {
		bot.Launch()
	}
	for _, bot := range bots {
		bot.WaitHealthy()
	}
	gh.SendWebhooksTo(bots[0].WebhookURL(), bots[1].WebhookURL())
	return bots
}

func TestReplicaTakesOver(t *testing.T) {
	t.Parallel()
	gh, repo := sample(t)
	bots := replicas(t, gh)

	// With every stored review left unanswered, the workers of both replicas are caught at the worst moment.
	killed := make(chan struct{})
	gh.Inject(fakegithub.Fault{Operation: fakegithub.CreateReview, AfterStoring: true, Call: func(fakegithub.Request) { <-killed }})
	var pulls []*fakegithub.Pull
	for i := range 4 * workers {
		pulls = append(pulls, repo.Open(bottest.Violation(fmt.Sprint("leak", i))))
	}
	gh.WaitFor("both replicas to have posted", func() bool { return len(gh.Requests(fakegithub.CreateReview)) > workers })
	bots[0].Kill()
	close(killed)

	awaitIdle(t, bots[1])
	for _, pull := range pulls {
		expectOneVerdict(t, pull)
	}
	expectText(t, "the survivor's log", bots[1].Log(), "taking over an interrupted job")
}
