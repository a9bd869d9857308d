// Package conformance plays the test system (SS) of TS 34.229 against a UE in
// virtual time. A case is a value that reads like its table of steps.
//
// The checks are written from the specification. They share the SIP parser with
// the UE, but none of the code that builds its messages, its SDP or its digests.
package conformance

import (
	"fmt"
	"slices"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
)

// A Case is one test case, or one branch of it.
type Case struct {
	// ID is the clause. Part is that of TS 34.229: 1 or 5.
	ID   string
	Part int
	// Branch names the choice of the UE that this run follows, if the case leaves one.
	Branch string
	Title  string
	// Settings are the case's initial conditions, as for --set.
	Settings []string
	Steps    []Step
}

// Name is the ID with its branch.
func (c Case) Name() string {
	if c.Branch == "" {
		return c.ID
	}
	return c.ID + "/" + c.Branch
}

// Cases lists them all.
func Cases() []Case {
	return slices.Concat(intervalTooBriefCases(), preconditionCases(), holdCases(), sessionTimerCases())
}

// A Step is one line of an expected sequence.
type Step struct {
	ID string

	// act does the step, and returns the message from the UE, if one is due.
	act func(*system, *Step) (*message.Message, error)
	// applies says whether a conditional step takes place; nil if it always does.
	applies func(*system) bool

	// A timed step comes delay after the step since.
	delay time.Duration
	since string

	rows  []row
	edits []func(*system, *message.Message)
}

// A Failure is where a UE first departs from a case.
type Failure struct {
	Step, Subject, Expected, Found, Clause string
}

func (f *Failure) Error() string {
	return fmt.Sprintf("step %s: %s: expected %s, found %q (%s)", f.Step, f.Subject, f.Expected, f.Found, f.Clause)
}

// check adds rows to those of the default message.
func (s Step) check(rows ...row) Step {
	s.rows = slices.Concat(s.rows, rows)
	return s
}

// with sets a header in the message that the SS sends; an empty value removes it.
func (s Step) with(name, value string) Step {
	return s.edit(func(_ *system, m *message.Message) {
		if m.Remove(name); value != "" {
			m.Add(name, value)
		}
	})
}

// withSDP gives that message a body.
func (s Step) withSDP(body func(*system) sdp) Step {
	return s.edit(func(ss *system, m *message.Message) {
		if lines := body(ss); lines != nil {
			m.SetBody("application/sdp", lines.bytes())
		}
	})
}

func (s Step) edit(change func(*system, *message.Message)) Step {
	s.edits = append(slices.Clip(s.edits), change)
	return s
}

// after times the step. The UE has to be silent until then.
func (s Step) after(delay time.Duration, since string) Step {
	s.delay, s.since = delay, since
	return s
}

// when makes steps conditional, on what holds before the first of them.
func when(condition func(*system) bool, steps ...Step) []Step {
	steps = slices.Clone(steps)
	first := steps[0].ID
	steps[0].applies = condition
	for i := range steps[1:] {
		steps[i+1].applies = func(ss *system) bool { return ss.done[first] != nil }
	}
	return steps
}

// sends is the condition that the UE's next message is of this kind.
func sends(method sip.RequestMethod, status int) func(*system) bool {
	return func(ss *system) bool {
		m := ss.peek(patience)
		return m != nil && m.Method == method && m.Status == status
	}
}

// sequence joins procedures and single steps.
func sequence(parts ...[]Step) []Step { return slices.Concat(parts...) }

func steps(all ...Step) []Step { return all }
