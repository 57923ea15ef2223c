// Archbot reviews the architecture of Go code, on the command line or as a GitHub App.
package main

import (
	"context"
	"errors"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/archbot/archbot/cmd/archbot/internal/terminal"
)

const (
	exitPassed      = 0
	exitFailed      = 1
	exitCouldNotRun = 2
)

// errFailed ends a command that has already printed why it fails.
var errFailed = errors.New("the check failed")

func main() {
	os.Exit(run())
}

func run() int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	context.AfterFunc(ctx, stop) // a second signal ends the process at once

	switch err := newRootCommand().ExecuteContext(ctx); {
	case err == nil:
		return exitPassed
	case errors.Is(err, errFailed):
		return exitFailed
	case errors.Is(err, context.Canceled):
		terminal.Say("interrupted")
	default:
		terminal.Say(err.Error())
	}
	return exitCouldNotRun
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "archbot",
		Short: "Review the architecture of Go code",
		Long: `archbot reviews the architecture of Go code, on the command line or as a GitHub App.
It reads source alone: the code need not compile, and nothing in it is run.`,
		Example: `  archbot check                      audit the current directory
  archbot check --base origin/main   show what your branch and uncommitted work add
  archbot explain ARCH-02            read about a rule`,
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetVersionTemplate("archbot {{.Version}}\n")
	root.SetFlagErrorFunc(usageError)
	root.AddCommand(
		newCheckCommand(),
		newDemoCommand(),
		newExplainCommand(),
		newGraphCommand(),
		newInitCommand(),
		newLayersCommand(),
		newLSPCommand(),
		newRulesCommand(),
		newServeCommand(),
		newVersionCommand(),
	)
	return root
}
