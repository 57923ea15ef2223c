package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/archbot/archbot/rules"
	"github.com/archbot/archbot/rules/report"
)

func newExplainCommand() *cobra.Command {
	return &cobra.Command{
		Use:               "explain RULE",
		Short:             "Explain a rule, with a wrong and a right example",
		Example:           "  archbot explain ARCH-02",
		ValidArgsFunction: completeRule,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) != 1 {
				return errors.New("explain takes one rule, such as ARCH-02; `archbot rules` lists them")
			}
			rule, err := rules.Lookup(args[0])
			if err != nil {
				return err
			}
			_, err = fmt.Fprint(cmd.OutOrStdout(), report.Explain(rule))
			return err
		},
	}
}

func completeRule(_ *cobra.Command, args []string, typed string) ([]cobra.Completion, cobra.ShellCompDirective) {
	var ids []cobra.Completion
	for _, rule := range rules.All() {
		if len(args) == 0 && strings.HasPrefix(rule.ID, strings.ToUpper(typed)) {
			ids = append(ids, cobra.CompletionWithDesc(rule.ID, rule.Title))
		}
	}
	return ids, cobra.ShellCompDirectiveNoFileComp
}
