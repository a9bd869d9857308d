// Package conformance plays the test system (SS) of TS 34.229 against the
// built-in UE in virtual time, or against any UE on real sockets.
// A case is a value that reads like its table of steps.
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

// A Step is one line of an expected sequence.
type Step struct {
	id string

	// act does the step, and returns the message from the UE, if one is due.
	act func(*system, *Step) (*message.Message, error)
	// applies says whether a conditional step takes place; nil if it always does.
	applies func(*system) bool

	// A timed step comes delay after the step since.
	// It may be that much early or late.
	delay, early, late time.Duration
	since              string

	rows  []row
	edits []func(*system, *message.Message)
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

// within times a step that may come at any moment up to a limit.
func (s Step) within(limit time.Duration, since string) Step {
	return s.after(limit, since).earlyBy(limit)
}

// notBefore times a step that may come at any moment after a wait.
func (s Step) notBefore(wait time.Duration, since string) Step {
	s.late = time.Hour
	return s.after(wait, since)
}

func (s Step) earlyBy(d time.Duration) Step {
	s.early = d
	return s
}

func (s Step) window() string {
	switch {
	case s.late > 0:
		return "at least " + s.delay.String()
	case s.early > 0:
		return fmt.Sprintf("%s to %s", s.delay-s.early, s.delay)
	default:
		return s.delay.String()
	}
}

// when makes steps conditional, on what holds before the first of them.
func when(condition func(*system) bool, steps ...Step) []Step {
	steps = slices.Clone(steps)
	first := steps[0].id
	steps[0].applies = func(ss *system) bool {
		delete(ss.done, first) // a procedure may be gone through twice
		return condition(ss)
	}
	for i := range steps[1:] {
		steps[i+1].applies = func(ss *system) bool { return ss.done[first] != nil }
	}
	return steps
}

// sends is the condition that the UE's next message is of this kind.
func sends(method sip.RequestMethod, status int) func(*system) bool {
	return func(ss *system) bool {
		m := ss.peek(ss.patience)
		return m != nil && m.Method == method && m.Status == status
	}
}

// sequence joins procedures and single steps.
func sequence(parts ...[]Step) []Step { return slices.Concat(parts...) }

func steps(all ...Step) []Step { return all }
