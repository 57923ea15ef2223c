package main

import (
	"errors"
	"os"

	"github.com/spf13/cobra"

	"github.com/archbot/archbot/cmd/archbot/internal/lsp"
	"github.com/archbot/archbot/cmd/archbot/internal/terminal"
)

func newLSPCommand() *cobra.Command {
	var base string
	cmd := &cobra.Command{
		Use:   "lsp",
		Short: "Show findings in an editor, as a language server",
		Long: `Speak the Language Server Protocol on standard input and output, beside gopls.
What the branch adds has its real severity, and old findings are hints.`,
		Args:              cobra.NoArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, _ []string) error {
			err := lsp.Serve(cmd.Context(), os.Stdin, os.Stdout, lsp.Options{Base: base, Version: version()})
			if errors.Is(err, lsp.ErrNoShutdown) {
				terminal.Say(err.Error())
				return errFailed // the protocol asks for status 1
			}
			return err
		},
	}
	cmd.Flags().StringVar(&base, "base", "", "compare with `REV` instead of the default branch")
	cmd.Flags().Bool("stdio", true, "accepted because some editors pass it")
	cmd.Flag("stdio").Hidden = true
	return cmd
}
