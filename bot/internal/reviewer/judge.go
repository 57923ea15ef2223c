package reviewer

import (
	"context"

	"github.com/archbot/archbot/bot/internal/checkout"
	"github.com/archbot/archbot/bot/internal/github"
	"github.com/archbot/archbot/bot/internal/review"
)

// judge fetches and analyses the job's head against a base.
func (t *task) judge(ctx context.Context, base string, pr github.PullRequest) (review.Change, error) {
	fetched, err := t.fetch(ctx, base)
	if err != nil {
		return review.Change{}, err
	}
	defer fetched.Close()
	return t.analyse(ctx, fetched, pr)
}

func branch(pr github.PullRequest) string { return "refs/heads/" + pr.Base.Ref }

// fetch takes the head by its SHA from the base repository: the pull ref can be old, and a fork out of reach.
func (t *task) fetch(ctx context.Context, base string) (*checkout.Change, error) {
	request, err := t.request(ctx)
	if err != nil {
		return nil, err
	}
	request.Base, request.HeadSHA = base, t.job.HeadSHA
	request.MergeBase = func(ctx context.Context, baseTip string) (string, error) {
		return t.repo.MergeBase(ctx, baseTip, t.job.HeadSHA)
	}
	return t.config.Cache.Fetch(ctx, request)
}

func (t *task) request(ctx context.Context) (checkout.Request, error) {
	address, token, err := t.repo.Remote(ctx)
	return checkout.Request{
		Installation: t.job.Installation, RepositoryID: t.job.Repository.ID, URL: address, Token: token,
	}, err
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
		Seal:          t.repo.SigningKey(),
	}, err
}
