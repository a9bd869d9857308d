package stream

import (
	"time"

	"github.com/pion/rtp"
)

// The limits of RFC 3550 A.1 on what still continues a sequence.
const (
	maxDropout  = 3000
	maxMisorder = 100
)

// receiver follows one source at a time, which is all that a call has.
type receiver struct {
	active bool
	ssrc   uint32
	// first and highest are extended sequence numbers.
	first, highest int64
	// recent has bit n set if highest-n has arrived, so that a duplicate hides no loss.
	recent     uint64
	arrived    uint64
	lostBefore uint64 // by earlier sources

	lastArrival   time.Time
	lastTimestamp uint32
	jitter        time.Duration
}

// admit reads and counts a packet, and reports whether it is RTP and new.
func (s *Stream) admit(packet *rtp.Packet, data []byte) bool {
	if packet.Unmarshal(data) != nil || packet.Version != rtpVersion {
		s.stats.PacketsInvalid++
		return false
	}
	if !s.receiver.count(packet.SSRC, packet.SequenceNumber) {
		return false
	}
	s.stats.PacketsReceived++
	return true
}

func (s *Stream) receiveRTP(data []byte, arrived time.Time) {
	var packet rtp.Packet
	if !s.admit(&packet, data) {
		return
	}
	s.watch.lastRTP, s.watch.lastPacket = arrived, arrived
	if packet.PayloadType != s.agreement.ReceiveType {
		if s.agreement.Events && packet.PayloadType == s.agreement.EventReceiveType {
			s.receiveEvent(&packet)
		}
		return // telephone-event or comfort noise, whose timestamps say nothing of jitter
	}
	s.receiver.time(arrived, packet.Timestamp, s.agreement.Format.Codec.ClockRate())
	if frames, modeRequest, err := s.agreement.Format.Unpack(packet.Payload); err != nil {
		s.stats.PacketsInvalid++
	} else {
		s.sender.requestMode(modeRequest)
		s.record(packet.SSRC, packet.Timestamp, frames)
	}
}

// count reports whether the packet is new.
func (r *receiver) count(ssrc uint32, sequence uint16) bool {
	step := int64(int16(sequence - uint16(r.highest)))
	switch {
	case !r.active || ssrc != r.ssrc || step > maxDropout || step < -maxMisorder:
		*r = receiver{
			active: true, ssrc: ssrc, first: int64(sequence), highest: int64(sequence), recent: 1,
			lostBefore: r.lost(), jitter: r.jitter,
		}
	case step > 0:
		r.highest += step
		r.recent = r.recent<<step | 1
	case r.recent&(1<<-step) != 0:
		return false
	default:
		r.recent |= 1 << -step
		r.first = min(r.first, r.highest+step)
	}
	r.arrived++
	return true
}

// time updates the interarrival jitter (RFC 3550 6.4.1).
func (r *receiver) time(now time.Time, timestamp, clockRate uint32) {
	if !r.lastArrival.IsZero() {
		sent := time.Duration(int32(timestamp-r.lastTimestamp)) * time.Second / time.Duration(clockRate)
		r.jitter += ((now.Sub(r.lastArrival) - sent).Abs() - r.jitter) / 16
	}
	r.lastArrival, r.lastTimestamp = now, timestamp
}

// expectPause keeps a sender whose timestamps stood still on hold from counting as jitter.
func (r *receiver) expectPause() { r.lastArrival = time.Time{} }

func (r *receiver) expected() uint64 {
	if !r.active {
		return 0
	}
	return uint64(r.highest - r.first + 1)
}

func (r *receiver) lostOfSource() uint64 { return r.expected() - min(r.arrived, r.expected()) }

func (r *receiver) lost() uint64 { return r.lostBefore + r.lostOfSource() }
