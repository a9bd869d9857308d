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
	spare [][]event.Event
}

// A trace is the messages of a registration or call, for the sample should it fail,
// and its stopwatch.
type trace struct {
	callID string
	events []event.Event

	due time.Time
	// excused is for how long batching has delayed the procedure, until excusedUntil.
	excused      time.Duration
	excusedUntil time.Duration // since due
	// alerted is when the far end rang; 0 before.
	alerted time.Duration
}

// follow traces what begin sends.
func (dr *Driver) follow(t *trace, due time.Time, begin func()) {
	dr.began(due)
	t.due, dr.opening = due, t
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

func (dr *Driver) traceMessage(e event.Event, m *event.SIP) {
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
	if t.events = append(t.events, e); len(t.events) > maxTraced {
		t.events = slices.Delete(t.events, 0, 1)
	}
	switch {
	case m.Retransmission:
	case m.Sent && m.Method != sip.ACK && (m.Method != sip.PRACK || !dr.byID[e.Source].waitsForBearer()):
		t.excuse(e.Time, dr.HeldBack())
	case !m.Sent && m.Status >= sip.StatusRinging && m.Status <= sip.StatusQueued && t.alerted == 0:
		t.alerted = max(1, t.elapsed(e.Time))
	}
}

// waitsForBearer reports whether the UE's calls do, so that a PRACK delays nothing.
func (p *phone) waitsForBearer() bool {
	call := &p.Config().Call
	return call.Preconditions && call.ResourceDelay > 0
}

// excuse takes off the stopwatch that a message, on which the procedure waits, left
// later than it would have without batching. Delays that overlap count once.
func (t *trace) excuse(at time.Time, heldBack time.Duration) {
	from := at.Sub(t.due)
	if until := from + heldBack; until > t.excusedUntil {
		t.excused, t.excusedUntil = t.excused+until-max(from, t.excusedUntil), until
	}
}

func (t *trace) elapsed(now time.Time) time.Duration { return now.Sub(t.due) - t.excused }

// restart sets the stopwatch to zero.
func (t *trace) restart(now time.Time) { t.due, t.excused, t.excusedUntil = now, 0, 0 }

// cause is the last final response that came, unless the last word was a request of ours.
func (t *trace) cause() string {
	for _, e := range slices.Backward(t.events) {
		if m := e.Detail.(event.SIP); !m.Sent && m.Status >= sip.StatusOK {
			return message.StatusText(m.Status)
		} else if m.Sent && m.Status == 0 && m.Method != sip.ACK {
			break
		}
	}
	return "no response"
}

// failureOf says how the UE's last request of a method has failed; empty if it has not, or there was none.
func (t *trace) failureOf(ue *phone, method sip.RequestMethod) string {
	for _, e := range slices.Backward(t.events) {
		switch m := e.Detail.(event.SIP); {
		case m.Method != method || e.Source != ue.ID():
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
	return slices.ContainsFunc(t.events, func(e event.Event) bool {
		m := e.Detail.(event.SIP)
		return !m.Sent && m.Status > 0
	})
}

func (t *trace) messages() []load.Message {
	messages := []load.Message{}
	for _, e := range t.events {
		m := e.Detail.(event.SIP)
		messages = append(messages, load.Message{
			Time: e.Time, UE: e.Source, Sent: m.Sent, Transport: m.Flow.Transport.String(), Protected: m.Flow.Association != 0,
			Local: m.Flow.Local.String(), Remote: m.Flow.Remote.String(), Text: string(m.Data),
		})
	}
	return messages
}
