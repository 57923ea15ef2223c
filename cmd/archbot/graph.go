package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/archbot/archbot/cmd/archbot/internal/terminal"
	"github.com/archbot/archbot/rules"
	"github.com/archbot/archbot/rules/report"
)

func newGraphCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "graph [DIR]",
		Short: "Draw the imports between layers",
		Long: `Print a Mermaid flowchart of the imports between the layers of each service in DIR,
and between the declared layers. Each edge counts its imports, and forbidden edges
are red. GitHub draws the chart when it stands in a code block marked "mermaid".`,
		Example:           "  archbot graph internal/orders > orders.mmd",
		Args:              optionalDir,
		ValidArgsFunction: completeDir,
		RunE: func(cmd *cobra.Command, args []string) error {
			graphs, err := inspect(cmd, args, rules.Graphs)
			if err != nil {
				return err
			}
			if len(graphs) == 0 {
				terminal.Say("no service was recognised and no declared layer is here, so the chart is empty; " +
					"`archbot init` writes layers")
			}
			_, err = fmt.Fprint(cmd.OutOrStdout(), report.Mermaid(graphs...))
			return err
		},
	}
	cmd.Flags().String("config", "", "use `FILE` instead of .archbot.yml")
	return cmd
}
