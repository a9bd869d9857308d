package main

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"github.com/imsue/imsue/ue"
)

func (c *ctl) smsVerb() *cobra.Command {
	var report, empties bool
	var cmd *cobra.Command
	cmd = c.verb("sms [TO TEXT…]", "Send a short message, or show the UE's messages", arguments(0, math.MaxInt), func(ctx context.Context, args []string) error {
		switch asks := cmd.Flags().Changed("status-report"); {
		case len(args) == 0 && !asks:
			return c.listSMS(ctx, empties)
		case len(args) < 2:
			return usagef("to send, give a number and a text")
		case empties:
			return usagef("--clear takes no number and no text")
		case asks:
			return c.sendSMS(ctx, args[0], strings.Join(args[1:], " "), &report)
		default:
			return c.sendSMS(ctx, args[0], strings.Join(args[1:], " "), nil)
		}
	}, "+15550000002 'See you at 5'", "+15550000002 hello --status-report", "--ue 2", "--ue 2 --clear --json")
	cmd.Flags().BoolVar(&report, "status-report", false, "ask for a status report, and wait for it (default: the daemon's sms.status_report)")
	cmd.Flags().BoolVar(&empties, "clear", false, "empty the inbox, and show what it held")
	return cmd
}

func (c *ctl) sendSMS(ctx context.Context, to, text string, report *bool) error {
	if !utf8.ValidString(text) {
		return usagef("the text is not valid UTF-8")
	}
	body, err := json.Marshal(struct {
		To           string `json:"to"`
		Text         string `json:"text"`
		StatusReport *bool  `json:"status_report,omitempty"`
	}{to, text, report})
	if err != nil {
		return err
	}
	m, err := ask[ue.SMS](ctx, c.client, http.MethodPost, c.action(c.uePath(), "sms"), body)
	switch {
	case err != nil:
		return err
	case c.json:
		return printJSON(c.out, m)
	default:
		return c.printSMS([]ue.SMS{m})
	}
}

func (c *ctl) listSMS(ctx context.Context, empties bool) error {
	method := http.MethodGet
	if empties {
		method = http.MethodDelete
	}
	all, err := ask[ue.Messages](ctx, c.client, method, c.uePath()+"/sms", nil)
	switch {
	case err != nil:
		return err
	case c.json:
		return printJSON(c.out, all)
	case all.Dropped > 0:
		fmt.Fprintf(c.out, "(%d older messages have made room; see sms.inbox_size)\n", all.Dropped)
	}
	return c.printSMS(slices.SortedFunc(slices.Values(slices.Concat(all.Inbox, all.Sent)), func(a, b ue.SMS) int { return a.ID - b.ID }))
}

func (c *ctl) printSMS(messages []ue.SMS) error {
	rows := [][]string{{"SMS", "TIME", "PEER", "PARTS", "STATE", "TEXT"}}
	for _, m := range messages {
		state := string(m.State)
		if m.Error != "" {
			state += ": " + m.Error
		}
		rows = append(rows, []string{
			fmt.Sprint(m.ID), m.Time.Local().Format(time.TimeOnly), cmp.Or(m.From, m.To),
			fmt.Sprintf("%d/%d", m.Parts-m.MissingParts, m.Parts), state, strings.ReplaceAll(cmp.Or(m.Data, m.Text), "\n", `\n`),
		})
	}
	return printTable(c.out, rows)
}
