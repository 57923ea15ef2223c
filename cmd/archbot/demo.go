package main

import (
	"cmp"
	"errors"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/archbot/archbot/bot/demo"
	"github.com/archbot/archbot/cmd/archbot/internal/terminal"
)

func newDemoCommand() *cobra.Command {
	var opts demo.Options
	cmd := &cobra.Command{
		Use:   "demo [--repo DIR --base REV --head REV]",
		Short: "Watch the bot review a pull request, without GitHub",
		Long: `Demo starts the real server and a fake GitHub on this machine, opens a pull
request, and prints the comments and the check run that the bot sends.

Without flags, the pull request is one on a sample service, and is then fixed.
With --base it is a committed change in your own repository, which is only read.
The demo needs git and no network. It exits with 0 whatever the verdict.`,
		Example: `  archbot demo
  archbot demo --repo ~/src/shop --base main --head my-branch`,
		Args:                  cobra.NoArgs,
		ValidArgsFunction:     cobra.NoFileCompletions,
		DisableFlagsInUseLine: true,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if opts.Base != "" {
				opts.Repository, opts.Head = cmp.Or(opts.Repository, "."), cmp.Or(opts.Head, "HEAD")
			} else if opts.Repository != "" || opts.Head != "" {
				return usageError(cmd, errors.New("--base is missing: name the branch that the change would be merged into"))
			}
			opts.Log = cmd.ErrOrStderr()
			if opts.Out, opts.Color = terminal.ColorOutput(); !opts.Color {
				opts.Out = cmd.OutOrStdout()
			}
			// A closed pipe must not end the process before it has tidied up.
			signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
			// Unlike Go, git would send even loopback traffic through a proxy.
			if err := os.Setenv("no_proxy", "127.0.0.1"); err != nil {
				return err
			}
			if err := demo.Run(cmd.Context(), opts); !errors.Is(err, syscall.EPIPE) {
				return err
			}
			return nil
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&opts.Repository, "repo", "", "take the change from the git repository at `DIR` (with --base, the default is .)")
	flags.StringVar(&opts.Base, "base", "", "the `REV` that the change would be merged into")
	flags.StringVar(&opts.Head, "head", "", "the `REV` that has the change (default HEAD)")
	_ = cmd.MarkFlagDirname("repo") // fails only for a flag that does not exist
	return cmd
}
