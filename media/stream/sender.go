package stream

import (
	"slices"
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

	// file is the user's clip, if there is one that the format allows.
	file        []codec.Frame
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
		t.modeRequest, t.file = codec.NoModeRequest, s.allowedFile()
	}
	if !s.agreement.Send || !s.agreement.Events {
		s.keypad.abandon()
	}
	switch {
	case !s.agreement.Send:
		t.timer.Stop()
	case !t.timer.Armed():
		t.tick = s.sendPacket
		s.skipToNow()
		if slot := s.port.Slot(); slot > 0 {
			t.due = s.env.Clock.Align(t.due, slot)
		}
		s.env.Clock.Set(&t.timer, t.due.Sub(s.env.Clock.Now()), t.tick)
	}
}

// inSlot shortens a wait so that it ends when the loop is awake anyway.
func (s *Stream) inSlot(wait time.Duration) time.Duration {
	slot, now := s.port.Slot(), s.env.Clock.Now()
	if slot == 0 {
		return wait
	}
	return s.env.Clock.Align(now.Add(wait-slot+1), slot).Sub(now)
}

func (s *Stream) allowedFile() []codec.Frame {
	format := s.agreement.Format
	file := s.settings.Clips[format.Codec]
	if slices.ContainsFunc(file, func(frame codec.Frame) bool { return !format.Allows(frame) }) {
		s.env.Noticef("the %s file of media.play has a mode that the far end does not allow, so the built-in clip plays", format.Codec)
		return nil
	}
	return file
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
	if !s.sendEvent() {
		s.sendSpeech()
	}
	t.timestamp += s.ticks(a.PacketTime)
	t.due = t.due.Add(a.PacketTime)
	if s.env.Clock.Now().Sub(t.due) > maxLag {
		s.skipToNow()
	}
	s.env.Clock.Set(&t.timer, t.due.Sub(s.env.Clock.Now()), t.tick)
}

// sendSpeech sends nothing for NO_DATA, and marks the speech after a silence (RFC 4867 4.1).
func (s *Stream) sendSpeech() {
	t, a := &s.sender, &s.agreement
	var room [4]codec.Frame
	frames := s.nextFrames(room[:a.PacketTime/codec.FrameTime])
	if slices.ContainsFunc(frames, func(f codec.Frame) bool { return len(f.Data) > 0 }) {
		header := rtp.Header{Marker: t.marker && a.Format.Codec.IsSpeech(frames[0]), PayloadType: a.SendType, Timestamp: t.timestamp}
		s.transmit(header, func(payload []byte) []byte { return a.Format.Pack(payload, frames) })
	}
	t.marker = !a.Format.Codec.IsSpeech(frames[len(frames)-1])
}

func (s *Stream) transmit(header rtp.Header, appendPayload func([]byte) []byte) {
	t := &s.sender
	header.Version, header.SequenceNumber, header.SSRC = rtpVersion, t.sequence, s.ssrc
	t.sequence++
	t.buffer = append(t.buffer[:0], make([]byte, headerSize)...)
	_, _ = header.MarshalTo(t.buffer) // the buffer has room
	t.buffer = appendPayload(t.buffer)
	if s.send(wire.RTP, s.agreement.RTPTo, t.buffer) {
		s.stats.PacketsSent++
		t.octets += uint32(len(t.buffer) - headerSize)
	}
}

func (s *Stream) nextFrames(frames []codec.Frame) []codec.Frame {
	t, format := &s.sender, s.agreement.Format
	clip := t.file
	if clip == nil {
		clip = codec.Clip(format.Codec, format.ModeAtMost(t.modeRequest))
	}
	for i := range frames {
		frames[i] = clip[t.position%len(clip)]
		t.position++
	}
	return frames
}
