package traffic

import (
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/internal/platform/event"
	"github.com/imsue/imsue/internal/platform/wire"
)

// A stopwatch times a request as a capture would: from when it left the host to when its
// responses arrived. The loop's clock shows neither, as a busy loop handles both in batches.
type stopwatch struct {
	method sip.RequestMethod
	// running is set once the request has been sent. A challenge or a retry does not start it again.
	running bool
	left    wire.Departure
	// These are when the first ringing and the success arrived; zero before.
	alerted, accepted time.Time
}

// await sets the stopwatch for the next request of a method. Should it miss that, it counts from now.
func (s *stopwatch) await(method sip.RequestMethod, now time.Time) {
	s.method, s.running, s.alerted, s.accepted = method, false, time.Time{}, time.Time{}
	s.left.Stamp(now)
}

// observe takes a message of the procedure. One of ours is on its way to sender.
func (s *stopwatch) observe(m *event.Message, sender wire.Sender) {
	switch {
	case m.Method != s.method || m.Retransmission:
	case m.Sent && m.Status == 0 && !s.running:
		s.running = true
		s.left.Stamp(m.Time)
		if stamper, ok := sender.(wire.Stamper); ok {
			stamper.StampNext(&s.left)
		}
	case m.Sent:
	case m.Status >= sip.StatusRinging && m.Status <= sip.StatusQueued && s.alerted.IsZero():
		s.alerted = arrivalOf(m)
	case m.Status >= sip.StatusOK && m.Status < 300:
		s.accepted = arrivalOf(m)
	}
}

func arrivalOf(m *event.Message) time.Time { return firstKnown(m.Arrived, m.Time) }

func firstKnown(preferred, otherwise time.Time) time.Time {
	if preferred.IsZero() {
		return otherwise
	}
	return preferred
}

func (s *stopwatch) until(end time.Time) time.Duration { return end.Sub(s.left.Time()) }

// untilAccepted ends now if the procedure has succeeded without a 2xx that was seen.
func (s *stopwatch) untilAccepted(now time.Time) time.Duration {
	return s.until(firstKnown(s.accepted, now))
}

// untilAlerted takes the answer for the ringing of a call that did not ring.
func (s *stopwatch) untilAlerted(now time.Time) time.Duration {
	return s.until(firstKnown(s.alerted, firstKnown(s.accepted, now)))
}
