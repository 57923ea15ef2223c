package demo

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"sync"

	"github.com/rs/zerolog"

	"github.com/archbot/archbot/bot"
	"github.com/archbot/archbot/bot/internal/fakegithub"
)

// stage is a fake GitHub with the bot installed.
type stage struct {
	// ctx ends when the bot or the fake fails, with that as its cause.
	ctx context.Context
	gh  *fakegithub.GitHub
}

// onStage starts both servers, plays a scenario and takes all down again.
func onStage(ctx context.Context, log io.Writer, play func(*stage) error) (err error) {
	if _, err := exec.LookPath("git"); err != nil {
		return fmt.Errorf("the demo needs git: %w", err)
	}
	dataDir, err := os.MkdirTemp("", "archbot-demo-")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dataDir)) }()

	ctx, end := context.WithCancelCause(ctx)
	defer end(nil)
	gh, err := fakegithub.Start(fakegithub.Options{Slug: "archbot", Fatal: func(err error) {
		end(err)
		runtime.Goexit()
	}})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, gh.Close()) }()

	app, listening := gh.App(), make(chan net.Addr, 1)
	var running sync.WaitGroup
	running.Go(func() {
		end(bot.Run(ctx, bot.Config{
			AppID: app.ID, WebhookSecret: app.WebhookSecret, PrivateKey: app.PrivateKey,
			GitHubURL: gh.URL, Listen: "127.0.0.1:0", DataDir: dataDir,
			Log:       warnings(log),
			Listening: func(address net.Addr) { listening <- address },
		}))
	})
	running.Go(func() {
		select {
		case address := <-listening:
			gh.SendWebhooksTo(fmt.Sprintf("http://%s/webhook", address))
			end(cmp.Or(play(&stage{ctx, gh}), errPlayed))
		case <-ctx.Done():
		}
	})
	running.Wait()
	if cause := context.Cause(ctx); !errors.Is(cause, errPlayed) {
		return cause
	}
	return nil
}

var errPlayed = errors.New("the demo is over")

func warnings(log io.Writer) zerolog.Logger {
	if log == nil {
		return zerolog.Nop()
	}
	console := zerolog.ConsoleWriter{Out: log, NoColor: true, PartsExclude: []string{zerolog.TimestampFieldName}}
	return zerolog.New(console).Level(zerolog.WarnLevel)
}

// watch waits for the verdict on the pull request's head, and shows what the bot said or changed.
func (s *stage) watch(pull *fakegithub.Pull, screen *screen) error {
	delivery := s.gh.LastDelivery()
	if !delivery.OK() {
		return fmt.Errorf("the bot answered the webhook with status %d", delivery.Status)
	}
	var run fakegithub.CheckRun
	err := s.gh.Wait(s.ctx, func() bool {
		runs := pull.CheckRuns()
		i := slices.IndexFunc(runs, func(run fakegithub.CheckRun) bool { return run.Conclusion != "" })
		if i >= 0 {
			run = runs[i]
		}
		return i >= 0
	})
	if err != nil {
		return err
	}
	if err := s.awaitTidying(pull, run); err != nil {
		return err
	}
	for _, review := range pull.Reviews() {
		if review.CommitID == run.HeadSHA {
			screen.review(review)
		}
	}
	for _, comment := range pull.Threads() {
		screen.comment(comment)
	}
	screen.checkRun(run, run.Completed.Sub(delivery.Sent))
	return nil
}

// awaitTidying waits until the comments on earlier commits are taken back, which follows a verdict without findings.
func (s *stage) awaitTidying(pull *fakegithub.Pull, run fakegithub.CheckRun) error {
	return s.gh.Wait(s.ctx, func() bool {
		untouched := func(c fakegithub.ReviewComment) bool { return c.Edits == 0 }
		return len(run.Annotations) > 0 || !slices.ContainsFunc(pull.Threads(), untouched)
	})
}
