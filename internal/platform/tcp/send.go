package tcp

import (
	"slices"

	"gvisor.dev/gvisor/pkg/tcpip/seqnum"
)

// A sender is the half of a connection that sends our stream.
type sender struct {
	// queue has the messages that are not acknowledged in full. The first begins with so many bytes
	// that are done, and the bytes after those are queued.
	queue        [][]byte
	done, queued seqnum.Size

	// These are SND.UNA and SND.NXT. After a timeout, next starts over, and highest stays.
	unacknowledged, next, highest seqnum.Value
	// window is SND.WND, and windowSequence that of the segment that it came in.
	window         seqnum.Size
	windowSequence seqnum.Value
	segmentSize    seqnum.Size
	congestion     congestion
}

// Write queues a message on a connection that has not ended, and sends as much as it may.
// It keeps the message. The caller bounds the queue, by Held.
func (c *Conn) Write(message []byte) {
	if len(message) == 0 {
		return
	}
	wasIdle := c.queued == 0
	c.queue, c.queued = append(c.queue, message), c.queued+seqnum.Size(len(message))
	if wasIdle && c.state == established {
		now := c.stack.clock.Now()
		if now.Sub(c.progressed) > c.rtt.timeout {
			c.congestion.restart(c.segmentSize)
		}
		c.progressed = now
		c.setTimer()
	}
	c.send()
}

// send sends what the windows allow.
func (c *Conn) send() {
	for c.state == established {
		flight, window := c.unacknowledged.Size(c.next), min(c.window, c.congestion.window)
		size := min(c.queued-flight, c.segmentSize)
		if flight == 0 { // a small window is filled only if no acknowledgment can widen it (RFC 9293 3.8.6.2.1)
			size = min(size, window)
		}
		if size == 0 || flight+size > window {
			return
		}
		if c.next == c.highest {
			c.rtt.start(c.next.Add(size), c.stack.clock.Now())
		}
		c.sendData(c.next, size)
		if c.next = c.next.Add(size); c.highest.LessThan(c.next) {
			c.highest = c.next
		}
	}
}

func (c *Conn) sendData(sequence seqnum.Value, size seqnum.Size) {
	offset := c.unacknowledged.Size(sequence)
	out := segment{flags: ack, sequence: sequence, data: c.stack.payloadRoom()}
	if offset+size == c.queued {
		out.flags |= psh
	}
	skip := int(c.done + offset)
	for i := 0; len(out.data) < int(size); i++ {
		part := c.queue[i][min(skip, len(c.queue[i])):]
		out.data = append(out.data, part[:min(len(part), int(size)-len(out.data))]...)
		skip = max(0, skip-len(c.queue[i]))
	}
	c.transmit(out)
}

// takeAck takes the acknowledgment and the window of a segment.
func (c *Conn) takeAck(in segment) {
	if in.acknowledged.LessThan(c.unacknowledged) {
		return
	}
	acknowledged, flight := c.unacknowledged.Size(in.acknowledged), c.unacknowledged.Size(c.highest)
	isLost := false
	switch {
	case acknowledged > 0:
		c.forget(acknowledged)
		c.rtt.acknowledge(in.acknowledged, c.stack.clock.Now())
		isLost = c.congestion.acknowledge(acknowledged, c.segmentSize)
	case flight > 0 && in.length() == 0 && in.window == c.window:
		isLost = c.congestion.duplicate(flight, c.segmentSize)
	}
	if acknowledged > 0 || c.windowSequence.LessThanEq(in.sequence) {
		c.setWindow(in)
	}
	if size := min(c.unacknowledged.Size(c.next), c.segmentSize); isLost && size > 0 {
		c.rtt.abandon()
		c.sendData(c.unacknowledged, size)
	}
	if acknowledged > 0 || c.queued == 0 {
		c.progressed = c.stack.clock.Now()
		c.setTimer()
	}
}

func (s *sender) setWindow(in segment) { s.window, s.windowSequence = in.window, in.sequence }

// forget drops bytes that the peer has.
func (s *sender) forget(size seqnum.Size) {
	s.unacknowledged, s.queued, s.done = s.unacknowledged.Add(size), s.queued-size, s.done+size
	if s.next.LessThan(s.unacknowledged) {
		s.next = s.unacknowledged
	}
	whole := 0
	for ; whole < len(s.queue) && int(s.done) >= len(s.queue[whole]); whole++ {
		s.done -= seqnum.Size(len(s.queue[whole]))
	}
	if s.queue = slices.Delete(s.queue, 0, whole); len(s.queue) == 0 {
		s.queue = nil
	}
}

// unsent returns the messages whose last byte has never been sent.
func (c *Conn) unsent() [][]byte {
	unsent := c.queue
	if c.wasOpen {
		for sent := int(c.done + c.unacknowledged.Size(c.highest)); len(unsent) > 0 && sent >= len(unsent[0]); {
			sent, unsent = sent-len(unsent[0]), unsent[1:]
		}
	}
	return unsent
}
