package reviewer

import (
	"cmp"
	"context"
	"time"

	"github.com/archbot/archbot/bot/internal/github"
	"github.com/archbot/archbot/bot/internal/review"
)

// headStart is how long the verdict lets the comments go first, so that whoever sees it finds them.
const headStart = 3 * time.Second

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
	if head != current || t.superseded(ctx) {
		return t.conclude(ctx, change, pr)
	}

	// Whatever befalls the comments, the verdict goes out. A later attempt then only comments.
	triedBefore := t.completed()
	var commentErr error
	commented := make(chan struct{})
	go func() {
		defer close(commented)
		defer recoverInto(&commentErr)
		commentErr = t.comment(ctx, change, fetched, pr.Draft, triedBefore)
	}()
	select {
	case <-commented:
	case <-time.After(headStart):
	}
	err = t.conclude(ctx, change, pr)
	<-commented
	return cmp.Or(err, commentErr)
}

// conclude completes the check run.
func (t *task) conclude(ctx context.Context, change review.Change, pr github.PullRequest) error {
	changes, err := t.withSharers(ctx, change, pr)
	if err != nil {
		return err
	}
	var unread error
	for i, c := range changes {
		changes[i], err = t.allowing(ctx, c, c.PullRequest)
		unread = cmp.Or(unread, err)
	}
	return t.deliver(ctx, changes, unread)
}
