package config

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/imsue/imsue/internal/action"
	"github.com/imsue/imsue/internal/base/enum"
	"github.com/imsue/imsue/internal/base/spelling"
)

// A Step is one step of a scenario.
type Step struct {
	Action Action
	// To is what StepDial and StepDialVideo dial.
	To string
	// Duration is how long StepWait waits.
	Duration time.Duration
	// Value is what any other step takes, such as digits, a stream or a state.
	Value string
	// Options are what only the long form of a step can give, such as a time limit.
	Options StepOptions
}

// StepOptions has the fields Video, Anonymous, StatusReport, Within, NoWait, Call, ToCall, Headers, Body,
// NoReplyTimer, Except, IMPI, IMPU and Domain. They are the options that docs/scenarios.md describes.
type StepOptions = action.Options

// Action is what a step does. Each step waits for its outcome, unless it has the option NoWait.
type Action string

// The actions.
const (
	StepRegister   Action = "register"
	StepDeregister Action = "deregister"
	StepDial       Action = "dial"
	StepAnswer     Action = "answer"
	StepReject     Action = "reject"
	StepHold       Action = "hold"
	StepResume     Action = "resume"
	StepHangup     Action = "hangup"
	StepWait       Action = "wait"
	StepWaitForEnd Action = "wait_for_end"
	StepDTMF       Action = "dtmf"
	StepSMS        Action = "sms"
	StepClearSMS   Action = "clear_sms"

	StepDialVideo   Action = "dial_video"
	StepAddVideo    Action = "add_video"
	StepRemoveVideo Action = "remove_video"
	StepExpectVideo Action = "expect_video"

	StepTransfer         Action = "transfer"
	StepCompleteTransfer Action = "complete_transfer"
	StepConference       Action = "conference"
	StepUSSD             Action = "ussd"
	StepEndUSSD          Action = "end_ussd"
	StepExpectUSSD       Action = "expect_ussd"

	StepRefreshISIM Action = "refresh_isim"

	StepReadSettings  Action = "read_settings"
	StepChangeSetting Action = "change_setting"
	StepExpectSetting Action = "expect_setting"

	StepRequest     Action = "request"
	StepCallRequest Action = "call_request"

	StepExpectState   Action = "expect_state"
	StepExpectAudio   Action = "expect_audio"
	StepExpectSilence Action = "expect_silence"
	StepExpectDTMF    Action = "expect_dtmf"
	StepExpectStatus  Action = "expect_status"
	StepExpectSMS     Action = "expect_sms"
)

func (Action) choices() (names enum.Set[string]) {
	for _, a := range action.All {
		names = append(names, a.Name)
	}
	return names
}

// String is the step as a user writes it.
func (s Step) String() string {
	text := string(s.Action)
	switch {
	case s.To+s.Value != "":
		text = fmt.Sprintf("%s: %q", s.Action, s.To+s.Value)
	case s.Action == StepWait:
		text = fmt.Sprintf("%s: %s", s.Action, s.Duration)
	}
	if a := action.Named(string(s.Action)); a != nil {
		for _, p := range a.StepOptions() {
			if given := p.Text(&action.Args{Options: s.Options}); given != "" {
				text += ", " + p.Name + ": " + given
			}
		}
	}
	return text
}

func (s *Step) read(v value) (err error) {
	// YAML leaves wait:2s and wait 2s as one text, and so does a list with commas.
	name, argument := strings.TrimSpace(v.Name+" "+v.Text), ""
	if end := strings.IndexAny(name, ": "); end >= 0 {
		name, argument = name[:end], strings.Trim(name[end+1:], ` "'`)
	}
	s.Action = Action(s.Action.choices().Match(name))
	switch a := action.Named(string(s.Action)); {
	case v.IsList:
		return errors.New("is a list")
	case a == nil: // Validate reports it
	case a == action.Wait:
		s.Duration, err = parseDuration(argument)
	case v.Fields != nil:
		return s.readLongForm(a, v.Fields)
	case a.Step.Verbatim && v.Name != "":
		s.setValue(a, v.Text)
	case a.Step.Form != nil:
		s.setValue(a, argument)
	case argument != "":
		return fmt.Errorf("%s takes no value%s", a.Name, optionsHint(a))
	}
	return err
}

func optionsHint(a *action.Action) string {
	if a.Route.Immediate {
		return ""
	}
	return fmt.Sprintf("; options go in braces, as in {%s: {within: 5s}}", a.Name)
}

// readLongForm reads a step such as {dial: {to: "+15550000002", anonymous: true}}.
func (s *Step) readLongForm(a *action.Action, fields []value) error {
	values := a.ValueParams()
	params := slices.Concat(values, a.StepOptions())
	var keys enum.Set[string]
	for _, p := range params {
		keys = append(keys, p.Name)
	}
	var args action.Args
	parts, given := make([]string, len(values)), make([]bool, len(params))
	for _, field := range fields {
		i := slices.Index(keys, keys.Match(field.Name))
		switch {
		case len(keys) == 0:
			return fmt.Errorf("%s takes no options", a.Name)
		case i < 0:
			return fmt.Errorf("%s has no option %.40q; it takes %s", a.Name, field.Name, keys)
		case given[i]:
			return fmt.Errorf("%s: %s is given twice", a.Name, keys[i])
		case params[i].Type() == reflect.TypeFor[action.Headers]():
			if err := readStepHeaders(&args.Headers, field); err != nil {
				return fmt.Errorf("%s: %w", a.Name, err)
			}
		case field.IsList || field.Fields != nil:
			return fmt.Errorf("%s: %s takes a plain value", a.Name, keys[i])
		case i < len(values):
			parts[i] = field.Text
		default:
			if err := params[i].Set(&args, field.Text); err != nil {
				return fmt.Errorf("%s: %w", a.Name, err)
			}
		}
		given[i] = true
	}
	for i := 0; i+1 < len(parts); i++ { // a blank separates the parts, so only the last may have one
		parts[i] = strings.ReplaceAll(parts[i], " ", "")
	}
	if s.setValue(a, strings.Join(parts, " ")); a.Returns == action.SIPResponse || a == action.ChangeSetting || a == action.ExpectSetting {
		s.Value = strings.TrimSpace(s.Value) // it may have no target
	}
	s.Options = args.Options
	return nil
}

func (s *Step) setValue(a *action.Action, text string) {
	if a.Returns == action.NewCall {
		s.To = text
	} else {
		s.Value = text
	}
}

func (c *Config) checkScenario(found *problems) {
	calls := 0
	for i, step := range c.Scenario {
		a := action.Named(string(step.Action))
		afterRequest := a == action.ExpectStatus && step.Options.Call == 0 && i > 0 && c.Scenario[i-1].sendsRequest()
		if err := c.checkStep(step, a, calls, afterRequest); err != nil {
			found.addf("scenario", "step %d: %v", i+1, err)
		}
		if a != nil && a.AddsCall() {
			calls++
		}
	}
}

// checkStep checks a step that comes after so many steps that dial or answer. One that judges a response needs no call.
func (c *Config) checkStep(s Step, a *action.Action, calls int, judgesResponse bool) error {
	if a == nil {
		choices := s.Action.choices()
		if match, ok := spelling.Nearest(string(s.Action), choices); ok {
			return fmt.Errorf("unknown step %.40q; did you mean %s?", s.Action, match)
		}
		return choices.Check(string(s.Action))
	}
	disabled := map[action.Setting]bool{action.RegistrationEnabled: !c.Registers(), action.SMSEnabled: !c.SMS.Enabled}
	switch o := s.Options; {
	case disabled[a.Step.Requires]:
		return fmt.Errorf("%s needs %s", a.Name, a.Step.Requires)
	case calls == 0 && a.UsesCall() && !judgesResponse:
		return fmt.Errorf("%s needs a dial or an answer before it", a.Name)
	case a.Step.Form != nil && !a.Step.Form.MatchString(s.To+s.Value):
		return fmt.Errorf("%s needs %s", a.Name, a.Step.Needs)
	case max(o.Call, o.ToCall) > calls:
		return fmt.Errorf("%s names call %d, but the steps before it dial or answer only %d", a.Name, max(o.Call, o.ToCall), calls)
	case a.Returns == action.SIPResponse:
		return checkRequestStep(s)
	default:
		_, err := a.StepArgs(s.To+s.Value, s.Options)
		return err
	}
}

// stepSchema describes a step as a bare name, a name with a value, or a name with options.
func stepSchema() *schema {
	bare, named := new(schema), object()
	named.Type = []string{"object"}
	for _, a := range action.All {
		if a == action.Wait {
			named.Properties[a.Name] = schemaOf(reflect.TypeFor[time.Duration]())
			continue
		}
		// The released schema lists dial_video as a bare name, although Validate asks for its number.
		if a.Step.Form == nil || a.Step.Form.MatchString("") || a == action.DialVideo {
			bare.Enum = append(bare.Enum, a.Name)
		}
		long := object()
		for _, p := range a.ValueParams() {
			long.Properties[p.Name] = schemaOf(reflect.TypeFor[string]())
			if p.Type().Kind() == reflect.Bool {
				long.Properties[p.Name].Type = []string{"boolean", "string"}
			}
		}
		for _, p := range a.StepOptions() {
			long.Properties[p.Name] = schemaOf(p.Type())
			long.Properties[p.Name].Description = p.Help
		}
		forms := &schema{Description: a.Summary, AnyOf: []*schema{long}}
		if a.Step.Form != nil {
			short := schemaOf(reflect.TypeFor[string]())
			short.Description = a.Step.Needs
			forms.AnyOf = append(forms.AnyOf, short)
		}
		named.Properties[a.Name] = forms
	}
	return &schema{AnyOf: []*schema{bare, named}}
}
