package testfile

import (
	"cmp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/imsue/imsue/internal/action"
	"github.com/imsue/imsue/internal/base/spelling"
	"github.com/imsue/imsue/internal/testresult"
	"github.com/imsue/imsue/ue/internal/expect"
)

// The keys of a step other than the name of a role.
const (
	keyWait          = "wait"
	keyOrUnsupported = "or_unsupported"
	keyOrPass        = "or_pass"
	keyOnStatus      = "on_status"
)

// The steps that a scenario lacks.
const (
	stepExpect      = "expect"
	stepExpectCodec = "expect_codec"
	stepSwitchOff   = "switch_off"
)

// A Step is a step as the file has it. Bind fills in its values.
type Step struct {
	// Role is nil in a wait that belongs to none.
	Role  *Role
	Place testresult.Place
	// Name is that of the action, or of a step that only tests have.
	Name string
	// Otherwise is nil if a failure of the step fails the test.
	Otherwise *Alternative
	body      node
}

// An Alternative is how a test ends if one step fails.
type Alternative struct {
	Verdict testresult.Verdict
	Reason  string
	// OnStatus, unless it is nil, has the statuses of which the action that the step depends on must have had one.
	OnStatus expect.Statuses
}

// Acts reports whether the step has the UE do something, rather than wait or check.
func (s *Step) Acts() bool {
	a := action.Named(s.Name)
	return a != nil && !a.Step.Observes
}

// String is the step on one line, without its role.
func (s *Step) String() string {
	if s.body.Kind != yaml.MappingNode {
		return oneLine(s.body)
	}
	return s.Name + ": " + oneLine(s.body.child(1))
}

func oneLine(n node) string {
	var parts []string
	for i := range n.Content {
		if part := oneLine(n.child(i)); n.Kind == yaml.MappingNode && i%2 == 1 {
			parts[len(parts)-1] += ": " + part
		} else {
			parts = append(parts, part)
		}
	}
	switch n.Kind {
	case yaml.MappingNode:
		return "{" + strings.Join(parts, ", ") + "}"
	case yaml.SequenceNode:
		return "[" + strings.Join(parts, ", ") + "]"
	default:
		value := strings.Join(strings.Fields(n.Value), " ")
		if n.Style != 0 {
			return `"` + value + `"`
		}
		return value
	}
}

// MayFail reports whether a role's next step after the one with this index asks for the status of its last action.
// Steps that only wait or check do not count. The index -1 stands for the registration before the steps.
func (t *Test) MayFail(r *Role, index int) bool {
	for _, s := range t.Steps[index+1:] {
		if s.Role == r && (s.Acts() || s.Name == action.ExpectStatus.Name) {
			return !s.Acts()
		}
	}
	return false
}

// RegistersItself reports whether a role has a register step.
func (t *Test) RegistersItself(r *Role) bool {
	return slices.ContainsFunc(t.Steps, func(s *Step) bool { return s.Role == r && s.Name == action.Register.Name })
}

func (t *Test) readStep(n node) error {
	if n.Kind != yaml.MappingNode {
		return n.mistakef("a step begins with its role, as in - %s: %s", t.Roles[0].Name, cmp.Or(n.Value, "register"))
	}
	entries, err := n.entries("a step")
	if err != nil {
		return err
	}
	s := &Step{Place: n.place()}
	var otherwise Alternative
	for _, e := range entries {
		switch key := e.key.Value; {
		case key == keyOnStatus:
			err = statuses(&otherwise.OnStatus)(e)
		case (key == keyOrUnsupported || key == keyOrPass) && s.Otherwise != nil:
			err = e.key.mistakef("a step takes %s or %s, not both", keyOrUnsupported, keyOrPass)
		case key == keyOrUnsupported:
			s.Otherwise, otherwise.Verdict, err = &otherwise, testresult.Unsupported, into(&otherwise.Reason, text)(e)
		case key == keyOrPass:
			s.Otherwise, otherwise.Verdict, err = &otherwise, testresult.Passed, into(&otherwise.Reason, text)(e)
		case key != keyWait && t.role(key) == nil:
			err = t.unknownRole(e.key, s.body.Node != nil)
		case s.body.Node != nil:
			err = e.key.mistakef("a step has one role; start the next step with a dash")
		case key == keyWait:
			s.body = node{&yaml.Node{Kind: yaml.MappingNode, Line: n.Line, Content: []*yaml.Node{e.key.Node, e.value.Node}}, n.file}
		default:
			s.Role, s.body = t.role(key), e.value
		}
		if err != nil {
			return err
		}
	}
	switch {
	case s.body.Node == nil:
		return n.mistakef("a step needs a role, as in - %s: register", t.Roles[0].Name)
	case s.Otherwise == nil && otherwise.OnStatus != nil:
		return n.mistakef("%s goes with %s or %s", keyOnStatus, keyOrUnsupported, keyOrPass)
	}
	if s.Name, err = nameOf(s.body); err == nil {
		t.Steps = append(t.Steps, s)
	}
	return err
}

func (t *Test) unknownRole(key node, hasRole bool) error {
	switch {
	case hasRole:
		return key.mistakef("%s", unknown("key", key.Value, []string{keyOrUnsupported, keyOrPass, keyOnStatus}))
	case slices.Contains(stepNames(), key.Value):
		return key.mistakef("a step begins with its role, as in - %s: {%s: …}", t.Roles[0].Name, key.Value)
	default:
		return key.mistakef("%s", unknown("role", key.Value, t.roleNames()))
	}
}

func stepNames() []string {
	names := []string{stepExpect, stepExpectCodec, stepSwitchOff}
	for _, a := range action.All {
		names = append(names, a.Name)
	}
	return names
}

// split returns the name and the value of a step, which is a mapping with one key or a text such as "dial bob".
func split(body node) entry {
	if body.Kind == yaml.MappingNode {
		return entry{body.child(0), body.child(1)}
	}
	key, value := node{new(*body.Node), body.file}, node{new(*body.Node), body.file}
	key.Value, value.Value, _ = strings.Cut(strings.TrimSpace(body.Value), " ")
	return entry{key, value}
}

func nameOf(body node) (string, error) {
	if body.Kind == yaml.SequenceNode || body.Kind == yaml.MappingNode && len(body.Content) != 2 {
		return "", body.mistakef("a step has one action; options go in braces of their own, as in {dial: {to: bob, within: 5s}}")
	}
	name := strings.ToLower(split(body).key.Value)
	if slices.Contains(stepNames(), name) {
		return name, nil
	}
	if match, ok := spelling.Nearest(name, stepNames()); ok {
		return "", body.mistakef("unknown step %.40q; did you mean %s?", name, match)
	}
	return "", body.mistakef("%s", unknown("step", name, stepNames()))
}

// statuses returns the reader of a status, of a text with commas, or of a list.
func statuses(target *expect.Statuses) func(entry) error {
	return func(e entry) error {
		var lists []expect.Statuses
		err := each(&lists, expect.ParseStatuses)(e)
		if *target = slices.Concat(lists...); err == nil && *target == nil {
			return e.key.mistakef("%s needs a status, such as 403 or 4xx", e.key.Value)
		}
		return err
	}
}
