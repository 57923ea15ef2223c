package reviewer

import (
	"context"

	"github.com/rs/zerolog"

	"github.com/archbot/archbot/bot/internal/github"
	"github.com/archbot/archbot/bot/internal/job"
	"github.com/archbot/archbot/bot/internal/review"
)

// allow records an allowance in its thread, and has the pull request judged again.
// It analyses the change itself, since only that tells what the thread is about now, and what the configuration says.
func (t *task) allow(ctx context.Context) error {
	comment := *t.job.Comment
	pr, err := t.repo.PullRequest(ctx, t.job.PullRequest)
	if err != nil || !pr.Open() {
		return err
	}
	t.job.HeadSHA = pr.Head.SHA
	change, err := t.judge(ctx, branch(pr), pr)
	if err != nil {
		return err
	}
	posted, err := t.posted(ctx, pr.Number)
	if err != nil {
		return err
	}
	decision := change.Allow(comment, posted.Posted)
	if decision.Refusal != "" {
		return t.reply(ctx, decision.Refusal)
	}
	if !decision.Recorded {
		if err := t.discard(ctx, posted.pending); err != nil {
			return err
		}
		if err := t.repo.ReplyInThread(ctx, pr.Number, comment.Thread, decision.Reply); err != nil {
			return err
		}
	}

	again := t.follow(job.Review, pr.Number, pr.Head.SHA)
	again.Comment, again.Allowance = nil, review.MarkerOf(decision.Reply)
	if err := t.attempt.Enqueue(ctx, again); err != nil {
		return err
	}
	zerolog.Ctx(ctx).Info().Str("user", comment.Author).Str("rule", decision.Rule).Msg("findings allowed")
	if t.config.ObserveAllowance != nil {
		t.config.ObserveAllowance(decision.Rule)
	}
	if err := t.resolve(ctx, comment.Thread); err != nil {
		zerolog.Ctx(ctx).Warn().Err(err).Msg("could not resolve the thread")
	}
	return nil
}

func (t *task) resolve(ctx context.Context, thread int64) error {
	threads, err := t.repo.ResolvableThreads(ctx, t.job.PullRequest)
	if err != nil || threads[thread] == "" {
		return err
	}
	return t.repo.Resolve(ctx, threads[thread])
}

// allowing applies a pull request's allowances to a change. With an error, it returns the change as it is.
func (t *task) allowing(ctx context.Context, change review.Change, number int) (review.Change, error) {
	if !change.MayHaveAllowances() {
		return change, nil
	}
	if !change.Fails() { // They would only thin out the advice.
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, listingTimeout)
		defer cancel()
	}
	own := change
	own.PullRequest = number
	var posted review.Posted
	var err error
	if posted.InlineComments, err = t.inlineComments(ctx, number); err != nil || !own.HasAllowances(posted) {
		return change, err
	}
	// A finding that a review's body names must not be taken for an allowed one that moved.
	if posted.Reviews, err = t.repo.OwnReviews(ctx, number); err != nil {
		return change, err
	}
	own = own.Allowing(posted)
	own.PullRequest = change.PullRequest
	return own, nil
}

// deliver completes the check run. If allowances could not be read, that matters only to a verdict that blocks. It
// is then given after some patience, with a caveat, and a new run follows if a later attempt finds that it was wrong.
func (t *task) deliver(ctx context.Context, changes []review.Change, unread error) error {
	verdict := review.Verdict(changes)
	if verdict.Conclusion == github.Success {
		if t.completed() && t.run.Conclusion == github.Failure {
			return t.attempt.Enqueue(ctx, t.follow(t.job.Kind, t.job.PullRequest, t.job.HeadSHA))
		}
		unread = nil
	}
	if unread != nil {
		if !t.outOfPatience() || job.IsPostponed(unread) {
			return unread
		}
		verdict.Summary = review.AllowancesUnread + verdict.Summary
	}
	if err := t.completeRun(ctx, verdict, changes[0].Report); err != nil {
		return err
	}
	return t.unlessRefused(ctx, unread, "read the allowances")
}
