package action

import (
	"encoding/json"
	"fmt"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/imsue/imsue/internal/base/enum"
)

// Args holds the arguments of any action. Each action uses the fields that its Params name.
type Args struct {
	To, Digits, Stream, State, Method, Service string
	// Active is nil if it was not given.
	Active *bool
	// Text is nil if none was given, because a short message may be empty.
	Text *string
	Code int
	// OtherCall is the ID of the call that a transfer joins.
	OtherCall string
	Options
}

// Options are the arguments that a step takes beside its value.
type Options struct {
	// Video offers video in a new call, and Anonymous withholds the UE's identity.
	Video, Anonymous bool
	// StatusReport overrides sms.status_report, unless it is nil.
	StatusReport *bool
	// Within is the step's time limit. With 0, an expectation has 10 s and any other step has no limit.
	Within time.Duration
	// NoWait ends the step as soon as its action has started.
	NoWait bool
	// Call picks the step's call, and ToCall the call that complete_transfer joins it to.
	// Both count the scenario's calls from 1. With 0 the step takes the current call.
	Call, ToCall int
	// Headers and Body are those of a request of the user's own.
	Headers Headers
	Body    string
	// NoReplyTimer, in seconds, and Except are those of a setting.
	NoReplyTimer int
	Except       Users
	// These are the identities of a refreshed ISIM.
	IMPI, IMPU, Domain string
}

// A Param is one argument of an action.
type Param struct {
	// Name is the key in an HTTP body, and in the long form of a step.
	Name string
	Kind Kind
	// InPath marks a parameter that the HTTP API takes in the path, where it must be one of Choices.
	InPath bool
	// Flag is the name of the flag of ctl. Without one, ctl takes the parameter as an argument.
	Flag string
	// Help describes the parameter. A word in backquotes names the flag's value.
	Help    string
	Default string
	Choices enum.Set[string]
	// Field returns a pointer to the parameter's field.
	Field func(*Args) any
}

// Kind says how a step gives a parameter.
type Kind int

// The kinds.
const (
	// Value is the step's value, as in "dial: NUMBER", or a part of it.
	Value Kind = iota
	// Option is a field of Options.
	Option
	// CallID is not for steps, since a scenario cannot know the ID of a call.
	CallID
)

// Set parses a text into the parameter's field.
func (p Param) Set(args *Args, text string) (err error) {
	var wanted string
	switch field := p.Field(args).(type) {
	case *string:
		*field = text
		if p.Choices != nil {
			*field = p.Choices.Match(text)
		}
	case *Headers:
		return field.AddLine(text)
	case *Users:
		field.add(text)
	case **string:
		*field = &text
	case *bool:
		wanted = "true or false"
		*field, err = strconv.ParseBool(text)
	case **bool:
		wanted, *field = "true, false, on or off", new(bool)
		**field, err = parseSwitch(text)
	case *int:
		wanted = "a number from 1"
		if *field, err = strconv.Atoi(text); *field < 1 {
			err = strconv.ErrRange
		}
	case *time.Duration:
		wanted = "a length of time above 0 with its unit, such as 500ms or 5s"
		if *field, err = time.ParseDuration(strings.ToLower(strings.ReplaceAll(text, " ", ""))); *field <= 0 {
			err = strconv.ErrRange
		}
	}
	if err != nil {
		return fmt.Errorf("%s: %.40q is not %s", p.Name, text, wanted)
	}
	return nil
}

func parseSwitch(text string) (bool, error) {
	if text = strings.ToLower(text); text == On || text == Off {
		return text == On, nil
	}
	return strconv.ParseBool(text)
}

// Text is the parameter's value as a user writes it. It is empty if the field is not set.
func (p Param) Text(args *Args) string {
	if field := p.value(args); !field.IsZero() {
		return fmt.Sprint(reflect.Indirect(field))
	}
	return ""
}

// Type is the type of the parameter's value.
func (p Param) Type() reflect.Type {
	t := p.value(new(Args)).Type()
	if t.Kind() == reflect.Pointer {
		return t.Elem()
	}
	return t
}

func (p Param) value(args *Args) reflect.Value { return reflect.ValueOf(p.Field(args)).Elem() }

// BodyDecoder returns what a JSON decoder has to fill so that an HTTP body ends up in args.
// It is a struct with the action's parameters alone, so the decoder can refuse all other keys.
func (a *Action) BodyDecoder(args *Args) any {
	params := a.BodyParams()
	fields := make([]reflect.StructField, len(params))
	for i, p := range params {
		fields[i] = reflect.StructField{Name: "P" + p.Name, Type: reflect.TypeOf(p.Field(args)), Tag: reflect.StructTag(`json:"` + p.Name + `"`)}
	}
	body := reflect.New(reflect.StructOf(fields))
	for i, p := range params {
		body.Elem().Field(i).Set(reflect.ValueOf(p.Field(args)))
	}
	return body.Interface()
}

// Body returns the HTTP body for these arguments. It leaves out those that have their default.
func (a *Action) Body(args Args) ([]byte, error) {
	if len(a.Params) == 0 {
		return nil, nil
	}
	body, defaults := map[string]any{}, a.Defaults()
	for _, p := range a.BodyParams() {
		if !p.value(&args).Equal(p.value(&defaults)) {
			body[p.Name] = p.Field(&args)
		}
	}
	return json.Marshal(body)
}
