package reviewer

import (
	"cmp"
	"context"
	"errors"

	"github.com/archbot/archbot/bot/internal/checkout"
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
	if err != nil && !errors.Is(err, errUntidy) {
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

func branch(pr github.PullRequest) string { return "refs/heads/" + pr.Base.Ref }

// judge fetches and analyses the job's head against a base.
func (t *task) judge(ctx context.Context, base string, pr github.PullRequest) (review.Change, error) {
	fetched, err := t.fetch(ctx, base)
	if err != nil {
		return review.Change{}, err
	}
	defer fetched.Close()
	return t.analyse(ctx, fetched, pr)
}

// fetch takes the head by its SHA from the base repository: the pull ref can be old, and a fork out of reach.
func (t *task) fetch(ctx context.Context, base string) (*checkout.Change, error) {
	address, token, err := t.repo.Remote(ctx)
	if err != nil {
		return nil, err
	}
	return t.config.Cache.Fetch(ctx, checkout.Request{
		Installation: t.job.Installation,
		RepositoryID: t.job.Repository.ID,
		URL:          address,
		Token:        token,
		Base:         base,
		HeadSHA:      t.job.HeadSHA,
		MergeBase: func(ctx context.Context, baseTip string) (string, error) {
			return t.repo.MergeBase(ctx, baseTip, t.job.HeadSHA)
		},
	})
}

func (t *task) analyse(ctx context.Context, fetched *checkout.Change, pr github.PullRequest) (review.Change, error) {
	report, err := t.config.Analysis.Compare(ctx, fetched)
	return review.Change{
		RepositoryURL: t.repo.URL(),
		PullRequest:   pr.Number,
		BaseRef:       pr.Base.Ref,
		MergeBase:     fetched.MergeBase,
		Head:          fetched.Head,
		Report:        report,
	}, err
}
