package testfile

import (
	"cmp"
	"errors"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ims"
	"github.com/imsue/imsue/internal/action"
	"github.com/imsue/imsue/internal/format/header"
	"github.com/imsue/imsue/internal/format/mmi"
	"github.com/imsue/imsue/ue/internal/expect"
)

// An Instruction is a step with its values filled in: one of the types below.
type Instruction interface{ isInstruction() }

type (
	// Play is a step of a scenario.
	Play struct{ config.Step }

	// Expect looks at the messages of a role.
	Expect struct {
		Kind expect.Kind
		expect.Check
		Absent, Sent bool
		// New passes over the messages from before the last action, and those that have been checked. Nth, unless it is 0, picks one message.
		New    bool
		Nth    int
		Within time.Duration
		// Save is the name under which the value is kept, if it is.
		Save string
	}

	// ExpectStatus judges the last action of a role.
	ExpectStatus struct {
		Statuses expect.Statuses
		Within   time.Duration
	}

	// ExpectCodec checks the audio codec of a call. Call counts as the option of that name does.
	ExpectCodec struct {
		Codec  string
		Call   int
		Within time.Duration
	}

	// SwitchOff stops a UE without a word to the network.
	SwitchOff struct{}
)

func (Play) isInstruction()         {}
func (Expect) isInstruction()       {}
func (ExpectStatus) isInstruction() {}
func (ExpectCodec) isInstruction()  {}
func (SwitchOff) isInstruction()    {}

// Bind fills in the values that are known by now, and reads the step.
func (s *Step) Bind(values Values) (Instruction, error) {
	body, err := values.bind(s.body)
	if err != nil {
		return nil, err
	}
	switch e := split(body); s.Name {
	case stepExpect:
		return readExpect(e.value)
	case action.ExpectStatus.Name:
		var x ExpectStatus
		err := readEitherForm(e, "code", readers{"code": statuses(&x.Statuses), "within": into(&x.Within, duration)})
		return x, err
	case stepExpectCodec:
		var x ExpectCodec
		err := readEitherForm(e, "codec", readers{"codec": into(&x.Codec, codec), "call": into(&x.Call, ordinal), "within": into(&x.Within, duration)})
		return x, err
	case stepSwitchOff:
		if e.value.Value != "" || len(e.value.Content) > 0 {
			return nil, body.mistakef("%s takes no value", s.Name)
		}
		return SwitchOff{}, nil
	default:
		return readPlay(body, values)
	}
}

// readEitherForm reads a step that has a value alone, or the value under its key with options beside it.
func readEitherForm(step entry, valueKey string, known readers) error {
	if step.value.Kind != yaml.MappingNode {
		return known[valueKey](step)
	}
	err := step.value.read(step.key.Value, known)
	for i := 0; err == nil && i < len(step.value.Content); i += 2 {
		if step.value.Content[i].Value == valueKey {
			return nil
		}
	}
	return cmp.Or(err, step.key.mistakef("%s needs the key %s", step.key.Value, valueKey))
}

// codec takes the names that media.codecs does.
func codec(name string) (string, error) {
	var names []string
	for _, c := range append(config.Default().Media.Codecs, config.EVS) {
		if names = append(names, string(c)); strings.EqualFold(string(c), name) {
			return string(c), nil
		}
	}
	return "", errors.New(unknown("codec", name, names))
}

func readExpect(n node) (x Expect, err error) {
	if n.Kind == yaml.ScalarNode { // expect: 180 INVITE
		err = into(&x.Kind, expect.ParseKind)(entry{node{&yaml.Node{Value: stepExpect}, n.file}, n})
		return x, err
	}
	err = n.read(stepExpect, readers{
		"message": into(&x.Kind, expect.ParseKind),
		"header":  into(&x.Header, headerName), "param": into(&x.Param, token), "body": into(&x.Body, boolean), "uri": into(&x.URI, boolean),
		"is": into(&x.Is, optional(anyText)), "contains": into(&x.Contains, optional(text)), "matches": into(&x.Matches, expect.Pattern),
		"at_least": into(&x.AtLeast, optional(number)), "at_most": into(&x.AtMost, optional(number)),
		"absent": into(&x.Absent, boolean), "sent": into(&x.Sent, boolean), "new": into(&x.New, boolean), "nth": into(&x.Nth, ordinal),
		"within": into(&x.Within, duration), "save": into(&x.Save, identifier),
	})
	if flaw := x.flaw(); err == nil && flaw != "" {
		err = n.mistakef("expect: %s", flaw)
	}
	return x, err
}

// flaw names the keys that do not go together, above all where the check could never fail.
func (x *Expect) flaw() string {
	whole := x.Subject == expect.Subject{}
	switch {
	case x.Kind == expect.Kind{}:
		return "it needs a message, such as INVITE or 183 INVITE"
	case x.Body && x.URI || x.Header != "" && (x.Body || x.URI):
		return "header, body and uri exclude each other; give each a step of its own"
	case x.Param != "" && x.Header == "":
		return "param needs a header"
	case x.URI && x.Kind.Status != "":
		return "a response has no Request-URI"
	case whole && (x.Is != nil || x.AtLeast != nil || x.AtMost != nil):
		return "is, at_least and at_most need a header, the body or the uri"
	case x.New && x.Nth > 0:
		return "new and nth exclude each other"
	case x.Save != "" && x.Absent:
		return "what is absent cannot be saved"
	case x.Save != "" && whole && x.Matches == nil:
		return "save needs a header, the body, the uri or a pattern"
	default:
		return ""
	}
}

func readPlay(body node, values Values) (Instruction, error) {
	var step config.Step
	if err := step.UnmarshalYAML(body.Node); err != nil {
		return nil, body.mistakef("%v", err)
	}
	a := action.Named(string(step.Action))
	value := &step.Value
	if a.Returns == action.NewCall {
		value = &step.To
	}
	if (a == action.Dial || a == action.DialVideo) && step.Options.Within > 0 {
		return nil, body.mistakef("%s only starts the call, so put within on the step that waits for it, such as answer or expect_status", a.Name)
	}
	if err := values.address(a, value); err != nil {
		return nil, body.mistakef("%s: %v", a.Name, err)
	}
	if a.Step.Form != nil && !a.Step.Form.MatchString(*value) {
		return nil, body.mistakef("%s needs %s", a.Name, a.Step.Needs)
	}
	if _, err := a.StepArgs(*value, step.Options); err != nil {
		return nil, body.mistakef("%s: %v", a.Name, err)
	}
	if method, _, _ := strings.Cut(*value, " "); a.Returns == action.SIPResponse {
		if err := header.CheckMethod(method); err != nil {
			return nil, body.mistakef("%s: %v", a.Name, err)
		}
	}
	return Play{step}, nil
}

// address replaces the name of a role with its number, where the value of a step has the parameter "to" or "target".
func (v Values) address(a *action.Action, value *string) error {
	params := a.ValueParams()
	parts := strings.SplitN(*value, " ", len(params))
	for i, to := range parts {
		if params[i].Name != "to" && params[i].Name != "target" || to == "" {
			continue
		}
		switch party, isRole := v.Parties[to]; {
		case isRole && a == action.SMS:
			parts[i] = party.numberOrUser()
		case isRole:
			parts[i] = cmp.Or(party.Number(), party.URI())
		case nameForm.MatchString(to):
			return errors.New(unknown("role", to, keysOf(v.Parties)))
		case a.Returns == action.NewCall && mmi.IsCode(to):
		case a.Returns == action.NewCall:
			number, _ := mmi.CutPrefix(to)
			return ims.CheckTarget(number)
		case a != action.SMS:
			return ims.CheckTarget(to)
		}
		*value = strings.Join(parts, " ")
	}
	return nil
}
