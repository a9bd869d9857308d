package socket

import (
	"net/netip"
	"time"

	"gvisor.dev/gvisor/pkg/tcpip"
	"gvisor.dev/gvisor/pkg/tcpip/checksum"
	"gvisor.dev/gvisor/pkg/tcpip/header"

	"github.com/imsue/imsue/internal/base/clock"
	"github.com/imsue/imsue/internal/platform/loop"
)

const (
	// batchingThreshold is the number of streams from which batching saves CPU time.
	batchingThreshold = 64
	// The slots divide every packet time, so that a stream stays in its slot and gains no jitter.
	// Long ones halve the wake-ups, and short ones the bursts.
	longSlot, shortSlot = 8 * loop.BatchInterval, 4 * loop.BatchInterval
	// mostInLongSlots is the number of streams whose burst, in a long slot, takes about a millisecond to send.
	mostInLongSlots = 1024
	// maxRawPayload needs no fragments, which a raw socket does not make.
	maxRawPayload = 1200
	arenaSize     = 256 << 10
	mediaBurst    = 64
)

// A mediaBatcher serves the media ports of a loop that has many. Their streams send together, in time
// slots, and are read once a slot, with the kernel's time stamps.
//
// One system call sends on one socket. Streams of different addresses share one;
// those of one address differ in port, and share a raw socket where that may be had.
type mediaBatcher struct {
	media *Media
	raw   *outbox
	// arena holds the data of the packets in the filled outboxes.
	arena  []byte
	filled []*outbox

	slotTime time.Duration
	slot     time.Time
	timer    clock.Timer
	tick     func()
}

func newMediaBatcher(m *Media, local netip.Addr) *mediaBatcher {
	c := &mediaBatcher{media: m, arena: make([]byte, 0, arenaSize), slotTime: longSlot}
	if !m.Shared {
		if raw := openRawSender(local); raw != nil {
			c.raw = raw.newOutbox(mediaBurst, c.failed)
		}
	}
	m.group.setPolled(true)
	c.tick = c.beginSlot
	c.awaitSlot()
	return c
}

func (c *mediaBatcher) close() {
	c.flush()
	c.timer.Stop()
	c.media.group.setPolled(false)
	if c.raw != nil {
		c.raw.socket.close()
		c.media.dropped += c.dropped()
	}
}

func (c *mediaBatcher) dropped() uint64 {
	if c == nil || c.raw == nil {
		return 0
	}
	return c.raw.socket.dropped()
}

func (c *mediaBatcher) failed(datagram, error) { c.media.dropped++ }

// awaitSlot wakes the loop, at the latest, just after the streams of the next slot.
func (c *mediaBatcher) awaitSlot() {
	clock := c.media.Loop.Clock()
	c.slot = clock.Align(clock.Now().Add(1), c.slotTime)
	clock.Set(&c.timer, c.slot.Sub(clock.Now()), c.tick)
}

// beginSlot queues up behind the timers that are due with it.
func (c *mediaBatcher) beginSlot() { c.media.Loop.Clock().Set(&c.timer, 0, c.endSlot) }

func (c *mediaBatcher) endSlot() {
	c.flush()
	if c.media.Paced != nil {
		c.media.Paced(time.Since(c.slot))
	}
	if len(c.media.ports) > mostInLongSlots { // for good: a stream in a short slot may be in no long one
		c.slotTime = shortSlot
	}
	c.awaitSlot()
	c.media.group.poll()
}

// send reports whether the packet has been taken for the next batch.
func (c *mediaBatcher) send(from *pair, d datagram) bool {
	if cap(c.arena)-len(c.arena) < 2*maxMediaPacket {
		c.flush()
	}
	start, out := len(c.arena), c.raw
	switch {
	case c.media.Shared:
		if from.outbox == nil {
			from.outbox = from.sockets[0].newOutbox(mediaBurst, c.failed)
		}
		out, c.arena = from.outbox, append(c.arena, d.data...)
	case c.raw != nil && len(d.data) <= maxRawPayload:
		c.arena = appendPacket(c.arena, d)
		d.remote = netip.AddrPortFrom(d.remote.Addr(), 0) // a raw socket reads a port as a protocol
	default:
		return false
	}
	d.data = c.arena[start:]
	if out.isEmpty() {
		c.filled = append(c.filled, out)
	}
	out.add(d)
	return true
}

func (c *mediaBatcher) flush() {
	for _, out := range c.filled {
		out.flush()
	}
	clear(c.filled)
	c.filled, c.arena = c.filled[:0], c.arena[:0]
}

// appendPacket appends a datagram with its IP and UDP headers.
func appendPacket(b []byte, d datagram) []byte {
	from, to := stackAddress(d.local.Addr()), stackAddress(d.remote.Addr())
	start, length := len(b), uint16(header.UDPMinimumSize+len(d.data))
	if d.local.Addr().Is4() { // the kernel fills in the identification and the checksum
		b = append(b, make([]byte, header.IPv4MinimumSize)...)
		header.IPv4(b[start:]).Encode(&header.IPv4Fields{
			TotalLength: header.IPv4MinimumSize + length, Flags: header.IPv4FlagDontFragment, TTL: hopLimit,
			Protocol: uint8(header.UDPProtocolNumber), SrcAddr: from, DstAddr: to,
		})
	} else {
		b = append(b, make([]byte, header.IPv6MinimumSize)...)
		header.IPv6(b[start:]).Encode(&header.IPv6Fields{
			PayloadLength: length, TransportProtocol: header.UDPProtocolNumber, HopLimit: hopLimit, SrcAddr: from, DstAddr: to,
		})
	}
	start = len(b)
	b = append(append(b, make([]byte, header.UDPMinimumSize)...), d.data...)
	udp := header.UDP(b[start:])
	udp.Encode(&header.UDPFields{SrcPort: d.local.Port(), DstPort: d.remote.Port(), Length: length})
	sum := ^checksum.Checksum(udp, header.PseudoHeaderChecksum(header.UDPProtocolNumber, from, to, length))
	if sum == 0 { // which would mean that there is none (RFC 768)
		sum = 0xffff
	}
	udp.SetChecksum(sum)
	return b
}

func stackAddress(address netip.Addr) tcpip.Address {
	if address.Is4() {
		return tcpip.AddrFrom4(address.As4())
	}
	return tcpip.AddrFrom16(address.As16())
}
