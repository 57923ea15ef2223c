// Package reviewer carries out jobs: it reads the state of a pull request from
// GitHub, has the change fetched and analysed, and posts what there is to say.
//
// Any step can fail or be killed, and the job is then run from the top. So
// each write is preceded by a look at what GitHub already has.
package reviewer

import (
	"context"
	"fmt"
	"time"

	"github.com/archbot/archbot/bot/internal/analysis"
	"github.com/archbot/archbot/bot/internal/checkout"
	"github.com/archbot/archbot/bot/internal/github"
	"github.com/archbot/archbot/bot/internal/job"
	"github.com/archbot/archbot/bot/internal/review"
	"github.com/archbot/archbot/rules"
)

// Config has the parts that a [Reviewer] works with.
type Config struct {
	App      *github.App
	Cache    *checkout.Cache
	Analysis *analysis.Runner
	// Observe, if set, is told of each check run that is completed.
	Observe func(Outcome)
	// ObserveAllowance, if set, is told the rule of each allowance that is given.
	ObserveAllowance func(rule string)
}

// Outcome is how a check run ended.
type Outcome struct {
	Job        job.Job
	Conclusion github.Conclusion
	// Report is nil if the commit was not judged: it was superseded, or the review could not run.
	Report *rules.Report
}

// Reviewer is the [job.Handler].
type Reviewer struct {
	config   Config
	rechecks cooldown
	refusals refusals
}

// New returns a reviewer, which is safe for concurrent use.
func New(config Config) *Reviewer {
	return &Reviewer{
		config:   config,
		rechecks: cooldown{until: map[string]time.Time{}},
		refusals: refusals{seen: map[refusal]period{}},
	}
}

// task is one attempt at one job.
type task struct {
	*Reviewer
	job     job.Job
	attempt job.Attempt
	repo    *github.Repository
	// run is the job's check run, once there is one.
	run *github.Run
}

func (r *Reviewer) task(j job.Job, attempt job.Attempt) *task {
	return &task{Reviewer: r, job: j, attempt: attempt, repo: r.config.App.Repository(j.Installation, j.Repository)}
}

// Handle does what a job asks for.
func (r *Reviewer) Handle(ctx context.Context, j job.Job, attempt job.Attempt) error {
	if j.Kind == job.Forget {
		r.forget(j)
		return nil
	}
	t := r.task(j, attempt)
	var err error
	switch j.Kind {
	case job.Review:
		err = t.reviewPullRequest(ctx)
	case job.MergeGroup:
		err = t.reviewMergeGroup(ctx)
	case job.Command:
		err = t.obeyCommands(ctx)
	case job.Allow:
		err = t.allow(ctx)
	case job.Tidy:
		err = t.tidy(ctx)
	case job.Rerun:
		err = t.rerun(ctx)
	case job.Close:
		_, err = t.recheckSharers(ctx)
	default:
		// It is retried, since a replica of a newer version may know it.
		err = fmt.Errorf("unknown kind of job %q", j.Kind)
	}
	return t.unlessGone(ctx, err)
}

// GiveUp fails the job's check run with the cause or, for a command, replies with it.
func (r *Reviewer) GiveUp(ctx context.Context, j job.Job, cause error) error {
	t := r.task(j, job.Attempt{Repeated: true, Failing: github.SettlingTime})
	var err error
	switch j.Kind {
	case job.Review, job.MergeGroup, job.Rerun:
		if err = t.resumeRun(ctx); err == nil {
			err = t.completeRun(ctx, review.CouldNotRun(cause), nil)
		}
	case job.Command, job.Allow:
		err = t.reply(ctx, review.CommandFailed(cause))
	}
	// Any other refusal may end, as when an IP allow list is mended, and the check is still wanted then.
	if err = t.unlessGone(ctx, err); github.Invalid(err) && !github.TooQuick(err) {
		return job.Permanent(err)
	}
	return err
}

func (r *Reviewer) forget(j job.Job) {
	r.config.App.Forget(j.Installation, j.Repository.ID)
	r.config.Cache.Forget(j.Installation, j.Repository.ID)
}

// follow returns a job that carries this one's work on, for the given commit.
// Its delivery id is the same at every attempt, so it is stored only once.
func (t *task) follow(kind job.Kind, number int, head string) job.Job {
	next := t.job
	next.Kind, next.PullRequest, next.HeadSHA, next.Update = kind, number, head, nil
	next.Delivery = fmt.Sprintf("%s/%s-%.7s", t.job.Delivery, kind, head)
	return next
}
