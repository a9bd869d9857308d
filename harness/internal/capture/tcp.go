package capture

import (
	"bytes"
	"slices"

	"github.com/gopacket/gopacket"
)

const (
	// What may wait behind a hole.
	maxHeldBytes, maxHeldSegments = 1 << 20, 1024
	// maxJump is how far off a segment of the same connection can be.
	maxJump = 1 << 24
	// streamSize is about what a stream costs beside its bytes.
	streamSize = 256
)

// A content is what a stream is known to carry.
type content uint8

const (
	undecided content = iota
	carriesSIP
	carriesOther
)

// A stream is one direction of a TCP connection.
type stream struct {
	flow    flow
	content content
	// Sequence numbers: where the data began, what is due, and what the peer has acknowledged.
	first, next, acknowledged uint32
	held                      []segment // ahead of next, in order
	heldBytes                 int
	splitter                  splitter
}

type segment struct {
	origin
	sequence uint32
	data     []byte
	missing  int // bytes after data that were not captured
}

// ahead is how far a lies after b, in numbers that wrap.
func ahead(a, b uint32) int { return int(int32(a - b)) }

func newStream(f flow, sequence uint32) *stream {
	return &stream{flow: f, first: sequence, next: sequence, acknowledged: sequence}
}

func (r *Reader) tcp(p packet) {
	tcp := &r.decoders.tcp
	if tcp.DecodeFromBytes(p.data, gopacket.NilDecodeFeedback) != nil {
		return
	}
	f := p.flow(uint16(tcp.SrcPort), uint16(tcp.DstPort))
	if f.hasPort(portTLS) && startsLikeTLS(tcp.Payload) {
		r.summary.TLS++
		return
	}
	if peer, ok := r.streams.get(f.reverse()); ok && tcp.ACK {
		r.acknowledge(peer, tcp.Ack)
	}
	seg := segment{r.origin(p.spi), tcp.Seq, tcp.Payload, p.missing}
	if tcp.SYN {
		seg.sequence++
	} else if tcp.RST || len(seg.data)+seg.missing == 0 {
		return
	}
	s := r.streamOf(f, seg, tcp.SYN)
	if s == nil {
		return
	}
	if s.content != carriesOther && len(seg.data)+seg.missing > 0 {
		r.receive(s, seg)
	}
	r.keep(s)
}

func startsLikeTLS(data []byte) bool {
	const changeCipherSpec, applicationData, majorVersion = 20, 23, 3 // RFC 8446 5.1
	return len(data) >= 3 && changeCipherSpec <= data[0] && data[0] <= applicationData && data[1] == majorVersion
}

// streamOf returns nil for a connection whose beginning was not captured, until it shows a sign of SIP.
func (r *Reader) streamOf(f flow, seg segment, syn bool) *stream {
	s, known := r.streams.get(f)
	if !known {
		s, known = r.strangers.get(f)
	}
	if known {
		if syn && seg.sequence == s.first {
			return s
		}
		if jump := ahead(seg.sequence, s.next); !syn && (s.content == carriesOther || -maxJump < jump && jump < maxJump) {
			return s
		}
		r.closeStream(s) // the ports are in use again
		r.streams.remove(f)
	}
	likely := f.hasPort(portSIP) || seg.spi != 0
	begins := startsLikeSIP(trimKeepAlives(seg.data))
	if !syn && !likely && !begins && (!startsAsText(seg.data) || !bytes.Contains(seg.data, sipVersion)) {
		return nil
	}
	s = newStream(f, seg.sequence)
	s.splitter.lost = !syn && !begins
	if likely || !syn {
		r.decide(s, carriesSIP)
	}
	return s
}

func (r *Reader) decide(s *stream, c content) {
	if s.content = c; c == carriesSIP {
		r.strangers.remove(s.flow)
	}
}

func (r *Reader) keep(s *stream) {
	size := streamSize + cap(s.splitter.pending) + s.heldBytes
	if s.content == carriesSIP {
		r.streams.put(s.flow, s, size, r.now)
	} else {
		r.strangers.put(s.flow, s, size, r.now)
	}
}

func (r *Reader) receive(s *stream, seg segment) {
	switch offset := ahead(seg.sequence, s.next); {
	case offset > 0:
		r.hold(s, seg)
		r.skipAcknowledged(s)
	case offset+len(seg.data)+seg.missing > 0:
		r.deliver(s, seg)
		r.release(s, seg.origin)
	case len(seg.data) > 1: // one byte is TCP's keep-alive
		r.summary.Duplicates++
	}
}

func (r *Reader) hold(s *stream, seg segment) {
	i, found := slices.BinarySearchFunc(s.held, seg.sequence, func(h segment, sequence uint32) int { return ahead(h.sequence, sequence) })
	if found && len(s.held[i].data) >= len(seg.data) {
		r.summary.Duplicates++
		return
	}
	if s.content == undecided && startsLikeSIP(trimKeepAlives(seg.data)) {
		r.decide(s, carriesSIP)
	}
	seg.data = bytes.Clone(seg.data)
	s.held, s.heldBytes = slices.Insert(s.held, i, seg), s.heldBytes+seg.cost()
	if _, waits := r.holes.get(s.flow); !waits && s.content == carriesSIP {
		r.holes.put(s.flow, s, 0, r.now)
	}
	if s.heldBytes > maxHeldBytes || len(s.held) > maxHeldSegments {
		r.skipHoles(s)
	}
}

func (seg segment) cost() int { return len(seg.data) + 128 }

// release delivers what no longer waits. The frame that completes a message is the last of those that it waited for.
func (r *Reader) release(s *stream, last origin) {
	if len(s.held) == 0 {
		return
	}
	due := 0
	for ; due < len(s.held) && ahead(s.held[due].sequence, s.next) <= 0; due++ {
		seg := s.held[due]
		s.heldBytes -= seg.cost()
		if seg.frame > last.frame {
			last = seg.origin
		}
		seg.origin = last
		r.deliver(s, seg)
	}
	if s.held = slices.Delete(s.held, 0, due); len(s.held) == 0 {
		s.held = nil
		r.holes.remove(s.flow)
	}
}

// deliver takes a segment that begins at or before what is due. Where two overlap, the first counts.
func (r *Reader) deliver(s *stream, seg segment) {
	old := ahead(s.next, seg.sequence)
	if old >= len(seg.data)+seg.missing || s.content == carriesOther {
		return
	}
	s.next = seg.sequence + uint32(len(seg.data)+seg.missing)
	if ahead(s.next, s.acknowledged) > 0 { // so that it does not wrap in a capture of one direction
		s.acknowledged = s.next
	}
	data := from(seg.data, old)
	if s.content == undecided {
		r.decide(s, s.splitter.sniff(data))
	}
	if s.content == carriesOther {
		return
	}
	r.summary.Gaps += s.splitter.write(data, func(data []byte) {
		m := seg.message(s.flow, data)
		m.TCP = true
		r.ready = append(r.ready, m)
	})
	if seg.missing > 0 && s.content == carriesSIP {
		r.summary.Snapped++
		s.splitter.lose()
	}
}

func (r *Reader) acknowledge(s *stream, sequence uint32) {
	if ahead(sequence, s.acknowledged) > 0 && ahead(sequence, s.next) < maxJump {
		s.acknowledged = sequence
		r.skipAcknowledged(s)
	}
}

// skipAcknowledged gives up on what the peer has and the capture has not, as it will not be sent again.
func (r *Reader) skipAcknowledged(s *stream) {
	for len(s.held) > 0 && ahead(s.acknowledged, s.held[0].sequence) >= 0 {
		r.skipHole(s)
	}
}

func (r *Reader) skipHoles(s *stream) {
	for len(s.held) > 0 {
		r.skipHole(s)
	}
}

func (r *Reader) skipHole(s *stream) {
	if s.content == carriesSIP {
		r.summary.Gaps++
	} else {
		s.content = carriesOther
	}
	s.splitter.lose()
	s.next = s.held[0].sequence
	r.release(s, origin{})
}

func (r *Reader) closeStream(s *stream) {
	r.skipHoles(s)
	const fin = 1 // it takes a sequence number
	if s.content == carriesSIP && (ahead(s.acknowledged, s.next) > fin || !s.splitter.lost && len(s.splitter.pending) > 0) {
		r.summary.Gaps++
	}
}
