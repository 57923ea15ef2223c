package reviewer

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/rs/zerolog"
	"golang.org/x/sync/errgroup"

	"github.com/archbot/archbot/bot/internal/checkout"
	"github.com/archbot/archbot/bot/internal/github"
	"github.com/archbot/archbot/bot/internal/job"
	"github.com/archbot/archbot/bot/internal/review"
	"github.com/archbot/archbot/rules"
)

// GitHub may store a review although it answers with an error, and show it only later. So the next
// attempt waits a little and, if it has to post again, one more looks for a duplicate.
const (
	showsLate  = 5 * time.Second
	secondLook = 20 * time.Second
)

var errMayBeDuplicate = errors.New("an earlier attempt's comments may yet show")

// comment posts what has not been said yet, which a draft gets once it is
// ready. Taking back what no longer holds is left to a job of its own.
func (t *task) comment(ctx context.Context, change review.Change, fetched *checkout.Change, draft, again bool) error {
	posted, err := t.posted(ctx, t.job.PullRequest)
	if err != nil {
		return t.unlessRefused(ctx, err, "read the comments")
	}
	speaks := !draft && len(change.Report.With(rules.New)) > 0
	if speaks {
		change.Hears = t.hearing(ctx)
		if change.Diff, err = fetched.Diff(ctx); err != nil {
			return err
		}
	}
	plan := review.NewPlan(change, posted.Posted)
	speaks = speaks && (plan.Review != nil || len(plan.Additions) > 0)
	if speaks {
		if err := t.say(ctx, plan, posted.pending); github.Refused(err) || job.IsPostponed(err) {
			return err
		} else if err != nil {
			return job.RetryAfter(showsLate, err)
		}
	}
	if speaks && again {
		return &job.Postponed{Until: time.Now().Add(secondLook), Cause: errMayBeDuplicate}
	}
	return t.askForTidying(ctx, plan.Endings)
}

// posts is what the App has written on a pull request.
type posts struct {
	review.Posted
	// pending has the reviews that were never submitted. What they hold has not been said.
	pending []github.Post
}

// posted reads back what was said. The database is never asked, so losing it repeats nothing.
func (t *task) posted(ctx context.Context, number int) (p posts, err error) {
	var reads errgroup.Group
	reads.Go(func() (err error) {
		p.InlineComments, err = t.inlineComments(ctx, number)
		return err
	})
	reads.Go(func() (err error) {
		p.Reviews, err = t.repo.OwnReviews(ctx, number)
		return err
	})
	err = reads.Wait()
	for _, r := range p.Reviews {
		if r.Pending() {
			p.pending = append(p.pending, r)
			unsaid := func(c github.Post) bool { return c.ReviewID == r.ID }
			p.InlineComments = slices.DeleteFunc(p.InlineComments, unsaid)
		}
	}
	p.Reviews = slices.DeleteFunc(p.Reviews, github.Post.Pending)
	return p, err
}

// inlineComments includes the allowance that led to this job, which GitHub may not list yet.
func (t *task) inlineComments(ctx context.Context, number int) ([]github.Post, error) {
	comments, err := t.repo.OwnInlineComments(ctx, number)
	if t.job.Allowance != "" {
		comments = append(comments, github.Post{Body: t.job.Allowance})
	}
	return comments, err
}

func (t *task) say(ctx context.Context, plan review.Plan, pending []github.Post) error {
	if err := t.discard(ctx, pending); err != nil {
		return err
	}
	if plan.Review != nil {
		if err := t.unlessRefused(ctx, t.submit(ctx, plan), "post the review"); err != nil {
			return err
		}
	}
	for _, addition := range plan.Additions {
		if err := t.repo.CheckWriteBudget(); err != nil {
			return err
		}
		err := t.repo.ReplyInThread(ctx, t.job.PullRequest, addition.Thread, addition.Body)
		if err := t.unlessRefused(ctx, err, "add to a thread"); err != nil {
			return err
		}
	}
	return nil
}

// discard deletes pending reviews, since one keeps the App from writing on the diff.
func (t *task) discard(ctx context.Context, pending []github.Post) error {
	for _, r := range pending {
		err := t.repo.DiscardReview(ctx, t.job.PullRequest, r.ID)
		if err := t.unlessRefused(ctx, err, "discard a pending review"); err != nil {
			return err
		}
	}
	return nil
}

// submit posts the review. GitHub refuses it whole for one comment's place and does
// not say whose, so the comments then go one by one, and the body takes the refused.
func (t *task) submit(ctx context.Context, plan review.Plan) error {
	err := t.repo.SubmitReview(ctx, t.job.PullRequest, *plan.Review)
	if !t.refusesPlace(err) || len(plan.Review.Comments) == 0 {
		return err
	}
	zerolog.Ctx(ctx).Warn().Err(err).Msg("GitHub refused the review; posting its comments one by one")
	var refused []github.InlineComment
	for _, comment := range plan.Review.Comments {
		if err := t.repo.CheckWriteBudget(); err != nil {
			return err
		}
		if err := t.repo.PostInlineComment(ctx, t.job.PullRequest, plan.Review.Commit, comment); t.refusesPlace(err) {
			refused = append(refused, comment)
		} else if err != nil {
			return err
		}
	}
	return t.repo.SubmitReview(ctx, t.job.PullRequest, *plan.Remainder(refused))
}

func (t *task) refusesPlace(err error) bool {
	return github.BlamesAnchor(err) || (github.Invalid(err) && t.believes(err))
}
