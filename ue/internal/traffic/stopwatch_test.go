package traffic

import (
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/platform/wire"
)

// A tap stands at the P-CSCF, and works out from one call's messages what a capture at the fleet's host would show.
type tap struct {
	left    map[sip.RequestMethod]time.Time
	arrived map[response]time.Time
}

type response struct {
	method sip.RequestMethod
	status int
}

func (b *bench) tap() *tap {
	t := &tap{map[sip.RequestMethod]time.Time{}, map[response]time.Time{}}
	b.Listen(pcscfAddress, func(packet wire.Packet) {
		if m, _ := message.Parse(packet.Data); m.IsRequest() {
			t.left[m.Method] = b.Clock.Now().Add(-hop)
		} else {
			t.arrived[response{m.Method, m.Status}] = b.Clock.Now().Add(hop)
		}
		b.asPCSCF(packet)
	})
	return t
}

func (t *tap) delay(method sip.RequestMethod, status int) time.Duration {
	return t.arrived[response{method, status}].Sub(t.left[method])
}

func TestDelaysAreThoseOnTheWire(t *testing.T) {
	for _, wait := range []struct{ heldBack, unread time.Duration }{{0, 0}, {8 * time.Millisecond, 0}, {0, 9 * time.Millisecond}, {7 * time.Millisecond, 8 * time.Millisecond}} {
		for _, bearer := range []string{"0s", "5ms", "50ms"} {
			b := newBench(t, 2, planOf(1, 1), "call.resource_delay="+bearer)
			b.heldBack, b.unread = wait.heldBack, wait.unread
			capture := b.tap()
			r := b.runAll()
			near(t, "RRD", r.Delays.RegistrationRequest, 2*hop)
			near(t, "SRD", r.Delays.SessionRequest, capture.delay(sip.INVITE, sip.StatusRinging))
			near(t, "set-up time", r.Delays.SessionSetup, capture.delay(sip.INVITE, sip.StatusOK))
			near(t, "SDD", r.Delays.SessionDisconnect, capture.delay(sip.BYE, sip.StatusOK))
			near(t, "lag", r.Generator.Lag, wait.heldBack)
		}
	}
}
