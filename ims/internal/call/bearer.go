package call

import (
	"github.com/imsue/imsue/ims/transaction"
	"github.com/imsue/imsue/internal/clock"
)

// bearer stands in for the radio's dedicated bearer. The network sets one up
// when it has seen the SDP answer, so that is when its delay starts.
type bearer struct {
	up    bool
	timer clock.Timer
	// waitingOffer is an UPDATE whose answer is kept back for the bearer.
	waitingOffer *transaction.Server
}

func (c *Call) requestBearer() {
	if b := &c.bearer; c.settings.Preconditions && !b.up && !b.timer.Armed() {
		c.endpoint.Clock.Set(&b.timer, c.settings.ResourceDelay, c.bearerUp)
	}
}

// bearerIsImminent reports whether it comes up before a request that arrives now
// would be retransmitted. Waiting for it lets the answer say that both sides are
// ready, as in TS 34.229-1 C.11.
func (c *Call) bearerIsImminent() bool {
	return c.bearer.timer.Armed() && c.bearer.timer.Left() < c.endpoint.Settings.Transactions.T1
}

func (c *Call) bearerUp() {
	b := &c.bearer
	b.up = true
	for _, l := range c.legs() {
		l.sdp.Reserved()
	}
	if tx := b.waitingOffer; tx != nil {
		b.waitingOffer = nil
		c.answerRequest(tx, c.leg)
	}
	c.progress()
}
