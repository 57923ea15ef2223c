package reviewer

import (
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/archbot/archbot/bot/internal/job"
	"github.com/archbot/archbot/bot/internal/review"
)

// lookoutInterval is how soon tidying notices a review that waits behind it.
const lookoutInterval = 200 * time.Millisecond

var errGivingWay = errors.New("a review is waiting")

// askForTidying hands endings to a job in the same lane, so that no later review
// plans on comments that are about to change. Such a review finds the endings anew.
func (t *task) askForTidying(ctx context.Context, endings []job.Ending) error {
	if len(endings) == 0 {
		return nil
	}
	tidy := t.follow(job.Tidy, t.job.PullRequest, t.job.HeadSHA)
	tidy.Update, tidy.Endings = t.job.Update, endings
	return t.attempt.Enqueue(ctx, tidy)
}

// tidy takes back the comments that no longer hold. It stops as soon as a review waits, in the midst of a request too.
func (t *task) tidy(ctx context.Context) error {
	if t.isOvertaken(ctx) {
		return nil
	}
	ctx, stop := context.WithCancelCause(ctx)
	var lookout sync.WaitGroup
	defer lookout.Wait()
	defer stop(nil)
	lookout.Go(func() {
		for tick := time.Tick(lookoutInterval); ; {
			select {
			case <-ctx.Done():
				return
			case <-tick:
				if t.isOvertaken(context.WithoutCancel(ctx)) {
					stop(errGivingWay)
				}
			}
		}
	})
	if err := t.takeBack(ctx); !errors.Is(context.Cause(ctx), errGivingWay) {
		return err
	}
	return nil
}

// isOvertaken leaves out a late event for an earlier head, whose job would tidy nothing.
func (t *task) isOvertaken(ctx context.Context) bool {
	return slices.ContainsFunc(t.waiting(ctx), func(next job.Job) bool {
		return next.HeadSHA == t.job.HeadSHA || next.Update == nil || !replaces(t.job, next)
	})
}

func (t *task) takeBack(ctx context.Context) error {
	if err := t.repo.CheckTidyingBudget(); err != nil {
		return err
	}
	pr, err := t.repo.PullRequest(ctx, t.job.PullRequest)
	if err != nil {
		return err
	}
	if head, err := t.compareHeads(ctx, pr); err != nil || head != current {
		return err
	}
	posted, err := t.posted(ctx, t.job.PullRequest)
	if err != nil {
		return err
	}
	threads, err := t.repo.ResolvableThreads(ctx, t.job.PullRequest)
	if err := optional(ctx, err, "list the threads"); err != nil {
		return err
	}
	var failures []error
	for _, cleanup := range review.Cleanups(t.job.Endings, t.job.HeadSHA, posted.Posted) {
		err := t.cleanUp(ctx, cleanup, threads[cleanup.Resolve])
		if job.IsPostponed(err) || ctx.Err() != nil {
			return err
		}
		failures = append(failures, t.unlessRefused(ctx, err, "edit a comment"))
	}
	return errors.Join(failures...)
}

// cleanUp edits last, because the edit is what tells a later attempt that nothing is left to do.
func (t *task) cleanUp(ctx context.Context, cleanup review.Cleanup, thread string) error {
	if err := t.repo.CheckTidyingBudget(); err != nil {
		return err
	}
	if thread != "" {
		if err := optional(ctx, t.repo.Resolve(ctx, thread), "resolve a thread"); err != nil {
			return err
		}
	}
	for _, node := range cleanup.Fold {
		if err := optional(ctx, t.repo.Minimize(ctx, node, cleanup.Why), "fold a comment"); err != nil {
			return err
		}
	}
	for _, comment := range cleanup.Comments {
		if err := t.repo.EditInlineComment(ctx, comment.ID, comment.Body); err != nil {
			return err
		}
	}
	for _, r := range cleanup.Reviews {
		if err := t.repo.EditReview(ctx, t.job.PullRequest, r.ID, r.Body); err != nil {
			return err
		}
	}
	return nil
}
