package system

import (
	"errors"
	"net/netip"
	"slices"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/platform/simnet"
)

// A Recorded message has passed between a UE and some network.
type Recorded struct {
	FromUE  bool
	Message *message.Message
}

// A Move is a message that a step of a replayed case takes or sends.
type Move struct {
	// Step indexes the case's steps. Recorded indexes the recording, and is -1 if that lacks the message at this point.
	Step, Recorded int
	FromUE         bool
	// Sent is the test system's own message. Expected names a message of the UE that the recording lacks.
	Sent     []byte
	Expected string
}

// IsOutOfSequence reports whether a message may come at any time or not at all, so that a recording is compared without it.
func IsOutOfSequence(m *message.Message) bool {
	return m.Status == sip.StatusTrying || m.Method == sip.OPTIONS || m.Method == sip.PUBLISH
}

// A replayer plays the UE from a recording. It lets a message of the UE arrive once the test system has sent what
// the recorded network had sent before it.
type replayer struct {
	*System
	recording []Recorded
	// next is the first message of the recording that has not been played.
	next  int
	moves []Move
}

// Replay finds the way that a recording takes through the alternatives of a case. It judges neither rules nor times. It
// returns the moves, and the index of the step at which the recording leaves the case, or the number of steps if it does not.
func Replay(c Case, recording []Recorded) (moves []Move, stop int) {
	cfg, err := config.Load(config.Sources{Set: slices.Concat(BuiltInSettings, c.AllSettings())})
	if err != nil || c.BuiltInOnly || c.UsesUt() {
		return nil, 0
	}
	network := simnet.New(1)
	ss := newSystem(network.Env("SS"), &cfg, new(uint64))
	ss.Edition, ss.Profile, ss.Declared = c.Edition, c.Profile, c.Presumed()
	ss.NetworkAddress, ss.UEAddress = netip.MustParseAddrPort("192.0.2.1:5060"), netip.MustParseAddrPort("192.0.2.2:5060")
	if c.HasSecondPCSCF {
		ss.addSecondPCSCF(network)
	}
	ss.command = func(Action, string) error { return nil }
	// The clock stands still, and the tolerance lets each timed step pass.
	ss.Wait, ss.tolerance = func(_ time.Duration, done func() bool) bool { return done() }, 1000*time.Hour
	r := &replayer{System: ss, recording: recording}
	for stop < len(c.Steps) && r.perform(stop, c.Steps[stop]) {
		stop++
	}
	return r.moves, stop
}

// deliver lets the UE's messages arrive, up to the network's next.
func (r *replayer) deliver() {
	for ; r.next < len(r.recording) && r.recording[r.next].FromUE; r.next++ {
		r.inbox = append(r.inbox, queued{rules.Arrival{Message: r.recording[r.next].Message}, r.next})
	}
}

// perform reports whether the recording follows a step.
func (r *replayer) perform(index int, step Step) bool {
	r.deliver()
	if step.applies != nil && !step.applies(r.System) {
		return true
	}
	r.stepID, r.trace, r.Done[step.ID] = step.ID, nil, &rules.DoneStep{At: r.Env.Clock.Now()}
	if step.wants == nil {
		return r.send(index, step)
	}
	return step.wants(&message.Message{Method: sip.INVITE, Status: sip.StatusTrying}) || r.take(index, step)
}

func (r *replayer) take(index int, step Step) bool {
	if step.wants(&message.Message{Method: sip.PUBLISH}) || step.wants(&message.Message{Method: sip.OPTIONS, Status: sip.StatusOK}) {
		return false // no recording has these
	}
	m, err := step.act(r.System, &step)
	if err != nil || m == nil {
		if failed := (&Result{Trace: r.trace}).Findings(); len(failed) > 0 {
			r.moves = append(r.moves, Move{Step: index, Recorded: -1, FromUE: true, Expected: failed[0].Expected})
		}
		return false
	}
	r.moves = append(r.moves, Move{Step: index, Recorded: r.latestEntry, FromUE: true})
	r.Remember(m)
	r.Done[step.ID].Message = m
	return true
}

func (r *replayer) send(index int, step Step) bool {
	// Without times, a message that waits for a later step must not break a silence. A check on media cannot pass.
	waiting := r.inbox
	r.inbox = nil
	_, err := step.act(r.System, &step)
	r.inbox = waiting
	for _, entry := range r.trace {
		m, malformed := message.Parse(entry.Data)
		if malformed != nil || IsOutOfSequence(m) {
			continue
		}
		r.deliver()
		if r.next == len(r.recording) || !Is(m.Method, m.Status)(r.recording[r.next].Message) {
			r.moves = append(r.moves, Move{Step: index, Recorded: -1, Sent: entry.Data})
			return false
		}
		r.moves = append(r.moves, Move{Step: index, Recorded: r.next, Sent: entry.Data})
		r.next++
	}
	return err == nil || errors.Is(err, errFailed)
}
