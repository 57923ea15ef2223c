package reviewer

import (
	"context"

	"github.com/archbot/archbot/bot/internal/github"
	"github.com/archbot/archbot/bot/internal/review"
)

// reviewMergeGroup judges what a merge queue is about to merge. It has no page to comment on.
func (t *task) reviewMergeGroup(ctx context.Context) error {
	if err := t.begin(ctx); err != nil || t.completed() {
		return err
	}
	if err := t.startRun(ctx); err != nil {
		return err
	}
	change, err := t.judge(ctx, t.job.BaseSHA, github.PullRequest{})
	if err != nil {
		return err
	}
	return t.completeRun(ctx, review.Verdict([]review.Change{change}), change.Report)
}
