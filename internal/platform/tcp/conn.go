package tcp

import (
	"time"

	"gvisor.dev/gvisor/pkg/tcpip/seqnum"

	"github.com/imsue/imsue/internal/base/clock"
)

// The states after ESTABLISHED are missing, as a FIN is answered with a reset.
type state uint8

const (
	synSent state = iota
	synReceived
	established
	closed
)

// challengePause is the least time between two answers to segments that make no sense (RFC 5961 7).
const challengePause = 500 * time.Millisecond

// A Conn is one connection.
type Conn struct {
	stack *Stack
	user  User
	ends  Ends
	sender
	receiver
	rtt estimator

	// timer is for a retransmission while anything waits to be acknowledged, and else for a keep-alive.
	timer  clock.Timer
	expire func()
	// progressed is when the peer last did what the connection was waiting for.
	progressed, challenged time.Time

	state   state
	wasOpen bool
}

// User is the one that the connection serves.
func (c *Conn) User() User { return c.user }

// Ends are those of the connection.
func (c *Conn) Ends() Ends { return c.ends }

// WasOpen reports whether the handshake has been completed.
func (c *Conn) WasOpen() bool { return c.wasOpen }

// Held is the bytes that wait for an acknowledgment, or for a gap to be filled.
func (c *Conn) Held() int { return int(c.queued) + c.earlyBytes }

// Reset ends the connection, and tells the peer and the user.
func (c *Conn) Reset(cause error) {
	if c.state == synReceived || c.state == established {
		c.transmit(segment{flags: rst | ack, sequence: c.highest})
	}
	c.end(cause)
}

func (c *Conn) end(cause error) {
	if c.state == closed {
		return
	}
	unsent := c.unsent()
	c.timer.Stop()
	delete(c.stack.conns, c.ends)
	c.state, c.sender, c.receiver = closed, sender{}, receiver{}
	c.user.Ended(cause, unsent)
}

// start sends our SYN for the first time.
func (c *Conn) start() {
	c.stack.conns[c.ends] = c
	c.expire, c.progressed = c.timeOut, c.stack.clock.Now()
	c.next, c.highest = c.unacknowledged+1, c.unacknowledged+1
	c.rtt.start(c.next, c.progressed)
	c.sendSyn()
	c.setTimer()
}

func (c *Conn) sendSyn() {
	out := segment{flags: syn, sequence: c.unacknowledged, maxSize: c.ends.maxSegmentSize()}
	if c.state == synReceived {
		out.flags |= ack
	}
	c.transmit(out)
}

// synchronize takes the peer's SYN. Data in it is left for the peer to send again.
func (c *Conn) synchronize(in segment) {
	c.expected = in.sequence + 1
	c.segmentSize = min(max(in.maxSize, minSegmentSize), c.ends.maxSegmentSize())
}

// establish takes the acknowledgment of our SYN.
func (c *Conn) establish(in segment) {
	c.state, c.wasOpen, c.progressed = established, true, c.stack.clock.Now()
	c.congestion.open(c.segmentSize, c.rtt.timeout > initialRTO)
	c.rtt.acknowledge(in.acknowledged, c.progressed)
	c.unacknowledged = in.acknowledged
	c.setWindow(in)
	c.setTimer()
}

// input is RFC 9293 3.10.7.4, with the checks of RFC 5961.
func (c *Conn) input(in segment) {
	switch {
	case c.state == synSent:
		c.inputAfterSyn(in)
	case in.has(rst):
		if in.sequence == c.expected {
			c.end(ErrClosed)
		} else if in.sequence.InWindow(c.expected, receiveWindow) {
			c.challenge()
		}
	case c.state == synReceived && in.flags&(syn|ack) == syn:
		if in.sequence+1 == c.expected {
			c.rtt.abandon()
			c.sendSyn()
		} else { // the peer has started over, and its next SYN will find the port free
			c.end(ErrClosed)
		}
	case in.has(syn):
		c.challenge()
	case !c.isInWindow(in):
		if len(in.data) > 0 { // our acknowledgment was lost
			c.sendAck()
		} else {
			c.challenge()
		}
	case !in.has(ack):
	case c.state == synReceived && in.acknowledged != c.highest:
		c.stack.refuse(c.ends, in)
	case !in.acknowledged.InRange(c.unacknowledged-seqnum.Value(maxWindow), c.highest+1):
		c.challenge()
	default:
		if c.state == synReceived {
			c.establish(in)
		}
		c.takeAck(in)
		c.takeData(in)
		c.send()
	}
}

// inputAfterSyn is RFC 9293 3.10.7.3.
func (c *Conn) inputAfterSyn(in segment) {
	switch {
	case in.has(ack) && in.acknowledged != c.highest: // the peer still has an earlier connection
		c.stack.refuse(c.ends, in)
	case in.has(rst):
		if in.has(ack) {
			c.end(ErrRefused)
		}
	case in.has(syn) && in.has(ack):
		c.synchronize(in)
		c.establish(in)
		c.oweAck()
		c.send()
	case in.has(syn): // both have opened at once
		c.synchronize(in)
		c.state = synReceived
		c.sendSyn()
	}
}

// challenge tells the peer where we stand. That also answers a keep-alive.
func (c *Conn) challenge() {
	if now := c.stack.clock.Now(); now.Sub(c.challenged) >= challengePause {
		c.challenged = now
		c.sendAck()
	}
}

func (c *Conn) sendAck() { c.transmit(segment{flags: ack, sequence: c.highest}) }

func (c *Conn) transmit(out segment) {
	out.acknowledged, out.window, c.owesAck = c.expected, receiveWindow, false
	c.stack.transmit(c.ends, out)
}
