package call

import (
	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/internal/platform/event"
)

// Withdraw ends an outgoing call and stops retransmitting its INVITE. It is for an INVITE that has had no response,
// and so cannot be cancelled (RFC 3261 9.1): after Hangup, that one would be repeated until Timer B.
func (c *Call) Withdraw() {
	if o := c.originating; o != nil && o.exchange != nil && !o.accepted {
		o.exchange.Abandon()
		c.end(event.End{By: event.Local, Code: sip.StatusRequestTimeout, Reason: "withdrawn without a response"})
		c.release(nil)
	}
}
