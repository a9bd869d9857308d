package main

import (
	"context"
	"encoding/json"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness"
	"github.com/imsue/imsue/harness/conformance"
	"github.com/imsue/imsue/internal/view/trace"
	"github.com/imsue/imsue/ue"
	"github.com/imsue/imsue/ue/fault"
)

// completionPatience is how long a shell may hang on a daemon that does not answer.
const completionPatience = time.Second

// addCompletionCommand adds cobra's completion command, with help and usage errors like those of the others.
func addCompletionCommand(root *cobra.Command) {
	root.InitDefaultCompletionCmd()
	cmd, _, _ := root.Find([]string{"completion"}) // it has just been added
	cmd.Short = "Print the script with which a shell completes commands, keys and calls"
	cmd.Example = `  source <(imsue completion bash)
  imsue completion zsh > "${fpath[1]}/_imsue"
  imsue completion fish > ~/.config/fish/completions/imsue.fish`
	cmd.Args, cmd.RunE = nil, refuseOtherVerbs
}

// addCompletions gives the flags of a command, and of those under it, what fits
// their name or the word for their value. Nothing else completes to a file.
func addCompletions(cmd *cobra.Command) {
	cmd.LocalFlags().VisitAll(func(flag *pflag.Flag) {
		if _, has := cmd.GetFlagCompletionFunc(flag.Name); !has {
			_ = cmd.RegisterFlagCompletionFunc(flag.Name, flagCompletion(flag)) // the flag is there, and has none
		}
	})
	if cmd.ValidArgsFunction == nil && !strings.Contains(cmd.Use, "FILE") {
		cmd.ValidArgsFunction = cobra.NoFileCompletions
	}
	for _, child := range cmd.Commands() {
		addCompletions(child)
	}
}

func flagCompletion(flag *pflag.Flag) cobra.CompletionFunc {
	switch word, _ := pflag.UnquoteUsage(flag); {
	case flag.Name == "config":
		return cobra.FixedCompletions([]string{"yaml", "yml"}, cobra.ShellCompDirectiveFilterFileExt)
	case flag.Name == "set":
		return completeSetting
	case flag.Name == "fault":
		return cobra.FixedCompletions(faultNames(""), cobra.ShellCompDirectiveNoFileComp)
	case word == "file" || word == "command":
		return cobra.FixedCompletions(nil, cobra.ShellCompDirectiveDefault)
	case word == "folder":
		return cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs)
	default:
		return cobra.NoFileCompletions
	}
}

func faultNames(prefix string) (names []cobra.Completion) {
	for _, f := range fault.All() {
		names = append(names, cobra.CompletionWithDesc(prefix+f.Name, f.Summary))
	}
	return names
}

func coreFaultNames(prefix string) (names []cobra.Completion) {
	for _, f := range harness.Faults() {
		names = append(names, cobra.CompletionWithDesc(prefix+f.Name, f.Summary))
	}
	return names
}

func completeCases(_ *cobra.Command, given []string, _ string) (names []cobra.Completion, _ cobra.ShellCompDirective) {
	for _, c := range conformance.Cases() {
		if !slices.Contains(given, c.Name()) {
			names = append(names, cobra.CompletionWithDesc(c.Name(), c.Title))
		}
	}
	return names, cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveKeepOrder
}

// A setting is what the configuration's JSON Schema says of a key or a section.
type setting struct {
	Description string
	Type, Enum  []string
	AnyOf       []setting
	Properties  map[string]setting
}

func (s setting) flatten(key string, into map[string]setting) {
	if s.Properties == nil {
		into[key] = s
	}
	for name, property := range s.Properties {
		property.flatten(strings.TrimPrefix(key+"."+name, "."), into)
	}
}

func (s setting) values() []string {
	if slices.Contains(s.Type, "boolean") {
		return []string{"true", "false"}
	}
	values := s.Enum
	for _, form := range s.AnyOf {
		values = append(values, form.values()...)
	}
	return values
}

// completeSetting completes the key of a key=value, and then the value.
func completeSetting(_ *cobra.Command, _ []string, typed string) (words []cobra.Completion, _ cobra.ShellCompDirective) {
	var root setting
	if err := json.Unmarshal([]byte(config.Schema()), &root); err != nil {
		return nil, cobra.ShellCompDirectiveError
	}
	settings := map[string]setting{}
	root.flatten("", settings)
	switch key, _, hasKey := strings.Cut(typed, "="); {
	case !hasKey:
		for _, key := range slices.Sorted(maps.Keys(settings)) {
			words = append(words, cobra.CompletionWithDesc(key+"=", settings[key].Description))
		}
		return words, cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveNoSpace
	case key == "fault":
		return faultNames("fault="), cobra.ShellCompDirectiveNoFileComp
	case key == "core.fault":
		return coreFaultNames("core.fault="), cobra.ShellCompDirectiveNoFileComp
	case settings[key].values() == nil:
		return nil, cobra.ShellCompDirectiveDefault // it may be a path
	default:
		return nextItem(typed, settings[key].values()), cobra.ShellCompDirectiveNoFileComp
	}
}

// nextItem offers each value in place of what follows the last comma or equals sign.
func nextItem(typed string, values []string) (words []cobra.Completion) {
	for _, value := range values {
		words = append(words, typed[:strings.LastIndexAny(typed, "=,")+1]+value)
	}
	return words
}

// askQuickly returns the daemon's answer, or the zero T if none comes at once.
func askQuickly[T any](cmd *cobra.Command, c *ctl, path string) (answer T) {
	ctx, cancel := context.WithTimeout(cmd.Context(), completionPatience)
	defer cancel()
	if c.connect() == nil {
		answer, _ = ask[T](ctx, c.client, http.MethodGet, path, nil)
	}
	return answer
}

func (c *ctl) completeUEs(cmd *cobra.Command, _ []string, _ string) (ids []cobra.Completion, _ cobra.ShellCompDirective) {
	for _, u := range askQuickly[uePage](cmd, c, firstPage).UEs {
		ids = append(ids, cobra.CompletionWithDesc(trace.Plain(u.ID), trace.Plain(string(u.Registration.State))))
	}
	return ids, cobra.ShellCompDirectiveNoFileComp
}

// completeCalls offers the calls that a verb applies to, as its last argument.
func (c *ctl) completeCalls(fits func(ue.CallStatus) bool) cobra.CompletionFunc {
	return func(cmd *cobra.Command, given []string, _ string) (ids []cobra.Completion, _ cobra.ShellCompDirective) {
		if len(given) != strings.Count(cmd.Use, " ")-1 {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		for _, call := range askQuickly[ue.Status](cmd, c, c.uePath()).Calls {
			if fits(call) { // the peer is left out, as a shell may expand what the network has written
				ids = append(ids, cobra.CompletionWithDesc(call.ID, string(call.Direction)+", "+string(call.State)))
			}
		}
		return ids, cobra.ShellCompDirectiveNoFileComp
	}
}
