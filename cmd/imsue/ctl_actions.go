package main

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/imsue/imsue/internal/action"
	"github.com/imsue/imsue/ue"
)

// actionVerb returns the verb of an entry in the table of actions.
func (c *ctl) actionVerb(a *action.Action) (cmd *cobra.Command) {
	args := new(a.Defaults())
	switch a { // these verbs do different things, depending on how many arguments they get
	case action.Transfer:
		cmd = c.transferVerb(a, args)
	case action.USSD:
		cmd = c.ussdVerb(a, args)
	case action.SMS:
		cmd = c.smsVerb(a, args)
	case action.ReadSettings:
		cmd = c.settingsVerb(a)
	case action.ChangeSetting:
		cmd = c.changeSettingVerb(a, args)
	case action.Request:
		cmd = c.requestVerb(a, args)
	default:
		cmd = c.plainVerb(a, args)
	}
	for _, p := range a.Params {
		if p.Flag != "" {
			addParamFlag(cmd, p, args)
		}
	}
	return cmd
}

// plainVerb takes each parameter that has no flag as an argument, and then the call.
func (c *ctl) plainVerb(a *action.Action, args *action.Args) *cobra.Command {
	positional := slices.DeleteFunc(slices.Clone(a.Params), func(p action.Param) bool { return p.Flag != "" })
	use, most := a.Verb.Name, len(positional)
	for _, p := range positional {
		use += " " + strings.ToUpper(p.Name)
	}
	if a.On != action.UE {
		use, most = use+" [CALL]", most+1
	}
	cmd := c.verb(use, a.Summary, arguments(len(positional), most), func(ctx context.Context, words []string) error {
		for i, p := range positional {
			if err := p.Set(args, words[i]); err != nil {
				return usagef("%v", err)
			}
		}
		return c.act(ctx, a, *args, words[len(positional):])
	}, a.Verb.Examples...)
	if a.On != action.UE {
		cmd.ValidArgsFunction = c.completeCalls(func(s ue.CallStatus) bool { return appliesTo(a, *args, s) })
	}
	return cmd
}

func addParamFlag(cmd *cobra.Command, p action.Param, args *action.Args) {
	switch flags := cmd.Flags(); field := p.Field(args).(type) {
	case *bool:
		flags.BoolVar(field, p.Flag, *field, p.Help)
	case *int:
		flags.IntVar(field, p.Flag, *field, p.Help)
	case *string:
		flags.StringVar(field, p.Flag, *field, p.Help)
	case **bool: // it stays nil unless the flag is given
		flags.BoolFunc(p.Flag, p.Help, func(text string) error { return p.Set(args, text) })
	default:
		flags.Func(p.Flag, p.Help, func(text string) error { return p.Set(args, text) })
	}
	if p.Choices != nil {
		_ = cmd.RegisterFlagCompletionFunc(p.Flag, cobra.FixedCompletions(p.Choices, cobra.ShellCompDirectiveNoFileComp)) // the flag is there
	}
}

// act has the daemon carry out an action, and prints the result. An action for a call
// takes the first of calls or, without one, the only call that it applies to.
func (c *ctl) act(ctx context.Context, a *action.Action, args action.Args, calls []string) (err error) {
	id := c.ueName()
	if a.On != action.UE {
		if len(calls) == 0 {
			if calls, err = c.onlyCall(ctx, a, args); err != nil {
				return err
			}
		}
		id = calls[0]
	}
	switch {
	case a.Returns == action.SIPResponse:
		return c.printResponse(request[ue.Response](ctx, c, a, id, args))
	case a.Returns == action.SentSMS:
		return c.printSentSMS(request[ue.SMS](ctx, c, a, id, args))
	case a == action.Dial:
		return c.printDialled(request[json.RawMessage](ctx, c, a, id, args))
	case a.Returns == action.NewCall || a.On != action.UE:
		return c.printCall(request[ue.CallStatus](ctx, c, a, id, args))
	default:
		return c.printUE(request[ue.Status](ctx, c, a, id, args))
	}
}

// request calls an action's route for the UE or the call with this ID.
func request[T any](ctx context.Context, c *ctl, a *action.Action, id string, args action.Args) (answer T, err error) {
	body, err := a.Body(args)
	if err != nil {
		return answer, err
	}
	return ask[T](ctx, c.client, a.Method(), fmt.Sprintf("%s?wait=%t", a.PathWith(id, args), !c.noWait), body)
}

func (c *ctl) onlyCall(ctx context.Context, a *action.Action, args action.Args) (ids []string, err error) {
	verb := cmp.Or(a.Verb.Phrase, a.Verb.Name)
	status, err := ask[ue.Status](ctx, c.client, http.MethodGet, c.uePath(), nil)
	var others []string
	if a == action.Hangup && slices.ContainsFunc(status.Calls, isAnswered) {
		status.Calls = slices.DeleteFunc(status.Calls, isRingingHere) // as on a phone, the call that waits goes on
	}
	for _, call := range status.Calls {
		if appliesTo(a, args, call) {
			ids = append(ids, call.ID)
		} else if goesOn(call) {
			others = append(others, fmt.Sprintf("%s is %s%s", call.ID, call.State, withOrWithoutVideo(call)))
		}
	}
	switch {
	case err != nil || len(ids) == 1:
		return ids, err
	case len(ids) == 0 && len(others) > 0:
		return nil, fmt.Errorf("UE %s has no call to %s: %s", status.ID, verb, strings.Join(others, "; "))
	case len(ids) == 0:
		return nil, fmt.Errorf("UE %s has no call to %s", status.ID, verb)
	default:
		return nil, usagef("name the call to %s: one of %s", verb, strings.Join(ids, ", "))
	}
}

func appliesTo(a *action.Action, args action.Args, s ue.CallStatus) bool {
	hasStream := func(audio ue.CallState, video ue.VideoState) bool {
		stream := ue.Stream(args.Stream)
		return stream != ue.VideoStream && s.State == audio || stream != ue.AudioStream && hasVideo(s) && s.Video.State == video
	}
	switch a.On {
	case action.IncomingCall:
		return isRingingHere(s) || isOfferedVideo(s)
	case action.AnsweredCall:
		return isAnswered(s)
	case action.ActiveCall:
		return s.State == ue.Active
	case action.CallToHold:
		return hasStream(ue.Active, ue.VideoActive)
	case action.CallToResume:
		return hasStream(ue.Held, ue.VideoHeld)
	case action.ConferenceCall:
		return isAnswered(s) && s.Services.Conference
	case action.VideoCall:
		return hasVideo(s)
	case action.VoiceCall:
		return isAnswered(s) && !hasVideo(s)
	default:
		return goesOn(s)
	}
}

func isRingingHere(s ue.CallStatus) bool {
	return s.Direction == ue.Incoming && (s.State == ue.Calling || s.State == ue.Ringing)
}

func isAnswered(s ue.CallStatus) bool { return s.State == ue.Active || s.State == ue.Held }
func goesOn(s ue.CallStatus) bool     { return s.End == nil }
