package system

import (
	"slices"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
)

// OrAfterThose is OrAfter for messages that may overtake only once earlier steps have taken place.
func (s Step) OrAfterThose(mayOvertake func(*System, *message.Message) bool) Step {
	plain := s
	s.act = func(ss *System, step *Step) (*message.Message, error) {
		return plain.OrAfter(func(m *message.Message) bool { return mayOvertake(ss, m) }).act(ss, step)
	}
	return s
}

// Overtaken applies OrAfter to each of the steps that expects a message.
func Overtaken(mayOvertake func(*message.Message) bool, steps []Step) []Step {
	steps = slices.Clone(steps)
	for i, step := range steps {
		if step.wants != nil {
			steps[i] = step.OrAfter(mayOvertake)
		}
	}
	return steps
}

// ExpectsOneOf is like ExpectsResponse, but also takes a response with another status that means the same.
func ExpectsOneOf(id string, method sip.RequestMethod, usual, other int) Step {
	step := ExpectsResponse(id, usual, method)
	step.wants = func(m *message.Message) bool { return Is(method, usual)(m) || Is(method, other)(m) }
	step.act = func(ss *System, step *Step) (*message.Message, error) {
		if NextIs(method, other)(ss) {
			return ss.expect(step, method, other)
		}
		return ss.expect(step, method, usual)
	}
	return step
}

// Next waits for the UE's next message, and leaves it for its step. It returns nil if none comes.
func (ss *System) Next() *message.Message { return ss.Peek(ss.patience) }
