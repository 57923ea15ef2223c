// Package analysis runs the engine on a change, in a child process under a
// time and a memory cap, so that no input can take the server down.
//
// The child is this same binary. Importing the package is all that it takes:
// a process started as a child does its work and exits before main begins.
package analysis

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"time"

	"github.com/rs/zerolog"

	"github.com/archbot/archbot/bot/internal/checkout"
	"github.com/archbot/archbot/bot/internal/job"
	"github.com/archbot/archbot/bot/internal/lazy"
	"github.com/archbot/archbot/bot/internal/process"
	"github.com/archbot/archbot/rules"
)

// The defaults of a [Runner].
const (
	defaultTimeout     = 2 * time.Minute
	defaultDepsTimeout = 5 * time.Minute
	defaultMaxMemory   = 2 << 30
)

// Runner starts the children. The zero value is ready to use.
type Runner struct {
	// Deps loads real dependencies with the go command.
	Deps    bool
	Timeout time.Duration
	// MaxMemory is in bytes, for each child.
	MaxMemory int64
}

// Compare judges a change by the configuration at the base's tip.
// An error that lies in the change or in the engine is [job.Permanent].
func (r *Runner) Compare(ctx context.Context, change *checkout.Change) (*rules.Report, error) {
	answer, err := r.ask(ctx, request{
		GitDir: change.GitDir, BaseTip: change.BaseTip, MergeBase: change.MergeBase, Head: change.Head,
		Deps: r.Deps, MaxMemory: cmp.Or(r.MaxMemory, defaultMaxMemory),
	})
	switch {
	case err != nil:
		return nil, err
	case answer.Unreadable:
		change.Discard()
		return nil, fmt.Errorf("reading the fetched repository: %s", strings.ReplaceAll(answer.Error, change.GitDir, "[cache]"))
	case answer.Report == nil:
		return nil, job.Permanent(errors.New(answer.Error))
	}
	return answer.Report, nil
}

func (r *Runner) timeout() time.Duration {
	if r.Deps {
		return cmp.Or(r.Timeout, defaultDepsTimeout)
	}
	return cmp.Or(r.Timeout, defaultTimeout)
}

func (r *Runner) ask(ctx context.Context, req request) (*response, error) {
	input, err := json.Marshal(req)
	if err != nil {
		return nil, err
	}
	tooSlow := job.Permanent(fmt.Errorf("the analysis took longer than its limit of %s", r.timeout()))
	ctx, cancel := context.WithTimeoutCause(ctx, r.timeout(), tooSlow)
	defer cancel()

	cmd, err := r.command(ctx)
	if err != nil {
		return nil, err
	}
	if r.Deps {
		// A child that is killed cannot remove its temporary tree.
		scratch, err := os.MkdirTemp("", childName)
		if err != nil {
			return nil, err
		}
		defer os.RemoveAll(scratch)
		cmd.Env = append(cmd.Env, "TMPDIR="+scratch, "TMP="+scratch)
	}
	var output bytes.Buffer
	var messages process.Excerpt
	cmd.Stdin, cmd.Stdout, cmd.Stderr = bytes.NewReader(input), &output, &messages
	if err = process.Start(cmd); err == nil {
		err = cmd.Wait()
	}
	if err != nil {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		zerolog.Ctx(ctx).Error().Err(err).Str("stderr", messages.String()).Msg("the analysis process failed")
		return nil, explainExit(err, messages.String(), req.MaxMemory)
	}
	var answer response
	if err := json.Unmarshal(output.Bytes(), &answer); err != nil {
		return nil, fmt.Errorf("reading the analysis's answer: %w", err)
	}
	return &answer, nil
}

func (r *Runner) command(ctx context.Context) (*exec.Cmd, error) {
	self, err := executable()
	if err != nil {
		return nil, err
	}
	cmd := process.Command(ctx, self)
	cmd.Args = []string{childName}
	cmd.Env = append(cmd.Env, r.environment()...)
	return cmd, nil
}

// environment names what the child gets, so that no secret of the bot's is among it.
func (r *Runner) environment() []string {
	// Under the race detector a process otherwise sleeps for a second before it exits.
	env := []string{"GORACE=atexit_sleep_ms=0"}
	if !r.Deps {
		return append(env, "GIT_CONFIG_NOSYSTEM=1", "GIT_CONFIG_GLOBAL="+os.DevNull)
	}
	env = append(env, process.Network()...)
	return append(env, process.Inherit("HOME", "USERPROFILE", "APPDATA", "LOCALAPPDATA", "XDG_CACHE_HOME", "XDG_CONFIG_HOME",
		"NETRC", "GOAUTH", "GOCACHE", "GOENV", "GOFLAGS", "GOINSECURE", "GOMODCACHE", "GONOPROXY", "GONOSUMDB",
		"GOPATH", "GOPRIVATE", "GOPROXY", "GOROOT", "GOSUMDB", "GOTOOLCHAIN", "GOVCS")...)
}

// executable returns this very binary, on Linux even after an upgrade has replaced its file.
func executable() (string, error) {
	if runtime.GOOS == "linux" {
		return "/proc/self/exe", nil
	}
	return os.Executable()
}

var crashLine = lazy.Regexp(`(?m)^(panic|fatal error): .*`)

func explainExit(err error, messages string, maxMemory int64) error {
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && exit.ExitCode() == exitOutOfMemory {
		return job.Permanent(fmt.Errorf("the analysis needed more than its limit of %d MB of memory", maxMemory>>20))
	}
	if crash := crashLine().FindString(messages); crash != "" {
		return job.Permanent(fmt.Errorf("the analysis crashed, which is a bug in archbot: %s", crash))
	}
	// It was killed from outside or could not start, which need not happen again.
	return fmt.Errorf("the analysis process failed: %w", err)
}
