package reviewer

import (
	"context"
	"fmt"
	"time"

	"github.com/rs/zerolog"

	"github.com/archbot/archbot/bot/internal/github"
	"github.com/archbot/archbot/bot/internal/job"
)

// patience is how long a job tries again before it does without something.
const patience = 10 * time.Second

func (t *task) outOfPatience() bool { return t.attempt.Failing >= patience }

// believes reports whether err is a refusal that has lasted. GitHub also refuses what it would do a moment later.
func (t *task) believes(err error) bool {
	return github.Refused(err) && !github.TooQuick(err) && t.outOfPatience()
}

// unlessRefused lets go of a step that no retry would help: the comment is deleted, or the conversation locked.
func (t *task) unlessRefused(ctx context.Context, err error, step string) error {
	if t.believes(err) {
		return optional(ctx, err, step)
	}
	return err
}

// optional logs the failure of a step that can be done without. Only a rate limit is passed on.
func optional(ctx context.Context, err error, step string) error {
	if err == nil || job.IsPostponed(err) {
		return err
	}
	zerolog.Ctx(ctx).Warn().Err(err).Msg("could not " + step)
	return nil
}

// unlessGone drops a job whose repository is out of reach for good. That is
// believed only after a while: GitHub is slow to learn of what is brand new.
func (t *task) unlessGone(ctx context.Context, err error) error {
	if err == nil || t.attempt.Failing < github.SettlingTime || !t.repo.Gone(ctx, err) {
		return err
	}
	t.forget(t.job)
	return fmt.Errorf("%w: %s", job.ErrGone, err.Error())
}

// recoverInto does for a goroutine what the queue does for the handler's own: a bug must not end the server.
func recoverInto(err *error) {
	if value := recover(); value != nil {
		*err = job.Permanent(fmt.Errorf("archbot crashed, which is a bug: %v", value))
	}
}
