package main

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/imsue/imsue/harness/conformance"
)

// ruleFlags are the flags with which check and conform name rules.
type ruleFlags struct {
	ignore []string
	list   bool
}

func (r *ruleFlags) add(cmd *cobra.Command) {
	cmd.Flags().StringSliceVar(&r.ignore, "ignore", nil, "only count the findings of these `rules`; repeat the flag, or use commas")
	cmd.Flags().BoolVar(&r.list, "list-rules", false, "list the names of the rules, and what each is about")
	_ = cmd.RegisterFlagCompletionFunc("ignore", completeRules) // the flag is there, and has none
}

func (r *ruleFlags) validate() error {
	if err := conformance.ValidateRuleNames(r.ignore); err != nil {
		return usagef("--ignore: %w", err)
	}
	return nil
}

func printRules(out io.Writer) error {
	rows := [][]string{{"RULE", "ABOUT"}}
	for _, rule := range conformance.RuleNames() {
		rows = append(rows, []string{rule.Name, rule.About})
	}
	return printTable(out, rows)
}

func completeRules(*cobra.Command, []string, string) (names []cobra.Completion, _ cobra.ShellCompDirective) {
	for _, rule := range conformance.RuleNames() {
		names = append(names, cobra.CompletionWithDesc(rule.Name, rule.About))
	}
	return names, cobra.ShellCompDirectiveNoFileComp
}
