package tcp

import (
	"bytes"
	"slices"

	"gvisor.dev/gvisor/pkg/tcpip/seqnum"
)

const (
	// maxWindow is the largest that there is without the option that scales it.
	maxWindow seqnum.Size = 65535
	// receiveWindow never shrinks, as the user takes all that is in order at once.
	receiveWindow = maxWindow
	// maxEarly is more segments than a window has of the usual size.
	maxEarly = 128
)

// A receiver is the half of a connection that takes the peer's stream.
type receiver struct {
	// early are the segments behind a gap, by their sequence numbers.
	early      []segment
	earlyBytes int
	expected   seqnum.Value // RCV.NXT
	owesAck    bool
}

// isInWindow reports whether a segment begins or ends in the window.
func (r *receiver) isInWindow(in segment) bool {
	last := in.sequence.Add(max(in.length(), 1) - 1)
	// A peer that has filled the window sends its acknowledgments from the very edge.
	return in.sequence.InWindow(r.expected, receiveWindow+1) || last.InWindow(r.expected, receiveWindow)
}

func (c *Conn) takeData(in segment) {
	if in.length() == 0 {
		return
	}
	if c.expected.LessThan(in.sequence) {
		c.keepEarly(in)
		c.sendAck() // at once, so that the peer learns of the gap (RFC 5681 4.2)
		return
	}
	c.oweAck()
	c.deliver(in)
	for len(c.early) > 0 && c.early[0].sequence.LessThanEq(c.expected) {
		in = c.early[0]
		if c.early, c.earlyBytes = slices.Delete(c.early, 0, 1), c.earlyBytes-len(in.data); len(c.early) == 0 {
			c.early = nil
		}
		c.deliver(in)
	}
}

// keepEarly keeps a segment until the gap before it is filled, if there is room.
func (r *receiver) keepEarly(in segment) {
	i, known := slices.BinarySearchFunc(r.early, in.sequence, func(s segment, sequence seqnum.Value) int { return int(int32(s.sequence - sequence)) })
	if !known && len(r.early) < maxEarly && r.earlyBytes+len(in.data) <= int(receiveWindow) {
		in.data = bytes.Clone(in.data)
		r.early, r.earlyBytes = slices.Insert(r.early, i, in), r.earlyBytes+len(in.data)
	}
}

// deliver passes on what is new in a segment that leaves no gap.
func (c *Conn) deliver(in segment) {
	known := int(in.sequence.Size(c.expected))
	if known < len(in.data) {
		c.expected = in.sequence.Add(seqnum.Size(len(in.data)))
		if err := c.user.Receive(in.data[known:]); err != nil {
			c.Reset(err)
			return
		}
	}
	if in.has(fin) && known <= len(in.data) {
		c.expected++
		c.Reset(ErrClosed)
	}
}

func (c *Conn) oweAck() {
	if !c.owesAck {
		c.owesAck, c.stack.owing = true, append(c.stack.owing, c)
	}
}
