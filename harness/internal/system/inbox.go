package system

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/platform/wire"
)

// Bounds on what a UE can make the SS keep.
const (
	maxInbox = 256
	MaxTrace = 4096
)

// A queued message waits in the inbox for its step.
type queued struct {
	rules.Arrival
	entry int // in the trace
}

func (ss *System) receive(packet wire.Packet) {
	if packet.Err != nil || len(ss.inbox) >= maxInbox || len(ss.trace) >= MaxTrace {
		return
	}
	if ss.tamper != nil {
		packet.Data = ss.tamper(packet.Data)
	}
	m, err := message.Parse(packet.Data)
	if errors.Is(err, message.ErrKeepAlive) {
		return
	}
	entry := ss.record(true, packet.Flow, packet.Data)
	if err != nil {
		ss.trace[entry].Checks = []Check{{Step: ss.stepID, Subject: "message", Expected: "well-formed SIP", Found: err.Error(), Clause: "RFC 3261 25"}}
		return
	}
	if next := (rules.Arrival{Message: m, Flow: packet.Flow, Data: packet.Data}); !ss.External() || !ss.absorbs(next) {
		ss.inbox = append(ss.inbox, queued{next, entry})
	}
}

func (ss *System) record(fromUE bool, flow wire.Flow, data []byte) int {
	entry := Entry{
		At: ss.elapsed(), FromUE: fromUE, Transport: flow.Transport.String(), Source: flow.Remote, Destination: flow.Local,
		Protected: flow.Association != 0, Data: data,
	}
	if !fromUE {
		entry.Step, entry.Source, entry.Destination = ss.stepID, flow.Local, flow.Remote
	}
	ss.trace = append(ss.trace, entry)
	return len(ss.trace) - 1
}

// absorbs handles what an external UE may send at any time, such as a retransmission or OPTIONS. It
// reports whether the message was of that kind, and so belongs to no step.
func (ss *System) absorbs(next rules.Arrival) bool {
	m := next.Message
	key := transactionOf(m) + fmt.Sprint(m.Status, m.Get("RSeq"))
	repeated := ss.seen[key]
	ss.seen[key] = true
	switch {
	case ss.learnAddress(next):
		return false
	case !ss.isUE(next.Flow.Remote.Addr()): // not this UE, or left over from the case before
	case repeated:
		if response := ss.responses[transactionOf(m)]; response != nil && m.IsRequest() {
			ss.Env.SIP.Send(next.Flow, response)
		}
	case m.Status == sip.StatusTrying:
	case !m.IsRequest():
		return false
	case ss.Edition == rules.Suite18 && (m.Method == sip.PUBLISH || m.Method == sip.SUBSCRIBE): // its procedures say where these may come
		return false
	case m.Method == sip.OPTIONS:
		ss.Send(next.Flow, message.NewResponse(m, sip.StatusOK, "ss"))
	case m.Method == sip.PUBLISH || m.Method == sip.SUBSCRIBE && m.Token("Event") != "reg":
		ss.Send(next.Flow, message.NewResponse(m, message.StatusBadEvent, "ss"))
	case m.Method == sip.REGISTER && !ss.Challenge.Stale && ss.resynchronise(m): // its USIM has a past
		ss.FromUE[sip.REGISTER] = m
		challenge := message.NewResponse(m, sip.StatusUnauthorized, "ss")
		AKAChallenge(ss, challenge)
		ss.transmit(&Step{}, challenge, next.Flow)
	default:
		return false
	}
	return true
}

func transactionOf(m *message.Message) string { return m.Via().Branch() + m.CallID() + m.Get("CSeq") }

// Send sends a message to the UE, and adds it to the trace.
func (ss *System) Send(flow wire.Flow, m *message.Message) {
	data := m.Bytes()
	if !m.IsRequest() {
		ss.responses[transactionOf(m)] = data
	}
	ss.record(false, flow, data)
	ss.Env.SIP.Send(flow, data)
}

// Peek lets time pass until the UE has sent something, or for limit at most.
func (ss *System) Peek(limit time.Duration) *message.Message {
	if !ss.waitInStrides(limit, func() bool { return len(ss.inbox) > 0 }) {
		return nil
	}
	return ss.inbox[0].Message
}

// Take removes the first message from the inbox, and makes it the latest.
func (ss *System) Take() rules.Arrival {
	ss.Latest, ss.latestEntry, ss.inbox = ss.inbox[0].Arrival, ss.inbox[0].entry, ss.inbox[1:]
	return ss.Latest
}

// DiscardInbox drops the messages that no step has taken.
func (ss *System) DiscardInbox() { ss.inbox = nil }

// until is the time left before a timed step is due.
func (ss *System) until(step *Step) time.Duration {
	if step.Since == "" {
		return 0
	}
	return ss.Done[step.Since].At.Add(ss.scaled(step.Delay)).Sub(ss.Env.Clock.Now())
}

func (ss *System) expect(step *Step, method sip.RequestMethod, status int) (*message.Message, error) {
	expected := string(method)
	if status != 0 {
		expected = fmt.Sprintf("%d to %s", status, method)
	}
	wanted := func(a queued) bool { return a.Message.Method == method && a.Message.Status == status }
	m := ss.Peek(max(0, ss.until(step)) + ss.lateness(step))
	if m == nil {
		return nil, ss.Fail("message", expected, "nothing")
	}
	// Over two transports or connections, a real UE's messages may overtake each other.
	if ss.External() && (status == 0 || !ss.isRefusal(m, method)) && ss.Wait(ss.tolerance, func() bool { return slices.ContainsFunc(ss.inbox, wanted) }) {
		i := slices.IndexFunc(ss.inbox, wanted)
		if ss.inbox[i].Flow != ss.inbox[0].Flow {
			ss.inbox[0], ss.inbox[i] = ss.inbox[i], ss.inbox[0]
		}
	}
	if m = ss.inbox[0].Message; !wanted(ss.inbox[0]) {
		return nil, ss.Fail("message", expected, Describe(m))
	}
	if early := ss.until(step); early > ss.tolerance+ss.scaled(step.Early) || -early > ss.tolerance+step.Late {
		found := step.Delay - time.Duration(float64(early)*ss.config.TimeScale)
		return nil, ss.Fail("time after step "+step.Since, step.Window(), found.Round(time.Millisecond).String())
	}
	return ss.Take().Message, nil
}

// isRefusal reports a failure response to the test system's last request of a method. No other response can follow it.
func (ss *System) isRefusal(m *message.Message, method sip.RequestMethod) bool {
	request := ss.ToUE[method]
	return m.Status >= 300 && request != nil && transactionOf(m) == transactionOf(request)
}

// lateness is how long a step is waited for: long enough to tell how late a timed one is.
func (ss *System) lateness(step *Step) time.Duration {
	if step.Since == "" {
		return ss.patience
	}
	return max(ss.patience, ss.scaled(time.Minute))
}

// await lets a timed step of the SS or the user become due.
func (ss *System) await(step *Step) error {
	if step.Since == "" {
		return nil
	}
	if m := ss.Peek(ss.until(step)); m != nil {
		return ss.Fail("message before this step", "none", Describe(m))
	}
	return nil
}

// Describe names a message for the user, such as "INVITE" or "200 OK to BYE".
func Describe(m *message.Message) string {
	if m.IsRequest() {
		return m.Summary()
	}
	return m.Summary() + " to " + string(m.Method)
}
