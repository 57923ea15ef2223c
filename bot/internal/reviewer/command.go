package reviewer

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/rs/zerolog"

	"github.com/archbot/archbot/bot/internal/event"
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
	isAuthor, asksToAllow := strings.EqualFold(comment.Author, pr.Author.Login), review.AsksToAllow(comment)
	canWrite := false
	if !isAuthor || asksToAllow {
		if canWrite, err = t.repo.CanWrite(ctx, comment.Author); err != nil {
			return err
		}
	}
	hears := t.hearing(ctx)
	objection := ""
	if asksToAllow {
		objection = review.Objection(comment, canWrite, hears)
	}
	if !isAuthor && !canWrite {
		zerolog.Ctx(ctx).Info().Str("user", comment.Author).Msg("a command from neither the author nor a writer")
		writesToSpare := t.repo.CheckTidyingBudget() == nil // Strangers must not use them up.
		if objection != "" && writesToSpare {
			return t.reply(ctx, objection)
		}
		return nil
	}

	var next []job.Kind
	if review.AsksForRecheck(comment) {
		next = append(next, job.Review)
	}
	if asksToAllow && objection == "" {
		next = append(next, job.Allow)
	}
	for _, kind := range next {
		if err := t.attempt.Enqueue(ctx, t.follow(kind, pr.Number, pr.Head.SHA)); err != nil {
			return err
		}
	}
	t.acknowledge(ctx)
	if answer := strings.TrimSpace(objection + "\n\n" + review.Answer(comment, hears)); answer != "" {
		return t.reply(ctx, answer)
	}
	return nil
}

func (t *task) hearing(ctx context.Context) review.Hearing {
	events := t.config.App.Events(ctx)
	return review.Hearing{
		Conversation: slices.Contains(events, event.ConversationComment),
		Threads:      slices.Contains(events, event.ThreadComment),
	}
}

func (t *task) flooded(ctx context.Context) bool {
	own, copies := t.job.Comment, 0
	for _, next := range t.waiting(ctx) {
		other := next.Comment
		if other.Author == own.Author && other.Thread == own.Thread && slices.Equal(other.Commands, own.Commands) {
			copies++
		}
	}
	return copies >= floodCopies
}

func (t *task) acknowledge(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, reactionTimeout)
	defer cancel()
	if err := t.repo.Acknowledge(ctx, *t.job.Comment); err != nil {
		zerolog.Ctx(ctx).Warn().Err(err).Msg("could not acknowledge the command")
	}
}

// reply answers where the command was given.
func (t *task) reply(ctx context.Context, text string) error {
	to, number := *t.job.Comment, t.job.PullRequest
	if to.Thread != 0 {
		return t.replyInThread(ctx, text)
	}
	earlier, err := t.repo.OwnReplies(ctx, number)
	if body, needed := review.Reply(to, text, earlier); err == nil && needed {
		err = t.repo.Reply(ctx, number, body)
	}
	return t.unlessRefused(ctx, err, "answer")
}

func (t *task) replyInThread(ctx context.Context, text string) error {
	to, number := *t.job.Comment, t.job.PullRequest
	posted, err := t.posted(ctx, number)
	if body, needed := review.Reply(to, text, posted.InlineComments); err == nil && needed {
		if err = t.discard(ctx, posted.pending); err == nil {
			err = t.repo.ReplyInThread(ctx, number, to.Thread, body)
		}
	}
	return t.unlessRefused(ctx, err, "answer")
}
