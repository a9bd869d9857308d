package stream

import (
	"time"

	"github.com/pion/rtp"

	"github.com/imsue/imsue/internal/clock"
	"github.com/imsue/imsue/internal/host"
	"github.com/imsue/imsue/internal/wire"
	"github.com/imsue/imsue/media/codec"
	"github.com/imsue/imsue/media/negotiation"
)

const (
	rtpVersion = 2
	headerSize = 12
	// maxLag is how far behind a stalled sender may still catch up in a burst.
	maxLag = 200 * time.Millisecond
)

type sender struct {
	timer clock.Timer
	tick  func()
	// due is when the next packet is, and timestamp is what it carries.
	due       time.Time
	timestamp uint32
	sequence  uint16
	marker    bool

	position    int // in the clip
	modeRequest uint8
	octets      uint32
	buffer      []byte
}

func (t *sender) init(env *host.Env) {
	t.due = env.Clock.Now()
	t.timestamp = env.Rand.Uint32()
	t.sequence = uint16(env.Rand.Uint32())
	t.modeRequest = codec.NoModeRequest
}

func (s *Stream) steerSender(before negotiation.Agreement) {
	t := &s.sender
	if s.agreement.Format != before.Format {
		t.modeRequest = codec.NoModeRequest
	}
	switch {
	case !s.agreement.Send:
		t.timer.Stop()
	case !t.timer.Armed():
		t.tick = s.sendPacket
		s.skipToNow()
		s.env.Clock.Set(&t.timer, t.due.Sub(s.env.Clock.Now()), t.tick)
	}
}

// skipToNow starts a talkspurt. The timestamp has run on in the pause (RFC 3551 4.1).
func (s *Stream) skipToNow() {
	t := &s.sender
	if pause := s.env.Clock.Now().Sub(t.due); pause > 0 {
		pause = (pause + codec.FrameTime - 1).Truncate(codec.FrameTime)
		t.due = t.due.Add(pause)
		t.timestamp += s.ticks(pause)
	}
	t.marker = true
}

func (s *Stream) sendPacket() {
	t, a := &s.sender, &s.agreement
	header := rtp.Header{
		Version: rtpVersion, Marker: t.marker, PayloadType: a.SendType,
		SequenceNumber: t.sequence, Timestamp: t.timestamp, SSRC: s.ssrc,
	}
	t.buffer = append(t.buffer[:0], make([]byte, headerSize)...)
	_, _ = header.MarshalTo(t.buffer) // the buffer has room
	var frames [4]codec.Frame
	t.buffer = a.Format.Pack(t.buffer, s.nextFrames(frames[:a.PacketTime/codec.FrameTime]))
	if s.port.Send(wire.RTP, a.RTPTo, t.buffer) == nil {
		s.stats.PacketsSent++
		t.octets += uint32(len(t.buffer) - headerSize)
	}

	t.marker = false
	t.sequence++
	t.timestamp += s.ticks(a.PacketTime)
	t.due = t.due.Add(a.PacketTime)
	if s.env.Clock.Now().Sub(t.due) > maxLag {
		s.skipToNow()
	}
	s.env.Clock.Set(&t.timer, t.due.Sub(s.env.Clock.Now()), t.tick)
}

func (s *Stream) nextFrames(frames []codec.Frame) []codec.Frame {
	t, format := &s.sender, s.agreement.Format
	clip := codec.Clip(format.Codec, format.ModeAtMost(t.modeRequest))
	for i := range frames {
		frames[i] = clip[t.position%len(clip)]
		t.position++
	}
	return frames
}
