package main

import (
	"cmp"
	"fmt"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/archbot/archbot/rules"
)

func newRulesCommand() *cobra.Command {
	return &cobra.Command{
		Use:               "rules",
		Short:             "List the rules",
		Long:              "List the rules with their default severities. `archbot explain RULE` describes one.",
		Args:              cobra.NoArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, _ []string) error {
			table := tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)
			fmt.Fprintln(table, "RULE\tSEVERITY\tCONVENTION\tTITLE")
			for _, rule := range rules.All() {
				fmt.Fprintf(table, "%s\t%s\t%s\t%s\n", rule.ID, rule.Severity, cmp.Or(rule.Convention, "any"), rule.Title)
			}
			return table.Flush()
		},
	}
}
