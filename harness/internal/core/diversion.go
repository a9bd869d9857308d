package core

import (
	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/transaction"
)

// forward relays an INVITE to the subscriber to whom the callee diverts all calls (TS 24.604 4.5.2.6).
// It does not follow that subscriber's own diversion, so there can be no loop.
func (c *Core) forward(tx *transaction.Server, caller, callee *subscriber) {
	target := callee.forwardsTo
	if target.binding == nil {
		refuse(tx, sip.StatusTemporarilyUnavailable, "the call is forwarded to a subscriber who is not registered")
		return
	}
	history := "<" + callee.identities()[0] + ">;index=1, <" + target.identities()[0] + ";cause=302>;index=1.1;mp=1"
	notice := tx.NewResponse(sip.StatusCallIsForwarded)
	notice.Add("History-Info", history)
	tx.Respond(notice)

	invite := c.prepare(tx.Request, caller, target)
	invite.Set("History-Info", history)
	c.relay(tx, invite, target)
}
