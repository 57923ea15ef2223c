package main

import (
	"context"
	"fmt"
	"io/fs"
	"os"

	"github.com/spf13/cobra"

	"github.com/archbot/archbot/cmd/archbot/internal/heap"
	"github.com/archbot/archbot/cmd/archbot/internal/target"
	"github.com/archbot/archbot/cmd/archbot/internal/terminal"
	"github.com/archbot/archbot/rules"
	"github.com/archbot/archbot/rules/report"
)

func newLayersCommand() *cobra.Command {
	format := "text"
	cmd := &cobra.Command{
		Use:   "layers [DIR]",
		Short: "List each layer's packages, and those in none",
		Long: `List the declared layers and those of each recognised service, with their packages
in DIR, and then the packages that are in no layer. No rule is run.`,
		Example: `  archbot layers
  archbot layers --config draft.yml --format json`,
		Args:              optionalDir,
		ValidArgsFunction: completeDir,
		RunE: func(cmd *cobra.Command, args []string) error {
			list, err := inspect(cmd, args, rules.Layers)
			if err != nil {
				return err
			}
			if format == "json" {
				return report.LayersJSON(cmd.OutOrStdout(), list)
			}
			return report.LayersText(cmd.OutOrStdout(), list)
		},
	}
	choiceFlag(cmd, &format, "format", "output `FORMAT`", "text", "json")
	cmd.Flags().String("config", "", "use `FILE` instead of .archbot.yml")
	return cmd
}

// inspect asks the engine about the files of a command's [DIR], under its --config.
func inspect[Answer any](
	cmd *cobra.Command, args []string, ask func(context.Context, fs.FS, rules.Options) (Answer, error),
) (none Answer, err error) {
	heap.Prepare()
	var opts rules.Options
	if flag := cmd.Flag("config"); flag.Changed {
		opts.ConfigFile = &rules.ConfigFile{Name: flag.Value.String()}
		if opts.ConfigFile.Data, err = os.ReadFile(opts.ConfigFile.Name); err != nil {
			return none, fmt.Errorf("--config: %w", err)
		}
	}
	code, err := target.Open(cmd.Context(), dirArgument(args), terminal.Say)
	if err != nil {
		return none, err
	}
	defer code.Close()
	tree, within, err := code.Files(cmd.Context())
	if err != nil {
		return none, err
	}
	opts.Within = within
	return ask(cmd.Context(), tree, opts)
}
