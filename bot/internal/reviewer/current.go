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

// standing says whether a job's head is the one to judge.
type standing int

const (
	// outdated: the pull request is closed or has a newer head, or another job takes over.
	outdated standing = iota
	// doubtful: after force pushes there is no telling. The head gets a verdict, which harms nobody, but no comments.
	doubtful
	current
)

// locate reads the pull request, and finds where the job's head stands in it.
// Events come late and out of order, and the API can be behind them, so neither is simply believed.
func (t *task) locate(ctx context.Context) (github.PullRequest, standing, error) {
	pr, err := t.repo.PullRequest(ctx, t.job.PullRequest)
	update := t.job.Update
	eventIsAhead := update != nil && update.At.After(pr.UpdatedAt)
	switch {
	case err != nil:
		return pr, outdated, err
	case eventIsAhead && (pr.Open() || update.Reopened):
		pr.Base.Ref, pr.Draft = update.BaseRef, update.Draft
		return pr, current, nil
	case !pr.Open():
		return pr, outdated, nil
	}
	head, err := t.compareHeads(ctx, pr)
	if err == nil && head != current {
		err = t.catchUp(ctx, pr)
	}
	return pr, head, err
}

// compareHeads weighs the job's head against the one that the API shows.
func (t *task) compareHeads(ctx context.Context, pr github.PullRequest) (standing, error) {
	update := t.job.Update
	switch {
	case pr.Head.SHA == t.job.HeadSHA:
		return current, nil
	case update == nil || (!update.At.IsZero() && pr.UpdatedAt.Sub(update.At) > maxAPILag):
		return outdated, nil
	case update.BeforeSHA == pr.Head.SHA:
		return current, nil
	}
	switch base, err := t.repo.MergeBase(ctx, pr.Head.SHA, t.job.HeadSHA); {
	case base == t.job.HeadSHA || t.believes(err):
		return outdated, nil
	case base == pr.Head.SHA:
		return current, nil
	default:
		return doubtful, err
	}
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
		onlyCommenting := t.completed()
		oneOfAFlood := t.run == nil && t.job.Comment != nil && next.Comment != nil
		return onlyCommenting || oneOfAFlood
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

// waiting leaves out tidying. It only ever saves work, so a failure to look is no reason to stop.
func (t *task) waiting(ctx context.Context) []job.Job {
	jobs, err := t.attempt.Waiting(ctx)
	if err != nil {
		zerolog.Ctx(ctx).Warn().Err(err).Msg("could not look for newer jobs")
	}
	return slices.DeleteFunc(jobs, func(j job.Job) bool { return j.Kind == job.Tidy })
}
