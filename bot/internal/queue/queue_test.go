package queue

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/archbot/archbot/bot/internal/job"
	"github.com/archbot/archbot/bot/internal/pgtest"
)

var quick = timing{
	firstRetry: 20 * time.Millisecond, lastRetry: 100 * time.Millisecond,
	patience: time.Minute, deadline: 2 * time.Minute,
	heartbeat: 100 * time.Millisecond, lease: time.Minute,
	settle: time.Millisecond,
	drain:  time.Minute, unwind: time.Minute,
}

// onBoth runs a test against an empty database of each kind.
func onBoth(t *testing.T, test func(*testing.T, Config)) {
	t.Parallel()
	t.Run("sqlite", func(t *testing.T) {
		t.Parallel()
		test(t, Config{SQLiteFile: filepath.Join(t.TempDir(), "odd ?#% name.db"), Workers: 4, timing: quick})
	})
	t.Run("postgres", func(t *testing.T) {
		t.Parallel()
		test(t, Config{PostgresURL: pgtest.Database(t), Workers: 4, timing: quick})
	})
}

func TestMain(m *testing.M) {
	defer pgtest.Stop()
	m.Run()
}

type handler struct {
	handle func(context.Context, job.Job, job.Attempt) error
	giveUp func(cause error) error
}

func (h handler) Handle(ctx context.Context, j job.Job, a job.Attempt) error {
	return h.handle(ctx, j, a)
}

func (h handler) GiveUp(_ context.Context, _ job.Job, cause error) error { return h.giveUp(cause) }

func open(t *testing.T, config Config) *Queue {
	t.Helper()
	q, err := Open(t.Context(), config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(q.Close)
	return q
}

// start runs the queue until stop, which returns when Run has.
func start(t *testing.T, q *Queue, h handler) (stop func()) {
	if h.giveUp == nil {
		h.giveUp = func(cause error) error { t.Errorf("gave up: %v", cause); return nil }
	}
	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() {
		if err := q.Run(ctx, h); err != nil {
			t.Error(err)
		}
	})
	stop = func() { cancel(); running.Wait() }
	t.Cleanup(stop)
	return stop
}

func enqueue(t *testing.T, q *Queue, pr int, delivery string) {
	t.Helper()
	if err := q.Enqueue(t.Context(), job.Job{Kind: job.Review, PullRequest: pr, Delivery: delivery}); err != nil {
		t.Error(err)
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(45 * time.Second); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

func drained(t *testing.T, q *Queue) {
	t.Helper()
	eventually(t, "the queue is empty", func() bool {
		backlog, err := q.Backlog(t.Context())
		return err == nil && backlog.Jobs == 0
	})
}

// replicas opens as many queues at once as the database allows.
func replicas(t *testing.T, config Config) []*Queue {
	if config.PostgresURL == "" {
		return []*Queue{open(t, config)}
	}
	queues, errs := make([]*Queue, 3), make([]error, 3)
	var opening sync.WaitGroup
	for i := range queues {
		opening.Go(func() {
			if queues[i], errs[i] = Open(t.Context(), config); errs[i] == nil {
				t.Cleanup(queues[i].Close)
			}
		})
	}
	opening.Wait()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
	return queues
}

func TestLanesAreSerialAndLoseNothing(t *testing.T) {
	onBoth(t, func(t *testing.T, config Config) {
		const lanes, pushes = 4, 10
		var busy [lanes + 1]atomic.Bool
		var mu sync.Mutex
		got, want := map[int][]string{}, map[int][]string{}
		queues := replicas(t, config)
		for _, q := range queues {
			start(t, q, handler{handle: func(_ context.Context, j job.Job, _ job.Attempt) error {
				if busy[j.PullRequest].Swap(true) {
					t.Errorf("%s ran beside another job of its lane", j.Delivery)
				}
				defer busy[j.PullRequest].Store(false)
				time.Sleep(5 * time.Millisecond)
				mu.Lock()
				defer mu.Unlock()
				got[j.PullRequest] = append(got[j.PullRequest], j.Delivery)
				return nil
			}})
		}
		var pushing sync.WaitGroup
		for pr := 1; pr <= lanes; pr++ {
			var deliveries []string
			for push := range pushes {
				deliveries = append(deliveries, fmt.Sprint(pr, "/", push))
			}
			want[pr] = deliveries
			pushing.Go(func() {
				for i, delivery := range deliveries {
					enqueue(t, queues[i%len(queues)], pr, delivery)
					enqueue(t, queues[0], pr, deliveries[i/2]) // GitHub sends it again.
				}
			})
		}
		pushing.Wait()
		drained(t, queues[0])
		mu.Lock()
		defer mu.Unlock()
		if fmt.Sprint(got) != fmt.Sprint(want) {
			t.Errorf("handled %v\nwant    %v", got, want)
		}
	})
}

func TestRunningJobSeesLaterPushesAndHoldsUpNoCommand(t *testing.T) {
	onBoth(t, func(t *testing.T, config Config) {
		config.Workers = 1
		q := open(t, config)
		commanded := make(chan struct{})
		start(t, q, handler{handle: func(ctx context.Context, j job.Job, a job.Attempt) error {
			switch j.Delivery {
			case "command":
				close(commanded)
			case "first":
				enqueue(t, q, 1, "second")
				enqueue(t, q, 2, "elsewhere")
				if err := a.Enqueue(ctx, job.Job{Kind: job.Command, PullRequest: 1, Delivery: "command"}); err != nil {
					t.Error(err)
				}
				<-commanded
				if waiting, err := a.Waiting(ctx); err != nil || len(waiting) != 1 || waiting[0].Delivery != "second" {
					t.Errorf("waiting: %v, %v", waiting, err)
				}
			}
			return nil
		}})
		enqueue(t, q, 1, "first")
		drained(t, q)
	})
}

func TestFailures(t *testing.T) {
	flaky, postponed := errors.New("502"), &job.Postponed{Cause: errors.New("rate limit")}
	errPanic := errors.New("panics")
	tests := map[string]struct {
		// Each call returns the next of its errors, and then nil.
		handle, giveUp []error
		patience       time.Duration
		want           []Result
		wantCause      string
	}{
		"retried":                       {handle: []error{flaky, flaky}, patience: time.Minute, want: []Result{Retried, Retried, Done}},
		"out of patience":               {handle: []error{flaky}, want: []Result{GaveUp}, wantCause: "502"},
		"postponing uses up nothing":    {handle: []error{postponed, postponed}, want: []Result{Postponed, Postponed, Done}},
		"panic":                         {handle: []error{errPanic}, patience: time.Minute, want: []Result{GaveUp}, wantCause: "crashed"},
		"a verdict after a long outage": {handle: []error{flaky}, giveUp: []error{flaky}, want: []Result{Retried, Done}, wantCause: "502"},
		"nobody to tell":                {handle: []error{flaky}, giveUp: []error{job.Permanent(flaky)}, want: []Result{Abandoned}, wantCause: "502"},
		"permanent, reported at the third try": {handle: []error{job.Permanent(errors.New("too large\x00"))}, giveUp: []error{flaky, postponed},
			patience: time.Minute, want: []Result{Retried, Postponed, GaveUp}, wantCause: "too large"},
	}
	for name, tt := range tests {
		t.Run(name, func(t *testing.T) {
			onBoth(t, func(t *testing.T, config Config) {
				var handled, gaveUp atomic.Int32
				next := func(errs []error, calls *atomic.Int32) error { return append(slices.Clone(errs), nil)[calls.Add(1)-1] }
				results := make(chan Result, 10)
				config.timing.patience = tt.patience
				config.Observe = func(_ job.Job, r Result) { results <- r }
				q := open(t, config)
				enqueue(t, q, 1, "only")
				start(t, q, handler{
					handle: func(_ context.Context, _ job.Job, a job.Attempt) error {
						if a.Repeated != (handled.Load() > 0) {
							t.Errorf("Repeated is %t after %d attempts", a.Repeated, handled.Load())
						}
						err := next(tt.handle, &handled)
						if errors.Is(err, errPanic) {
							panic(err)
						}
						return err
					},
					giveUp: func(cause error) error {
						if tt.wantCause == "" || !strings.Contains(cause.Error(), tt.wantCause) {
							t.Errorf("gave up with %q, want %q", cause, tt.wantCause)
						}
						return next(tt.giveUp, &gaveUp)
					},
				})
				drained(t, q)
				for i, want := range tt.want {
					if got := <-results; got != want {
						t.Fatalf("attempt %d: %s, want %s", i+1, got, want)
					}
				}
			})
		})
	}
}

func TestPostponedJobWaitsWithoutAWorker(t *testing.T) {
	onBoth(t, func(t *testing.T, config Config) {
		config.Workers = 1
		q := open(t, config)
		enqueue(t, q, 1, "limited")
		enqueue(t, q, 2, "free")
		order := make(chan string, 3)
		var until atomic.Pointer[time.Time]
		start(t, q, handler{handle: func(_ context.Context, j job.Job, a job.Attempt) error {
			order <- j.Delivery
			if j.Delivery == "limited" && !a.Repeated {
				until.Store(new(time.Now().Add(time.Second)))
				return &job.Postponed{Until: *until.Load(), Cause: errors.New("429")}
			}
			// The database keeps whole milliseconds.
			if a.Repeated && time.Until(*until.Load()) > time.Millisecond {
				t.Error("the job came back early")
			}
			return nil
		}})
		drained(t, q)
		if got := []string{<-order, <-order, <-order}; !slices.Equal(got, []string{"limited", "free", "limited"}) {
			t.Errorf("ran %v", got)
		}
	})
}

func TestAReviewWaitsForNoTidying(t *testing.T) {
	onBoth(t, func(t *testing.T, config Config) {
		config.timing.lastRetry = time.Hour
		q := open(t, config)
		var putOff, stuck, reviews atomic.Int32
		release, free := context.WithCancel(t.Context())
		defer free()
		start(t, q, handler{handle: func(ctx context.Context, j job.Job, a job.Attempt) error {
			switch waiting, err := a.Waiting(ctx); {
			case j.Kind == job.Review:
				reviews.Add(1)
			case err != nil || len(waiting) > 0:
				return err
			case j.PullRequest == 1:
				putOff.Add(1)
				return &job.Postponed{Until: time.Now().Add(time.Hour), Cause: errors.New("no writes are left")}
			default:
				stuck.Add(1)
				<-release.Done()
			}
			return nil
		}})
		tidy := func(pr int) {
			if err := q.Enqueue(t.Context(), job.Job{Kind: job.Tidy, PullRequest: pr, Delivery: fmt.Sprint(pr)}); err != nil {
				t.Fatal(err)
			}
		}
		tidy(1)
		eventually(t, "the first is put off", func() bool {
			turns, _ := column[int64](q.db.QueryContext(t.Context(), `SELECT id FROM river_job WHERE state = 'running'`))
			return putOff.Load() > 0 && len(turns) == 0
		})
		tidy(2)
		eventually(t, "the second holds the only worker", func() bool { return stuck.Load() > 0 })
		tidy(3)

		enqueue(t, q, 1, "behind one that is put off")
		enqueue(t, q, 3, "behind one that has no worker")
		eventually(t, "both are reviewed", func() bool { return reviews.Load() == 2 })
	})
}

func TestOneAttemptThatUsesUpThePatienceIsNotTheLast(t *testing.T) {
	q := &Queue{timing: defaultTiming, handler: handler{
		handle: func(context.Context, job.Job, job.Attempt) error {
			time.Sleep(defaultTiming.patience)
			return errors.New("fetching took too long")
		},
		giveUp: func(error) error { return nil },
	}}
	synctest.Test(t, func(t *testing.T) {
		s := &stored{}
		if first, second := q.attempt(t.Context(), s), q.attempt(t.Context(), s); first.result != Retried || second.result != GaveUp {
			t.Errorf("the attempts ended as %s and %s", first.result, second.result)
		}
	})
}

func TestHangingJobIsGivenUpAtTheDeadline(t *testing.T) {
	onBoth(t, func(t *testing.T, config Config) {
		config.timing.patience, config.timing.deadline = 50*time.Millisecond, 100*time.Millisecond
		q := open(t, config)
		causes := make(chan error, 1)
		start(t, q, handler{
			handle: func(ctx context.Context, _ job.Job, _ job.Attempt) error { <-ctx.Done(); return context.Cause(ctx) },
			giveUp: func(cause error) error { causes <- cause; return nil },
		})
		enqueue(t, q, 1, "hangs")
		drained(t, q)
		if cause := <-causes; !strings.Contains(cause.Error(), "took longer") {
			t.Errorf("gave up with %q", cause)
		}
	})
}

func TestDeliveriesAreForgottenOnlyWhenOld(t *testing.T) {
	onBoth(t, func(t *testing.T, config Config) {
		q := open(t, config)
		for pr, delivery := range []string{"old", "recent", "unfinished"} {
			enqueue(t, q, pr, delivery)
		}
		for delivery, days := range map[string]int{"old": 9, "recent": 7} {
			finished := time.Now().AddDate(0, 0, -days).UnixMilli()
			if _, err := q.db.Exec(`UPDATE archbot_job SET finished_at = $1 WHERE delivery = $2`, finished, delivery); err != nil {
				t.Fatal(err)
			}
		}
		if err := q.prune(t.Context()); err != nil {
			t.Fatal(err)
		}
		kept, err := column[string](q.db.Query(`SELECT delivery FROM archbot_job ORDER BY id`))
		if err != nil || !slices.Equal(kept, []string{"recent", "unfinished"}) {
			t.Errorf("kept %v, %v", kept, err)
		}
	})
}

func TestNewerSchemaIsRefused(t *testing.T) {
	onBoth(t, func(t *testing.T, config Config) {
		if _, err := open(t, config).db.Exec(`INSERT INTO archbot_migration (version) VALUES (99)`); err != nil {
			t.Fatal(err)
		}
		if _, err := Open(t.Context(), config); err == nil || !strings.Contains(err.Error(), "newer archbot") {
			t.Errorf("got %v", err)
		}
	})
}
