package main

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/imsue/imsue/internal/view/trace"
	"github.com/imsue/imsue/ue/load"
)

const loadPath = "/v1/load"

// loadVerbs steer a running imsue load.
func (c *ctl) loadVerbs() *cobra.Command {
	verb := func(use, short string, run verbFunc, example ...string) *cobra.Command {
		cmd := c.verb(use, short, arguments(len(example), len(example)), run)
		cmd.Example = "  imsue ctl load " + cmd.Name()
		for _, word := range example {
			cmd.Example += " " + word
		}
		return cmd
	}
	send := func(method, path, body string) verbFunc {
		return func(ctx context.Context, _ []string) error {
			return c.printLoad(ask[load.Status](ctx, c.client, method, path, []byte(body)))
		}
	}
	setRate := func(field string) verbFunc {
		return func(ctx context.Context, words []string) error {
			rate, err := strconv.ParseFloat(words[0], 64)
			if err != nil || math.IsNaN(rate) || math.IsInf(rate, 0) {
				return usagef("the rate must be a number, such as 50 or 0.5")
			}
			body, _ := json.Marshal(map[string]float64{field: rate}) // it is finite
			return send(http.MethodPatch, loadPath, string(body))(ctx, nil)
		}
	}
	return group("load", "Steer a running 'imsue load'",
		verb("status", "Show the load's phase, rates and counts", send(http.MethodGet, loadPath, "")),
		verb("rate N", "Start N calls a second from now on", setRate("rate"), "200"),
		verb("register-rate N", "Register N UEs a second from now on", setRate("register_rate"), "500"),
		verb("reregister-rate N", "Refresh N registrations a second from now on", setRate("reregister_rate"), "50"),
		verb("pause", "Start no calls or registrations until resume", send(http.MethodPatch, loadPath, `{"paused":true}`)),
		verb("resume", "Go on after a pause", send(http.MethodPatch, loadPath, `{"paused":false}`)),
		verb("stop", "Start nothing more, and end the run when its calls have ended", send(http.MethodPost, loadPath+"/stop", "")),
	)
}

func (c *ctl) printLoad(s load.Status, err error) error {
	if err != nil {
		return err
	}
	if c.json {
		return printJSON(c.out, s)
	}
	_, err = fmt.Fprintf(c.out, "%s%s\nrates  %s for calls, %g/s for registrations, %g/s for re-registrations\n"+
		"UEs    %d registered, %d failed\ncalls  %d attempted, %d in progress, %d succeeded, %d failed\n%s",
		trace.Plain(string(s.Phase)), halt(s), callRateOf(s), s.RegisterRate, s.ReregisterRate,
		s.Registered, s.Registrations.Failed, s.Calls.Attempted, s.Concurrent, s.Calls.Succeeded, s.Calls.Failed, limitLine(s.Limit))
	return err
}

// limitLine is empty unless a search or a ramp has a limit to show.
func limitLine(l *load.Limit) string {
	if l == nil {
		return ""
	}
	held := "no rate"
	if l.Rate > 0 {
		held = fmt.Sprintf("%g/s", l.Rate)
	}
	return fmt.Sprintf("limit  %s has held; %s\n", held, trace.Plain(l.Cause))
}

// halt is what follows the phase of a load that begins nothing.
func halt(s load.Status) string {
	switch {
	case s.Stopping:
		return ", stopping"
	case s.Paused:
		return ", paused"
	default:
		return ""
	}
}

func callRateOf(s load.Status) string {
	if s.RampRate > 0 {
		return fmt.Sprintf("%.0f/s on the ramp to %g/s", s.RampRate, s.Rate)
	}
	return fmt.Sprintf("%g/s", s.Rate)
}
