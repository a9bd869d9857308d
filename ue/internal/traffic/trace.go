package traffic

import (
	"slices"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/platform/event"
	"github.com/imsue/imsue/ue/load"
)

// maxTraced messages of one procedure are kept: the last ones.
const maxTraced = 48

// tracer follows the messages of the procedures that are under way.
type tracer struct {
	traces map[string]*trace // by Call-ID
	// latest had the last message. A response and the request that it brings about come in a row.
	latest *trace
	// opening gets the Call-ID of the next request that goes out.
	opening *trace
	// spare are lists for the next procedures, which spares the collector.
	spare [][]event.Message
}

// A trace is the messages of a registration or call, for the sample should it fail,
// and its stopwatch.
type trace struct {
	callID string
	events []event.Message

	due time.Time
	stopwatch
}

// follow traces what begin sends, and times its request of the method.
func (dr *Driver) follow(t *trace, method sip.RequestMethod, due time.Time, begin func()) {
	dr.began(due)
	t.due, dr.opening = due, t
	t.await(method, dr.now())
	begin()
	dr.opening = nil
}

func (dr *Driver) unfollow(t *trace) {
	if dr.traces[t.callID] == t {
		delete(dr.traces, t.callID)
	}
	dr.latest = nil
	dr.forget(t)
}

// forget drops the messages so far.
func (dr *Driver) forget(t *trace) {
	if clear(t.events); t.events != nil && len(dr.spare) < maxBurst {
		dr.spare = append(dr.spare, t.events[:0])
	}
	t.events = nil
}

func (dr *Driver) traceMessage(m *event.Message) {
	if t := dr.opening; t != nil && m.Sent {
		t.callID, dr.traces[m.CallID], dr.latest, dr.opening = m.CallID, t, t, nil
	}
	if dr.latest == nil || dr.latest.callID != m.CallID {
		dr.latest = dr.traces[m.CallID]
	}
	t := dr.latest
	if t == nil || m.Method == sip.ACK && t.events == nil { // a call that goes on keeps nothing
		return
	}
	if n := len(dr.spare); t.events == nil && n > 0 {
		t.events, dr.spare = dr.spare[n-1], dr.spare[:n-1]
	}
	if t.events = append(t.events, *m); len(t.events) > maxTraced {
		t.events = slices.Delete(t.events, 0, 1)
	}
	t.observe(m, dr.Env.SIP)
}

// cause is the last final response that came, unless the last word was a request of ours.
func (t *trace) cause() string {
	for _, m := range slices.Backward(t.events) {
		if !m.Sent && m.Status >= sip.StatusOK {
			return message.StatusText(m.Status)
		} else if m.Sent && m.Status == 0 && m.Method != sip.ACK {
			break
		}
	}
	return "no response"
}

// failureOf says how the UE's last request of a method has failed; empty if it has not, or there was none.
func (t *trace) failureOf(ue *phone, method sip.RequestMethod) string {
	for _, m := range slices.Backward(t.events) {
		switch {
		case m.Method != method || m.Source != ue.ID():
		case m.Sent && m.Status == 0:
			return "no response"
		case !m.Sent && m.Status >= 300:
			return message.StatusText(m.Status)
		case !m.Sent && m.Status >= sip.StatusOK:
			return ""
		}
	}
	return ""
}

// heard reports whether any response has come.
func (t *trace) heard() bool {
	return slices.ContainsFunc(t.events, func(m event.Message) bool { return !m.Sent && m.Status > 0 })
}

func (t *trace) messages() []load.Message {
	messages := []load.Message{}
	for _, m := range t.events {
		messages = append(messages, load.Message{
			Time: m.Time, UE: m.Source, Sent: m.Sent, Transport: m.Flow.Transport.String(), Protected: m.Flow.Association != 0,
			Local: m.Flow.Local.String(), Remote: m.Flow.Remote.String(), Text: string(m.Data),
		})
	}
	return messages
}
