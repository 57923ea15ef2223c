package reviewer

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/rs/zerolog"

	"github.com/archbot/archbot/bot/internal/github"
	"github.com/archbot/archbot/bot/internal/job"
	"github.com/archbot/archbot/bot/internal/review"
)

// withSharers adds the changes of the other open pull requests that have this
// head. A check run belongs to a commit, so a pass here would pass them too.
func (t *task) withSharers(ctx context.Context, own review.Change, pr github.PullRequest) ([]review.Change, error) {
	sharers, err := t.sharers(ctx, func(other github.PullRequest) bool {
		// Pull requests from one branch move together, also while the API shows the old head.
		return other.Head.SHA == t.job.HeadSHA || (other.Head.Label != "" && other.Head == pr.Head)
	})
	changes := []review.Change{own}
	if err != nil && (job.IsPostponed(err) || !t.outOfPatience()) {
		return nil, err
	} else if err != nil {
		return changes, optional(ctx, err, "look for pull requests with the same head")
	}
	for _, other := range sharers {
		var change review.Change
		if i := slices.IndexFunc(changes, func(c review.Change) bool { return c.BaseRef == other.Base.Ref }); i >= 0 {
			change = changes[i]
			change.PullRequest = other.Number
		} else if change, err = t.judge(ctx, branch(other), other); err != nil {
			return nil, fmt.Errorf("judging pull request %d, which has the same head: %w", other.Number, err)
		}
		changes = append(changes, change)
	}
	return changes, nil
}

// listingTimeout is short, since a busy repository's list can take longer than GitHub itself waits.
const listingTimeout = 3 * time.Second

// sharers finds open pull requests other than the job's. GitHub's own look-up by commit misses forks, so it takes
// the recent ones and, if there are more or no list is to be had, those that the commit's check runs were made for.
func (t *task) sharers(ctx context.Context, shares func(github.PullRequest) bool) ([]github.PullRequest, error) {
	listing, cancel := context.WithTimeout(ctx, listingTimeout)
	defer cancel()
	candidates, more, err := t.repo.RecentPullRequests(listing)
	if err := optional(ctx, err, "list the pull requests"); err != nil {
		return nil, err
	}
	if more || err != nil {
		judged, err := t.judgedOn(ctx, t.job.HeadSHA)
		if err != nil {
			return nil, err
		}
		for _, number := range judged {
			listed := slices.ContainsFunc(candidates, func(pr github.PullRequest) bool { return pr.Number == number })
			if number == t.job.PullRequest || listed {
				continue
			}
			pr, err := t.repo.PullRequest(ctx, number)
			if err != nil && !t.believes(err) {
				return nil, err
			}
			candidates = append(candidates, pr)
		}
	}
	return slices.DeleteFunc(candidates, func(pr github.PullRequest) bool {
		return pr.Number == t.job.PullRequest || !pr.Open() || !shares(pr)
	}), nil
}

// judgedOn lists the pull requests for which a commit has a check run.
func (t *task) judgedOn(ctx context.Context, commit string) ([]int, error) {
	runs, err := t.repo.Runs(ctx, commit)
	var numbers []int
	for _, run := range runs {
		if judged, ok := t.job.Repeating(run.ExternalID); ok && judged.Kind == job.Review {
			numbers = append(numbers, judged.PullRequest)
		}
	}
	return numbers, err
}

// recheckSharers has the job's head judged for the other pull requests that have it. One run speaks for them all.
func (t *task) recheckSharers(ctx context.Context) (found bool, err error) {
	sharers, err := t.sharers(ctx, func(pr github.PullRequest) bool { return pr.Head.SHA == t.job.HeadSHA })
	if err != nil || len(sharers) == 0 {
		return false, err
	}
	return true, t.attempt.Enqueue(ctx, t.follow(job.Review, sharers[0].Number, t.job.HeadSHA))
}

// rerun answers "Re-run all checks", whose event names only a commit.
func (t *task) rerun(ctx context.Context) error {
	if found, err := t.recheckSharers(ctx); found || err != nil {
		return err
	}
	runs, err := t.repo.Runs(ctx, t.job.HeadSHA)
	if err != nil {
		return err
	}
	for _, run := range runs {
		if again, ok := t.follow(job.Review, 0, t.job.HeadSHA).Repeating(run.ExternalID); ok {
			return t.attempt.Enqueue(ctx, again)
		}
	}
	zerolog.Ctx(ctx).Info().Msg("the commit belongs to no pull request or merge group")
	return nil
}
