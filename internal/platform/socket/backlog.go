package socket

import (
	"errors"

	"github.com/imsue/imsue/internal/base/budget"
	"github.com/imsue/imsue/internal/platform/event"
	"github.com/imsue/imsue/internal/platform/loop"
	"github.com/imsue/imsue/internal/platform/wire"
)

const (
	// backlogBytes bounds the messages that wait for all loops together.
	backlogBytes = 64 << 20
	// Large messages get only a part of that, so that a flood of them leaves room for others.
	largeBacklog budget.Share = 25
)

var errLoopBehind = errors.New("imsue is overloaded: too many received messages are waiting")

// Hand passes a packet that Receive got on another goroutine to a loop. Parsed is how many bytes its
// message takes. If the backlog is full, a datagram is dropped. A message on a connection is never
// retransmitted, so its reader waits instead, and TCP slows the peer down. Inside ESP the reader is
// a loop, which must not wait for another.
func (s *SIP) Hand(to *loop.Loop, packet wire.Packet, parsed int, take func()) {
	size, share := len(packet.Data)+parsed, budget.Whole
	if packet.IsLarge() {
		share = largeBacklog
	}
	switch {
	case s.backlog.Fits(size, share) && to.Offer(func() { s.backlog.Add(-size); take() }):
		s.backlog.Add(size)
	case packet.Flow.Transport.Reliable() && packet.Flow.Association == 0 && packet.Err == nil:
		_ = to.Do(take) // what comes after Close is no loss
	default:
		s.refused(packet.Flow, event.Overload, errLoopBehind)
	}
}
