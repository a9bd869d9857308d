// Package codec knows the speech codecs: their names in SDP, their frames, their
// RTP payload formats, and a clip of speech in each. It encodes and decodes no
// speech.
package codec

import (
	"math/bits"
	"strings"
	"time"
)

// FrameTime is the speech that one frame holds, in every codec.
const FrameTime = 20 * time.Millisecond

// A Codec is named as in an rtpmap line.
type Codec string

// The codecs.
const (
	AMRWB Codec = "AMR-WB"
	AMR   Codec = "AMR"
	PCMA  Codec = "PCMA"
	PCMU  Codec = "PCMU"
)

// Named finds a codec in any letter case.
func Named(name string) (Codec, bool) {
	for _, c := range [...]Codec{AMRWB, AMR, PCMA, PCMU} {
		if strings.EqualFold(name, string(c)) {
			return c, true
		}
	}
	return "", false
}

// ClockRate is the rate of RTP timestamps.
func (c Codec) ClockRate() uint32 {
	if c == AMRWB {
		return 16000
	}
	return 8000
}

// Adaptive reports whether the codec has modes and the payload format of RFC 4867.
func (c Codec) Adaptive() bool { return c == AMRWB || c == AMR }

// Modes is a set of modes, with bit n for mode n. The empty set allows all.
type Modes uint16

// A Format is a codec with the parameters that shape its packets.
type Format struct {
	Codec        Codec
	OctetAligned bool
	Modes        Modes
}

// TopMode is the highest mode that the format allows; 0 for G.711.
func (f Format) TopMode() uint8 { return f.ModeAtMost(NoModeRequest) }

// ModeAtMost is the highest allowed mode up to limit or, failing that, the lowest.
func (f Format) ModeAtMost(limit uint8) uint8 {
	if !f.Codec.Adaptive() {
		return 0
	}
	allowed := Modes(1)<<f.Codec.speechModes() - 1
	if f.Modes&allowed != 0 {
		allowed &= f.Modes
	}
	if within := allowed & (2<<limit - 1); within != 0 {
		return uint8(bits.Len16(uint16(within)) - 1)
	}
	return uint8(bits.TrailingZeros16(uint16(allowed)))
}

// Bandwidth is b=AS in kbit/s for a frame a packet at the top mode, as
// TS 26.114 annex K reckons it.
func (f Format) Bandwidth(ipv6 bool) uint64 {
	const rtpAndUDP, packetsPerSecond = 12 + 8, 50
	packet := len(f.Pack(nil, Clip(f.Codec, f.TopMode())[:1])) + rtpAndUDP + 20
	if ipv6 {
		packet += 20
	}
	return uint64(packet*8*packetsPerSecond+999) / 1000
}

// A Frame is 20 ms of coded speech.
type Frame struct {
	// Type is the mode, or SID or NO_DATA; 0 for G.711.
	Type uint8
	// Damaged is the inverse of the Q bit.
	Damaged bool
	// Data holds the bits, padded with zeros to whole bytes.
	Data []byte
}

// g711Frame is the size of 20 ms of G.711.
const g711Frame = 160

// Pack appends the RTP payload that carries frames.
func (f Format) Pack(payload []byte, frames []Frame) []byte {
	if f.Codec.Adaptive() {
		return f.packAMR(payload, frames)
	}
	for _, frame := range frames {
		payload = append(payload, frame.Data...)
	}
	return payload
}

// Unpack reads an RTP payload: its frames, and the mode that its sender asks
// for, which may be NoModeRequest.
func (f Format) Unpack(payload []byte) (frames []Frame, modeRequest uint8, err error) {
	if f.Codec.Adaptive() {
		return f.unpackAMR(payload)
	}
	return splitG711(payload), NoModeRequest, nil
}

func splitG711(samples []byte) (frames []Frame) {
	for len(samples) > 0 {
		n := min(len(samples), g711Frame)
		frames, samples = append(frames, Frame{Data: samples[:n]}), samples[n:]
	}
	return frames
}
