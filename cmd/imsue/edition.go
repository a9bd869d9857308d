package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/imsue/imsue/harness/conformance"
)

// An editionFlag is the value of --edition.
type editionFlag struct{ conformance.Edition }

func (e *editionFlag) add(cmd *cobra.Command, usage string) {
	cmd.Flags().Var(e, "edition", usage)
	editions := []string{string(conformance.CurrentEdition), string(conformance.EarlierEdition)}
	_ = cmd.RegisterFlagCompletionFunc("edition", cobra.FixedCompletions(editions, cobra.ShellCompDirectiveNoFileComp)) // the flag is there, and has none
}

func (e *editionFlag) String() string { return string(e.Edition) }
func (e *editionFlag) Type() string   { return "edition" }

func (e *editionFlag) Set(name string) error {
	if e.Edition = conformance.Edition(name); e.Edition != conformance.CurrentEdition && e.Edition != conformance.EarlierEdition {
		return errors.New("give current or earlier")
	}
	return nil
}
