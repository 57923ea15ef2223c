package reviewer

import (
	"cmp"
	"context"
	"errors"

	"github.com/archbot/archbot/bot/internal/github"
	"github.com/archbot/archbot/bot/internal/review"
)

// reviewPullRequest is the way from an event to a verdict.
func (t *task) reviewPullRequest(ctx context.Context) error {
	if err := t.begin(ctx); err != nil {
		return err
	}
	if t.superseded(ctx) {
		return t.abandon(ctx)
	}
	pr, head, err := t.locate(ctx)
	if err != nil {
		return err
	} else if head == outdated {
		return t.abandon(ctx)
	}
	if err := t.startRun(ctx); err != nil {
		return err
	}

	fetched, err := t.fetch(ctx, branch(pr))
	if err != nil {
		return err
	}
	defer fetched.Close()
	if t.superseded(ctx) {
		return t.abandon(ctx)
	}
	change, err := t.analyse(ctx, fetched, pr)
	if err != nil {
		return err
	}

	// The comments go first, so that whoever sees the verdict finds them.
	if head == current && !t.superseded(ctx) {
		err = t.comment(ctx, change, fetched, pr.Draft)
	}
	if err != nil && !errors.Is(err, errClosingComments) {
		return err
	}
	return cmp.Or(t.conclude(ctx, change, pr), err)
}

// conclude completes the check run.
func (t *task) conclude(ctx context.Context, change review.Change, pr github.PullRequest) error {
	changes, err := t.withSharers(ctx, change, pr)
	if err != nil {
		return err
	}
	return t.completeRun(ctx, review.Verdict(changes), change.Report)
}
