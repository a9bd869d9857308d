package system

import (
	"slices"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
)

// A branch is the identity of a group of conditional steps. Their IDs cannot be, as a case may change them.
type branch struct{ condition func(*System) bool }

// When makes steps conditional, on what holds before the first of them. Such groups may be nested.
func When(condition func(*System) bool, steps ...Step) []Step {
	return Either(condition, steps, nil)
}

// Either has the first steps take place if the condition holds before them, and otherwise the others.
func Either(condition func(*System) bool, then, otherwise []Step) []Step {
	b, steps := &branch{condition}, slices.Concat(then, otherwise)
	for i, step := range steps {
		steps[i].applies = func(ss *System) bool {
			if i == 0 {
				ss.taken[b] = b.condition(ss)
			}
			return ss.taken[b] == (i < len(then)) && (step.applies == nil || step.applies(ss))
		}
	}
	return steps
}

// Optionally has steps take place only if the UE's next message is the one that the first of them expects.
func Optionally(steps ...Step) []Step {
	return optional(func(ss *System) time.Duration { return ss.patience }, steps)
}

// OptionallyWithin is like Optionally, but waits for that message for a given time.
func OptionallyWithin(limit time.Duration, steps ...Step) []Step {
	return optional(func(ss *System) time.Duration { return ss.shortened(limit) }, steps)
}

// OptionallyUntilTimer is like Optionally, but waits until the timer of Step.StartsTimer runs out.
func OptionallyUntilTimer(steps ...Step) []Step {
	return optional(func(ss *System) time.Duration { return max(0, ss.timer.Sub(ss.Env.Clock.Now())) }, steps)
}

func optional(limit func(*System) time.Duration, steps []Step) []Step {
	return When(func(ss *System) bool {
		m := ss.Peek(limit(ss))
		return m != nil && steps[0].wants(m)
	}, steps...)
}

// shortened is like scaled, but leaves a real UE the time that a message takes.
func (ss *System) shortened(d time.Duration) time.Duration {
	return max(ss.scaled(d), min(d, ss.tolerance))
}

// StartsTimer starts the timer of OptionallyUntilTimer when the step is done.
func (s Step) StartsTimer(d time.Duration) Step {
	act := s.act
	s.act = func(ss *System, step *Step) (*message.Message, error) {
		m, err := act(ss, step)
		ss.timer = ss.Env.Clock.Now().Add(ss.shortened(d))
		return m, err
	}
	return s
}

// Delayed has the test system wait before the step. The UE has to be silent meanwhile,
// but the user of an external UE may answer a call before they are asked to.
func (s Step) Delayed(d time.Duration) Step {
	act := s.act
	s.act = func(ss *System, step *Step) (*message.Message, error) {
		mayAnswer := ss.External() && s.asks == Answer
		if m := ss.Peek(ss.shortened(d)); m != nil && (!mayAnswer || !Is(sip.INVITE, sip.StatusOK)(m)) {
			return nil, ss.Fail("message before this step", "none", Describe(m))
		}
		return act(ss, step)
	}
	return s
}

// Is returns the condition that a message has this method and status. A request has status 0.
func Is(method sip.RequestMethod, status int) func(*message.Message) bool {
	return func(m *message.Message) bool { return m.Method == method && m.Status == status }
}

// OrAfter lets messages of later steps come before that of this step. They wait for their own steps.
func (s Step) OrAfter(mayOvertake func(*message.Message) bool) Step {
	act, isDue := s.act, func(q queued) bool { return !mayOvertake(q.Message) }
	s.act = func(ss *System, step *Step) (*message.Message, error) {
		if ss.Wait(ss.patience, func() bool { return slices.ContainsFunc(ss.inbox, isDue) }) {
			i := slices.IndexFunc(ss.inbox, isDue)
			due := ss.inbox[i]
			ss.inbox = slices.Insert(slices.Delete(ss.inbox, i, i+1), 0, due)
		}
		return act(ss, step)
	}
	return s
}

// EitherOrder expects the messages of two steps, of which either may come first.
func EitherOrder(a, b Step) []Step { return Steps(a.OrAfter(b.wants), b) }

// NextIs returns the condition that the UE's next message has this method and status. A request has status 0.
func NextIs(method sip.RequestMethod, status int) func(*System) bool {
	return func(ss *System) bool {
		m := ss.Peek(ss.patience)
		return m != nil && Is(method, status)(m)
	}
}
