package reviewer

import (
	"context"

	"github.com/rs/zerolog"

	"github.com/archbot/archbot/bot/internal/github"
	"github.com/archbot/archbot/bot/internal/job"
	"github.com/archbot/archbot/bot/internal/review"
	"github.com/archbot/archbot/rules"
)

// begin waits its turn for writes before it asks GitHub anything, so that a backlog uses up no reads.
func (t *task) begin(ctx context.Context) error {
	if err := t.repo.CheckWriteBudget(); err != nil {
		return err
	}
	return t.resumeRun(ctx)
}

// resumeRun looks for the check run of an earlier attempt, which exists even if GitHub said that making it failed.
func (t *task) resumeRun(ctx context.Context) error {
	if !t.attempt.Repeated {
		return nil
	}
	runs, err := t.repo.Runs(ctx, t.job.HeadSHA)
	if github.Invalid(err) || t.believes(err) {
		return nil // GitHub does not know the commit, so it has no run.
	}
	for _, run := range runs {
		if run.ExternalID == t.job.RunID() && (t.run == nil || !run.Completed()) {
			t.run = &run
		}
	}
	return err
}

func (t *task) completed() bool { return t.run != nil && t.run.Completed() }

// startRun makes the job's check run, unless it has one.
func (t *task) startRun(ctx context.Context) error {
	if t.run != nil {
		return nil
	}
	if t.job.Comment != nil {
		if err := t.rechecks.take(t.job.Lane()); err != nil {
			return err
		}
	}
	run, err := t.repo.StartRun(ctx, t.job.HeadSHA, t.job.RunID())
	if err != nil {
		return err
	}
	t.run = &run
	return nil
}

// completeRun gives the job's check run its result, unless it has one.
func (t *task) completeRun(ctx context.Context, result github.Result, report *rules.Report) error {
	if err := t.startRun(ctx); err != nil || t.completed() {
		return err
	}
	if err := t.repo.CompleteRun(ctx, *t.run, result); err != nil {
		return err
	}
	zerolog.Ctx(ctx).Info().Str("conclusion", string(result.Conclusion)).Str("title", result.Title).Msg("check run completed")
	if t.config.Observe != nil {
		t.config.Observe(Outcome{Job: t.job, Conclusion: result.Conclusion, Report: report})
	}
	return nil
}

// abandon ends a job whose verdict is no longer wanted, and leaves no run in progress.
func (t *task) abandon(ctx context.Context) error {
	zerolog.Ctx(ctx).Info().Msg("the pull request is closed, or another job takes over")
	if t.run == nil || (t.completed() && t.run.Conclusion != github.Cancelled) {
		return nil
	}
	if err := t.completeRun(ctx, review.Abandoned(), nil); err != nil {
		return err
	}
	// A cancelled run would block the other pull requests that have this head.
	return t.attempt.Enqueue(ctx, t.follow(job.Close, t.job.PullRequest, t.job.HeadSHA))
}
