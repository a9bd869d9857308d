package main

import (
	"context"
	"encoding/json"
	"fmt"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/imsue/imsue/internal/action"
	"github.com/imsue/imsue/internal/base/enum"
	"github.com/imsue/imsue/internal/format/mmi"
	"github.com/imsue/imsue/internal/format/simservs"
	"github.com/imsue/imsue/internal/view/trace"
	"github.com/imsue/imsue/ue"
)

// settingsVerb shows all services, or one.
func (c *ctl) settingsVerb(a *action.Action) *cobra.Command {
	cmd := c.verb("settings [SERVICE]", a.Summary, arguments(0, 1), func(ctx context.Context, words []string) error {
		if c.noWait {
			return usagef("settings has nothing to show with --no-wait")
		}
		var only simservs.Service
		if len(words) == 1 {
			if only = simservs.Services.Match(words[0]); simservs.Services.Check(only) != nil {
				return usagef("the service %v", simservs.Services.Check(only))
			}
		}
		all, err := request[map[simservs.Service]ue.Setting](ctx, c, a, c.ueName(), action.Args{})
		switch {
		case err != nil:
			return err
		case only != "":
			return c.printSetting(only, all[only])
		case c.json:
			return printJSON(c.out, all)
		default:
			return c.printSettings(all)
		}
	}, a.Verb.Examples...)
	cmd.ValidArgsFunction = completeInTurn(enum.Names(simservs.Services...))
	return cmd
}

// changeSettingVerb can do without a target.
func (c *ctl) changeSettingVerb(a *action.Action, args *action.Args) *cobra.Command {
	cmd := c.verb("change-setting SERVICE on|off [TARGET]", a.Summary, arguments(2, 3), func(ctx context.Context, words []string) error {
		for i, word := range words {
			if err := a.Params[i].Set(args, word); err != nil {
				return usagef("%v", err)
			}
		}
		change := args.Setting()
		if err := change.Check(); err != nil {
			return usagef("%v", err)
		}
		now, err := request[ue.Setting](ctx, c, a, c.ueName(), *args)
		if err != nil || c.noWait {
			return err
		}
		return c.printSetting(change.Service, now)
	}, a.Verb.Examples...)
	cmd.Long = a.Summary + ".\nThe services are " + simservs.Services.String() + "."
	cmd.ValidArgsFunction = completeInTurn(enum.Names(simservs.Services...), enum.Of(action.On, action.Off))
	return cmd
}

// completeInTurn offers each argument its own choices.
func completeInTurn(choices ...enum.Set[string]) cobra.CompletionFunc {
	return func(_ *cobra.Command, words []string, _ string) ([]cobra.Completion, cobra.ShellCompDirective) {
		if len(words) >= len(choices) {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		return choices[len(words)], cobra.ShellCompDirectiveNoFileComp
	}
}

func (c *ctl) printSetting(service simservs.Service, s ue.Setting) error {
	if c.json {
		return printJSON(c.out, s)
	}
	return c.printSettings(map[simservs.Service]ue.Setting{service: s})
}

func (c *ctl) printSettings(all map[simservs.Service]ue.Setting) error {
	table := tabwriter.NewWriter(c.out, 0, 0, 2, ' ', 0)
	for _, service := range simservs.Services {
		if s, ok := all[service]; ok {
			state := mmi.Describe(simservs.Setting{Active: s.Active, Target: s.Target, NoReplyTimer: s.NoReplyTimer, Except: s.Except})
			fmt.Fprintf(table, "%s\t%s\t%s\n", service, mmi.Title(service), trace.Plain(state))
		}
	}
	return table.Flush()
}

// printDialled prints the new call or, if the daemon has taken the number for a code such as *#21#, the answer to that.
func (c *ctl) printDialled(answer json.RawMessage, err error) error {
	if err != nil {
		return err
	}
	var status ue.Status
	if json.Unmarshal(answer, &status) == nil && status.USSD != nil {
		return c.printUSSD(status, nil)
	}
	var call ue.CallStatus
	if err := json.Unmarshal(answer, &call); err != nil {
		return fmt.Errorf("%s does not answer like imsue: %w", c.client.base, err)
	}
	return c.printCall(call, nil)
}
