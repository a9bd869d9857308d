package stream

import (
	"slices"
	"time"

	"github.com/imsue/imsue/media/codec"
)

const (
	// reorderDepth is how many packets wait for one that is late.
	reorderDepth = 16
	// maxGap is the longest silence that is written for one gap in the timestamps.
	maxGap = time.Minute
)

// A Tape receives a recording: the body of a file in the codec's storage format.
type Tape interface {
	Append(data []byte)
	Close()
}

// recorder puts frames in the order of their timestamps, and fills the gaps.
type recorder struct {
	tape    Tape
	codec   codec.Codec
	ssrc    uint32
	waiting []timedFrames
	// next is the timestamp that follows what has been written, once there is some.
	next    uint32
	started bool
}

type timedFrames struct {
	timestamp uint32
	frames    []codec.Frame
}

// recorderFor keeps one file for each codec, however often the sender switches.
func (s *Stream) recorderFor(c codec.Codec) *recorder {
	r := &s.recorder
	if r.codec == c {
		return r
	}
	if i := slices.IndexFunc(s.parked, func(parked recorder) bool { return parked.codec == c }); i >= 0 {
		*r, s.parked[i] = s.parked[i], *r
		return r
	}
	if r.codec != "" {
		s.parked = append(s.parked, *r)
	}
	*r = recorder{tape: s.listener.OpenTape(c), codec: c}
	return r
}

func (s *Stream) record(c codec.Codec, ssrc, timestamp uint32, frames []codec.Frame) {
	r := s.recorderFor(c)
	if r.tape == nil {
		return
	}
	if ssrc != r.ssrc { // whose timestamps have nothing to do with the last one's
		r.write(0)
		r.ssrc, r.started = ssrc, false
	}
	for i := range frames { // they outlive the socket's buffer
		frames[i].Data = slices.Clone(frames[i].Data)
	}
	i, _ := slices.BinarySearchFunc(r.waiting, timestamp, func(w timedFrames, t uint32) int { return int(int32(w.timestamp - t)) })
	r.waiting = slices.Insert(r.waiting, i, timedFrames{timestamp, frames})
	r.write(reorderDepth)
}

// write writes all but the last keep packets.
func (r *recorder) write(keep int) {
	second := int(r.codec.ClockRate())
	for ; len(r.waiting) > keep; r.waiting = r.waiting[1:] {
		packet := r.waiting[0]
		gap := int(int32(packet.timestamp - r.next))
		// With redundancy a packet repeats frames before its new ones (RFC 4867 3.7.1).
		for r.started && -second <= gap && gap < 0 && len(packet.frames) > 1 {
			ticks := r.codec.Ticks(packet.frames[0])
			packet, gap = timedFrames{packet.timestamp + uint32(ticks), packet.frames[1:]}, gap+ticks
		}
		var data []byte
		switch {
		case !r.started || gap < -second: // the sender has started anew
		case gap < 0:
			continue
		default:
			data = r.codec.AppendSilence(nil, min(gap, int(maxGap.Seconds())*second))
		}
		r.next, r.started = packet.timestamp, true
		for _, frame := range packet.frames {
			data = r.codec.AppendFrame(data, frame)
			r.next += uint32(r.codec.Ticks(frame))
		}
		r.tape.Append(data)
	}
}

func (r *recorder) close() {
	if r.tape != nil {
		r.write(0)
		r.tape.Close()
		r.tape = nil
	}
}
