package reviewer

import (
	"context"
	"slices"
	"time"

	"github.com/rs/zerolog"

	"github.com/archbot/archbot/bot/internal/github"
	"github.com/archbot/archbot/bot/internal/job"
)

// An API that has seen something this much later than an event has seen that event too.
const maxAPILag = time.Minute

// wanted reads the pull request, and decides whether the job's head is the one to judge.
// Events come late and out of order, and the API can be behind them, so neither is simply believed.
func (t *task) wanted(ctx context.Context) (github.PullRequest, bool, error) {
	if t.superseded(ctx) {
		return github.PullRequest{}, false, nil
	}
	if t.job.Comment != nil && t.run == nil {
		if err := t.rechecks.check(t.job.Lane()); err != nil {
			return github.PullRequest{}, false, err
		}
	}
	pr, err := t.repo.PullRequest(ctx, t.job.PullRequest)
	if err != nil {
		return pr, false, err
	}
	if update := t.job.Update; update != nil && update.At.After(pr.UpdatedAt) {
		pr.Base.Ref, pr.Draft = update.BaseRef, update.Draft
		return pr, pr.Open() || update.Reopened, nil
	}
	if !pr.Open() || pr.Head.SHA == t.job.HeadSHA {
		return pr, pr.Open(), nil
	}
	if ahead, err := t.aheadOf(ctx, pr); ahead || err != nil {
		return pr, ahead, err
	}
	return pr, false, t.catchUp(ctx, pr)
}

// aheadOf reports whether the job's head is newer than the one that the API shows.
func (t *task) aheadOf(ctx context.Context, pr github.PullRequest) (bool, error) {
	update := t.job.Update
	switch {
	case update == nil || !update.At.IsZero() && pr.UpdatedAt.Sub(update.At) > maxAPILag:
		return false, nil
	case update.BeforeSHA == pr.Head.SHA:
		return true, nil
	}
	base, err := t.repo.MergeBase(ctx, pr.Head.SHA, t.job.HeadSHA)
	if github.Refused(err) {
		return false, nil // A force push has done away with one of them.
	}
	return base == pr.Head.SHA, err
}

// catchUp passes the job on to the current head. A late event does so only if that head's own seems lost.
func (t *task) catchUp(ctx context.Context, pr github.PullRequest) error {
	if t.job.Update != nil {
		if slices.ContainsFunc(t.waiting(ctx), func(next job.Job) bool { return next.HeadSHA == pr.Head.SHA }) {
			return nil
		}
		if judged, err := t.judgedOn(ctx, pr.Head.SHA); err != nil || slices.Contains(judged, pr.Number) {
			return err
		}
	}
	return t.attempt.Enqueue(ctx, t.follow(job.Review, pr.Number, pr.Head.SHA))
}

// superseded reports whether a job that waits behind this one makes it needless.
func (t *task) superseded(ctx context.Context) bool {
	return slices.ContainsFunc(t.waiting(ctx), func(next job.Job) bool {
		if next.HeadSHA != t.job.HeadSHA {
			return replaces(next, t.job)
		}
		onlyTidying := t.completed()
		oneOfAFlood := t.run == nil && t.job.Comment != nil && next.Comment != nil
		return onlyTidying || oneOfAFlood
	})
}

// replaces reports whether next's head came after j's. Times are in whole seconds, so they often cannot tell.
func replaces(next, j job.Job) bool {
	switch {
	case next.Update == nil:
		return false
	case j.Update == nil:
		return next.Update.BeforeSHA == j.HeadSHA
	case !next.Update.At.Equal(j.Update.At):
		return next.Update.At.After(j.Update.At)
	default:
		return next.Update.BeforeSHA == j.HeadSHA && j.Update.BeforeSHA != next.HeadSHA
	}
}

// waiting only ever saves work, so a failure to look is no reason to stop.
func (t *task) waiting(ctx context.Context) []job.Job {
	jobs, err := t.attempt.Waiting(ctx)
	if err != nil {
		zerolog.Ctx(ctx).Warn().Err(err).Msg("could not look for newer jobs")
	}
	return jobs
}
