package transaction

import (
	"hash/maphash"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/clock"
	"github.com/imsue/imsue/internal/event"
	"github.com/imsue/imsue/internal/wire"
)

// A remnant is a server transaction that has nothing left to do but to see to
// retransmissions of its request: a non-INVITE in Completed, or an INVITE in
// Accepted that has its ACK. That lasts for 64*T1, so under load nearly all
// transactions are remnants, and each keeps as little as it can.
type remnant struct {
	// response is nil for an INVITE.
	response []byte
	status   int
	tag      string
	timer    clock.Timer
}

var remnantSeed = maphash.MakeSeed()

func (k serverKey) hash() uint64 { return maphash.Comparable(remnantSeed, k) }

// linger replaces the transaction with its remnant.
func (tx *Server) linger(response []byte, d time.Duration) {
	l, key, r := tx.layer, tx.key.hash(), &remnant{response: response, status: tx.status, tag: tx.Tag}
	tx.terminate()
	l.remnants.Put(key, r)
	l.env.Clock.Set(&r.timer, d, func() { l.remnants.Delete(key) })
}

func (l *Layer) remnantOf(key serverKey) *remnant {
	if l.remnants.Len() == 0 {
		return nil
	}
	return l.remnants.Get(key.hash())
}

func (l *Layer) repeat(r *remnant, request *message.Message, flow wire.Flow) {
	if request.Method != sip.INVITE {
		l.transmit(event.SIP{
			Flow: returnFlow(request, flow), Data: r.response, CallID: request.CallID(), Method: request.Method, Status: r.status, Retransmission: true,
		})
	}
}
