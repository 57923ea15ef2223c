package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/archbot/archbot/cmd/archbot/internal/heap"
	"github.com/archbot/archbot/cmd/archbot/internal/target"
	"github.com/archbot/archbot/cmd/archbot/internal/terminal"
	"github.com/archbot/archbot/rules"
	"github.com/archbot/archbot/rules/report"
)

func newGraphCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "graph [DIR]",
		Short: "Draw the imports between each service's layers",
		Long: `Print a Mermaid flowchart of the imports between the layers of each service in DIR.
Each edge counts its imports, and forbidden edges are red. GitHub draws the chart
when it stands in a code block marked "mermaid".`,
		Example:           "  archbot graph internal/orders > orders.mmd",
		Args:              optionalDir,
		ValidArgsFunction: completeDir,
		RunE: func(cmd *cobra.Command, args []string) error {
			heap.Prepare()
			code, err := target.Open(cmd.Context(), dirArgument(args), terminal.Say)
			if err != nil {
				return err
			}
			defer code.Close()
			tree, within, err := code.Files(cmd.Context())
			if err != nil {
				return err
			}
			graphs, err := rules.Graphs(cmd.Context(), tree, rules.Options{Within: within})
			if err != nil {
				return err
			}
			if len(graphs) == 0 {
				terminal.Say("no service was recognised, so the chart is empty; `archbot init` helps to declare one")
			}
			_, err = fmt.Fprint(cmd.OutOrStdout(), report.Mermaid(graphs...))
			return err
		},
	}
}
