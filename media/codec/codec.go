// Package codec knows the speech codecs: their names in SDP, their frames, their
// RTP payload formats, and a clip of speech in each. It encodes and decodes no
// speech.
package codec

import (
	"cmp"
	"math/bits"
	"strings"
	"time"
)

// FrameTime is the speech that one frame holds, in every codec.
const FrameTime = 20 * time.Millisecond

const framesPerSecond = int(time.Second / FrameTime)

// A Codec is named as in an rtpmap line.
type Codec string

// The codecs.
const (
	EVS   Codec = "EVS"
	AMRWB Codec = "AMR-WB"
	AMR   Codec = "AMR"
	PCMA  Codec = "PCMA"
	PCMU  Codec = "PCMU"

	// H264 has a name, a clock rate and a kind of file here; the rest is in package h264.
	H264 Codec = "H264"
)

// Named finds a speech codec in any letter case.
func Named(name string) (Codec, bool) {
	for _, c := range [...]Codec{EVS, AMRWB, AMR, PCMA, PCMU} {
		if strings.EqualFold(name, string(c)) {
			return c, true
		}
	}
	return "", false
}

// ClockRate is the rate of RTP timestamps.
func (c Codec) ClockRate() uint32 {
	switch c {
	case AMRWB, EVS:
		return 16000
	case H264:
		return 90000
	default:
		return 8000
	}
}

// Adaptive reports whether the codec has modes and the payload format of RFC 4867.
func (c Codec) Adaptive() bool { return c == AMRWB || c == AMR }

// Modes is a set of modes, with bit n for mode n. The empty set allows all.
type Modes uint16

// A Format is a codec with the parameters that shape its packets.
type Format struct {
	Codec        Codec
	OctetAligned bool
	// Modes is, for EVS, about its AMR-WB IO mode.
	Modes Modes
	EVS   EVSOptions
}

// TopMode is the highest mode that the format allows; 0 for G.711.
func (f Format) TopMode() uint8 { return f.ModeAtMost(NoModeRequest) }

// ModeAtMost is the highest allowed mode up to limit or, failing that, the lowest.
func (f Format) ModeAtMost(limit uint8) uint8 {
	if f.Codec.isG711() {
		return 0
	}
	allowed := Modes(1)<<f.Codec.speechModes() - 1
	if f.Modes&allowed != 0 {
		allowed &= f.Modes
	}
	for f.Codec == EVS && !f.EVS.allows(Frame{Type: min(limit, 8)}) {
		limit = min(limit, 8) - 1
	}
	if within := allowed & (2<<limit - 1); within != 0 {
		return uint8(bits.Len16(uint16(within)) - 1)
	}
	return uint8(bits.TrailingZeros16(uint16(allowed)))
}

// Bandwidth is b=AS in kbit/s for a frame a packet at the top mode, as
// TS 26.114 annex K reckons it.
func (f Format) Bandwidth(ipv6 bool) uint64 {
	const rtpAndUDP, evsHeader = 12 + 8, 2
	payload := len(f.Pack(nil, Clip(f.Codec, f.TopMode())[:1]))
	if f.Codec == EVS {
		payload = len(Clip(AMRWB, f.TopMode())[0].Data) + evsHeader
		if !f.EVS.IO {
			payload = max(payload, cmp.Or(f.EVS.TopRate, 128000)/framesPerSecond/8+evsHeader)
		}
	}
	packet := payload + rtpAndUDP + 20
	if ipv6 {
		packet += 20
	}
	return uint64(packet*8*framesPerSecond+999) / 1000
}

// A Frame is 20 ms of coded speech.
type Frame struct {
	// Type is the mode, or SID or NO_DATA; 0 for G.711.
	Type uint8
	// Primary tells a frame of EVS proper from one of its AMR-WB IO mode.
	Primary bool
	// Damaged is the inverse of the Q bit.
	Damaged bool
	// Data holds the bits, padded with zeros to whole bytes.
	Data []byte
}

// Allows reports whether the format lets a frame be sent.
func (f Format) Allows(frame Frame) bool {
	inModeSet := frame.Primary || f.Modes == 0 || frame.Type >= f.Codec.speechModes() || f.Modes&(1<<frame.Type) != 0
	return inModeSet && (f.Codec != EVS || f.EVS.allows(frame))
}

// IsSpeech tells a frame of speech from SID and NO_DATA.
func (c Codec) IsSpeech(frame Frame) bool {
	if frame.Primary {
		return frame.Type < evsSID
	}
	return frame.Type < c.speechModes()
}

// g711Frame is the size of 20 ms of G.711.
const g711Frame = 160

// Pack appends the RTP payload that carries frames.
func (f Format) Pack(payload []byte, frames []Frame) []byte {
	if f.Codec.Adaptive() {
		return f.packAMR(payload, frames)
	}
	if f.Codec == EVS {
		return f.packEVS(payload, frames)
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
	if f.Codec == EVS {
		return f.unpackEVS(payload)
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
