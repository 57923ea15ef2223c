package reviewer

import (
	"context"
	"errors"
	"fmt"

	"github.com/rs/zerolog"
	"golang.org/x/sync/errgroup"

	"github.com/archbot/archbot/bot/internal/checkout"
	"github.com/archbot/archbot/bot/internal/github"
	"github.com/archbot/archbot/bot/internal/job"
	"github.com/archbot/archbot/bot/internal/review"
	"github.com/archbot/archbot/rules"
)

// errClosingComments marks a failure that is tried again, but holds up no verdict.
var errClosingComments = errors.New("taking back old comments")

func untidy(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%w: %w", errClosingComments, err)
}

// comment posts one review with what has not been said yet, which a draft
// gets once it is ready, and takes back what no longer holds.
func (t *task) comment(ctx context.Context, change review.Change, fetched *checkout.Change, draft bool) error {
	posted, err := t.posted(ctx)
	if draft || len(change.Report.With(rules.New)) == 0 {
		if err == nil {
			err = t.takeBack(ctx, review.NewPlan(change, posted))
		}
		return untidy(err)
	}
	if err != nil {
		return err
	}
	if change.Diff, err = fetched.Diff(ctx); err != nil {
		return err
	}
	plan := review.NewPlan(change, posted)
	if err := t.submit(ctx, plan.Review, plan.Fallback); err != nil {
		return err
	}
	return untidy(t.takeBack(ctx, plan))
}

// posted reads back what was said. The database is never asked, so losing it repeats nothing.
func (t *task) posted(ctx context.Context) (posted review.Posted, err error) {
	var reads errgroup.Group
	reads.Go(func() (err error) {
		posted.InlineComments, err = t.repo.OwnInlineComments(ctx, t.job.PullRequest)
		return err
	})
	reads.Go(func() (err error) {
		posted.Reviews, err = t.repo.OwnReviews(ctx, t.job.PullRequest)
		return err
	})
	err = reads.Wait()
	return posted, err
}

// submit posts the first review that GitHub takes. If it refuses all, the check run still has every finding.
func (t *task) submit(ctx context.Context, reviews ...*github.Review) error {
	for _, r := range reviews {
		if r == nil {
			break
		}
		err := t.repo.SubmitReview(ctx, t.job.PullRequest, *r)
		if !github.Refused(err) {
			return err
		}
		zerolog.Ctx(ctx).Warn().Err(err).Int("comments", len(r.Comments)).Msg("GitHub refused the review")
	}
	return nil
}

func (t *task) takeBack(ctx context.Context, plan review.Plan) error {
	for _, edited := range plan.EditedReviews {
		err := t.repo.EditReview(ctx, t.job.PullRequest, edited.ID, edited.Body)
		if err := unlessRefused(ctx, err); err != nil {
			return err
		}
	}
	if len(plan.ClosedComments) == 0 {
		return nil
	}
	threads, err := t.repo.ResolvableThreads(ctx, t.job.PullRequest)
	if err := optional(ctx, err, "list the threads"); err != nil {
		return err
	}
	for _, comment := range plan.ClosedComments {
		if err := t.closeComment(ctx, comment, threads[comment.ID]); err != nil {
			return err
		}
	}
	return nil
}

// closeComment edits last, because the edit is what tells a later attempt that nothing is left to do.
func (t *task) closeComment(ctx context.Context, comment github.Post, thread string) error {
	if err := t.repo.CheckWriteBudget(); err != nil {
		return err
	}
	if thread != "" {
		if err := optional(ctx, t.repo.Resolve(ctx, thread), "resolve a thread"); err != nil {
			return err
		}
	}
	if err := optional(ctx, t.repo.Minimize(ctx, comment.NodeID), "fold a comment"); err != nil {
		return err
	}
	return unlessRefused(ctx, t.repo.EditInlineComment(ctx, comment.ID, comment.Body))
}

// optional logs the failure of a step that can be done without. Only a rate limit is passed on.
func optional(ctx context.Context, err error, step string) error {
	if err == nil || job.IsPostponed(err) {
		return err
	}
	zerolog.Ctx(ctx).Warn().Err(err).Msg("could not " + step)
	return nil
}

// unlessRefused lets go of a write that no retry would help: the comment is deleted, or the conversation locked.
func unlessRefused(ctx context.Context, err error) error {
	if github.Refused(err) {
		return optional(ctx, err, "write a comment")
	}
	return err
}
