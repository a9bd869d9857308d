package main

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/imsue/imsue/internal/action"
	"github.com/imsue/imsue/internal/view/trace"
	"github.com/imsue/imsue/ue"
)

// transferVerb takes a number, another call, or neither.
func (c *ctl) transferVerb(a *action.Action, args *action.Args) (cmd *cobra.Command) {
	cmd = c.verb("transfer [TO] [CALL]", a.Summary, arguments(0, 2), func(ctx context.Context, words []string) (err error) {
		switch {
		case args.OtherCall == "" && cmd.Flags().Changed("to-call"): // or CALL would be taken for a number
			return usagef("--to-call is empty; it takes the ID of the other call")
		case args.OtherCall != "" && len(words) != 1:
			return usagef("with --to-call, name only the call to transfer")
		case args.OtherCall != "":
		case len(words) > 0:
			args.To, words = words[0], words[1:]
		default:
			if words, err = c.twoCalls(ctx); err != nil {
				return err
			}
			args.OtherCall = words[1]
		}
		return c.act(ctx, a, *args, words)
	}, a.Verb.Examples...)
	return cmd
}

func (c *ctl) twoCalls(ctx context.Context) ([]string, error) {
	status, err := ask[ue.Status](ctx, c.client, http.MethodGet, c.uePath(), nil)
	if err != nil {
		return nil, err
	}
	calls := slices.DeleteFunc(status.Calls, func(s ue.CallStatus) bool { return !isAnswered(s) })
	if len(calls) != 2 {
		return nil, fmt.Errorf("UE %s has %d answered calls, and not two to join; name a number, or use --to-call", status.ID, len(calls))
	}
	return []string{calls[0].ID, calls[1].ID}, nil
}

// ussdVerb also ends a session, and prints the session in place of the UE.
func (c *ctl) ussdVerb(a *action.Action, args *action.Args) *cobra.Command {
	var end bool
	cmd := c.verb("ussd [TEXT]", a.Summary, arguments(0, 1), func(ctx context.Context, words []string) error {
		switch {
		case end == (len(words) == 1):
			return usagef("give either a text or --end")
		case end:
			return c.printUSSD(request[ue.Status](ctx, c, action.EndUSSD, c.ueName(), *args))
		}
		args.Text = &words[0]
		return c.printUSSD(request[ue.Status](ctx, c, a, c.ueName(), *args))
	}, a.Verb.Examples...)
	cmd.Flags().BoolVar(&end, "end", false, "end the open USSD session")
	return cmd
}

func (c *ctl) printUSSD(status ue.Status, err error) error {
	switch {
	case err != nil || status.USSD == nil:
		return err
	case c.json:
		return printJSON(c.out, status.USSD)
	}
	for line := range strings.Lines(status.USSD.Text) {
		fmt.Fprintln(c.out, trace.Plain(strings.TrimRight(line, "\r\n")))
	}
	if status.USSD.State == ue.USSDAsking {
		fmt.Fprintln(c.out, "(the network waits for an answer)")
	}
	return nil
}

// describeServices returns the words about services that follow a call's state in a table.
func describeServices(s ue.Services) (text string) {
	for _, service := range []struct {
		used bool
		name string
	}{
		{s.Emergency, "emergency"}, {s.Anonymous, "anonymous"}, {s.Waiting, "came as a waiting call"},
		{s.Conference, "conference"}, {s.Succeeds != "", "in place of " + s.Succeeds},
		{s.Forwarded, "forwarded" + ifAny(" by ", s.ForwardedFrom) + ifAny(" to ", s.ForwardedTo)}, {s.PeerAnonymous, "the callee is anonymous"},
	} {
		if service.used {
			text += ", " + service.name
		}
	}
	return text
}

// describeMSD returns the words about an eCall's data that follow its state in a table.
func describeMSD(msd *ue.MSD) string {
	if msd == nil {
		return ""
	}
	text := fmt.Sprintf(", MSD %d %s", msd.MessageIdentifier, msd.State)
	if msd.InBand {
		text += " (a vehicle would send it in-band)"
	}
	return text
}

func ifAny(prefix, text string) string {
	if text == "" {
		return ""
	}
	return prefix + text
}

// describeMWI returns the words about waiting messages that follow a UE's identity in a table.
func describeMWI(summary *ue.MWI) string {
	if summary == nil || !summary.Waiting {
		return ""
	}
	text := ", messages are waiting"
	for _, m := range summary.Messages {
		text += fmt.Sprintf(" (%s: %d new)", m.Class, m.New)
	}
	return text
}
