package reviewer

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/rs/zerolog"

	"github.com/archbot/archbot/bot/internal/job"
	"github.com/archbot/archbot/bot/internal/review"
)

const (
	// A comment with this many copies waiting behind it is part of a flood, and left to them.
	floodCopies = 3
	// Rechecks of one pull request are this far apart, so that a flood gathers into one.
	recheckInterval = 3 * time.Second
	reactionTimeout = 3 * time.Second
)

// obeyCommands runs in a lane of its own, so that it never waits for a review.
func (t *task) obeyCommands(ctx context.Context) error {
	comment := *t.job.Comment
	if t.flooded(ctx) {
		return nil
	}
	pr, err := t.repo.PullRequest(ctx, t.job.PullRequest)
	if err != nil || !pr.Open() {
		return err
	}
	if !strings.EqualFold(comment.Author, pr.Author.Login) {
		if allowed, err := t.repo.CanWrite(ctx, comment.Author); err != nil {
			return err
		} else if !allowed {
			zerolog.Ctx(ctx).Info().Str("user", comment.Author).Msg("ignoring a command: not the author, and no write permission")
			return nil
		}
	}

	t.acknowledge(ctx)
	if review.AsksForRecheck(comment) {
		if err := t.attempt.Enqueue(ctx, t.follow(job.Review, pr.Number, pr.Head.SHA)); err != nil {
			return err
		}
	}
	if answer := review.Answer(comment); answer != "" {
		return t.reply(ctx, answer)
	}
	return nil
}

func (t *task) flooded(ctx context.Context) bool {
	copies := 0
	for _, next := range t.waiting(ctx) {
		if next.Comment.Author == t.job.Comment.Author && slices.Equal(next.Comment.Commands, t.job.Comment.Commands) {
			copies++
		}
	}
	return copies >= floodCopies
}

func (t *task) acknowledge(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, reactionTimeout)
	defer cancel()
	if err := t.repo.Acknowledge(ctx, t.job.Comment.ID); err != nil {
		zerolog.Ctx(ctx).Warn().Err(err).Msg("could not acknowledge the command")
	}
}

func (t *task) reply(ctx context.Context, text string) error {
	earlier, err := t.repo.OwnReplies(ctx, t.job.PullRequest)
	if err != nil {
		return err
	}
	if body, needed := review.Reply(*t.job.Comment, text, earlier); needed {
		return unlessRefused(ctx, t.repo.Reply(ctx, t.job.PullRequest, body))
	}
	return nil
}
