package system

import (
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/ims/message"
)

// A Step is one line of an expected sequence.
type Step struct {
	ID string

	// act does the step, and returns the message from the UE, if one is due.
	act func(*System, *Step) (*message.Message, error)
	// applies says whether a conditional step takes place; nil if it always does.
	applies func(*System) bool
	// wants tells the message that the step expects. It is nil if the test system acts.
	wants func(*message.Message) bool
	// asks is what the step has the user do, if anything.
	asks Action

	// A timed step comes delay after the step since.
	// It may be that much early or late.
	Delay, Early, Late time.Duration
	Since              string

	Rules []rules.Rule
	edits []func(*System, *message.Message)
}

// Check adds rules to those of the default message.
func (s Step) Check(checks ...rules.Rule) Step {
	s.Rules = slices.Concat(s.Rules, checks)
	return s
}

// With sets a header in the message that the SS sends; an empty value removes it.
func (s Step) With(name, value string) Step {
	return s.Edit(func(_ *System, m *message.Message) {
		if m.Remove(name); value != "" {
			m.Add(name, value)
		}
	})
}

// WithSDP gives that message a body.
func (s Step) WithSDP(body func(*System) rules.SDP) Step {
	return s.Edit(func(ss *System, m *message.Message) {
		if lines := body(ss); lines != nil {
			m.SetBody("application/sdp", lines.Bytes())
		}
	})
}

// Edit changes the message that the test system sends in this step.
func (s Step) Edit(change func(*System, *message.Message)) Step {
	s.edits = append(slices.Clip(s.edits), change)
	return s
}

// After times the step. The UE has to be silent until then.
func (s Step) After(delay time.Duration, since string) Step {
	s.Delay, s.Since = delay, since
	return s
}

// NotBefore times a step that may come at any moment after a wait.
func (s Step) NotBefore(wait time.Duration, since string) Step {
	s.Late = time.Hour
	return s.After(wait, since)
}

// EarlyBy lets a timed step come so much earlier.
func (s Step) EarlyBy(d time.Duration) Step {
	s.Early = d
	return s
}

// Window describes when a timed step may come.
func (s Step) Window() string {
	switch {
	case s.Late > 0:
		return "at least " + s.Delay.String()
	case s.Early > 0:
		return fmt.Sprintf("%s to %s", s.Delay-s.Early, s.Delay)
	default:
		return s.Delay.String()
	}
}

// Sequence joins procedures and single steps.
func Sequence(parts ...[]Step) []Step { return slices.Concat(parts...) }

// Steps makes a list of single steps, for Sequence.
func Steps(all ...Step) []Step { return all }

// Reliably makes the SS's provisional response a reliable one.
func (s Step) Reliably(require ...string) Step {
	return s.Edit(func(ss *System, m *message.Message) {
		ss.Dialog.NetworkRSeq = ss.nextRSeq(m)
		m.AddList("Require", append([]string{"100rel"}, require...))
		m.Add("RSeq", strconv.Itoa(int(ss.Dialog.NetworkRSeq)))
	})
}

// WithTimer adds the headers of a session timer to the message that the test system sends.
func (s Step) WithTimer(interval, refresher string) Step {
	return s.With("Supported", "timer").With("Session-Expires", interval+";refresher="+refresher)
}
