// Package demo shows the bot at work: the real service reviews a pull request
// on a fake GitHub, both on loopback, and what GitHub received is printed.
package demo

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"github.com/archbot/archbot/bot/internal/fakegithub"
)

// Options choose the pull request and say where it is shown.
type Options struct {
	// Repository is a directory of a git repository, which is only read. The pull
	// request merges its revision Head into Base. Without it, a sample is used.
	Repository, Base, Head string
	// Out gets what GitHub received, in Color if that is set.
	Out   io.Writer
	Color bool
	// Log gets the service's warnings and errors.
	Log io.Writer
}

// Run plays the demo, and leaves no file or process behind. A failed check is not an error.
func Run(ctx context.Context, opts Options) error {
	screen := &screen{out: opts.Out, color: opts.Color}
	play := func(s *stage) error { return playSample(s, screen) }
	if opts.Repository != "" {
		change, err := findChange(ctx, opts.Repository, opts.Base, opts.Head)
		if err != nil {
			return err
		}
		play = func(s *stage) error {
			screen.step(fmt.Sprintf("A pull request asks to merge %s into %s", opts.Head, opts.Base))
			repo := s.gh.Import("local/repository", change.gitDir, change.base)
			return s.watch(repo.OpenWith(fakegithub.PullOptions{Head: change.head}), screen)
		}
	}
	err := onStage(ctx, opts.Log, play)
	return cmp.Or(ctx.Err(), err, screen.err)
}
