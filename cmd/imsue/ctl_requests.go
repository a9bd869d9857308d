package main

import (
	"context"
	"fmt"
	"net/http"
	"net/url"

	"github.com/spf13/cobra"

	"github.com/imsue/imsue/internal/action"
	"github.com/imsue/imsue/internal/view/trace"
	"github.com/imsue/imsue/ue"
)

// requestVerb can do without a target.
func (c *ctl) requestVerb(a *action.Action, args *action.Args) *cobra.Command {
	return c.verb("request METHOD [TO]", a.Summary, arguments(1, 2), func(ctx context.Context, words []string) error {
		if args.Method = words[0]; len(words) == 2 {
			args.To = words[1]
		}
		return c.act(ctx, a, *args, nil)
	}, a.Verb.Examples...)
}

// printResponse fails for any status but a 2xx, so that a script can tell.
func (c *ctl) printResponse(response ue.Response, err error) error {
	switch {
	case err != nil:
		return err
	case c.json:
		err = printJSON(c.out, response)
	case response.Status != 0:
		_, err = fmt.Fprint(c.out, indented(response.Message))
	}
	if err == nil && response.Status >= 300 {
		return fmt.Errorf("the request got %d %s", response.Status, response.Reason)
	}
	return err
}

func (c *ctl) messagesVerb() *cobra.Command {
	cmd := c.verb("messages [CALL]", "Print the SIP messages of a call, by default of the UE's latest", arguments(0, 1), c.printMessages, "", "1-2 --json")
	cmd.ValidArgsFunction = c.completeCalls(func(ue.CallStatus) bool { return true })
	return cmd
}

func (c *ctl) printMessages(ctx context.Context, calls []string) error {
	if len(calls) == 0 {
		status, err := ask[ue.Status](ctx, c.client, http.MethodGet, c.uePath(), nil)
		if err != nil {
			return err
		}
		if len(status.Calls) == 0 {
			return fmt.Errorf("UE %s has no call", status.ID)
		}
		calls = []string{status.Calls[len(status.Calls)-1].ID}
	}
	all, err := ask[ue.CallMessages](ctx, c.client, http.MethodGet, "/v1/calls/"+url.PathEscape(calls[0])+"/messages", nil)
	switch {
	case err != nil:
		return err
	case c.json:
		return printJSON(c.out, all)
	case all.Truncated:
		fmt.Fprintln(c.out, "(some of the call's messages are no longer kept)")
	}
	for _, m := range all.Messages {
		way := "received from"
		if m.Sent {
			way = "sent to"
		}
		fmt.Fprintln(c.out, m.Time.Local().Format("15:04:05.000"), trace.Plain(way+" "+m.Remote+" over "+m.Transport))
		fmt.Fprint(c.out, indented(m.Message))
	}
	return nil
}
