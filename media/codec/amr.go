package codec

import (
	"errors"
	"fmt"
)

const (
	// NoModeRequest is the CMR that asks for nothing (RFC 4867 4.3.1).
	NoModeRequest = 15
	// NoData is the type of a frame that was not sent.
	NoData = 15

	reserved = -1
	// maxFrames is twice what a maxptime of 240 ms allows.
	maxFrames = 24
)

// The bits of each frame type: TS 26.101 table 1a and TS 26.201 table 2.
var (
	amrBits   = [16]int{95, 103, 118, 134, 148, 159, 204, 244, 39, reserved, reserved, reserved, reserved, reserved, reserved, 0}
	amrWBBits = [16]int{132, 177, 253, 285, 317, 365, 397, 461, 477, 40, reserved, reserved, reserved, reserved, 0, 0}
)

var errShortPayload = errors.New("the AMR payload is shorter than its table of contents says")

func (c Codec) speechModes() uint8 {
	if c == AMRWB || c == EVS {
		return 9
	}
	return 8
}

func (c Codec) frameBits(frameType uint8) int {
	if c == AMRWB {
		return amrWBBits[frameType&15]
	}
	return amrBits[frameType&15]
}

// entry is a frame's six bits in the table of contents: F, FT and Q.
func (f Frame) entry(more bool) byte {
	entry := f.Type << 1
	if more {
		entry |= 0x20
	}
	if !f.Damaged {
		entry |= 1
	}
	return entry
}

func frameOfEntry(entry byte) Frame { return Frame{Type: entry >> 1 & 15, Damaged: entry&1 == 0} }

// packAMR writes RFC 4867 4.3 or 4.4, which differ only in padding each field.
func (f Format) packAMR(payload []byte, frames []Frame) []byte {
	w := bitWriter{data: payload, aligned: f.OctetAligned}
	w.field([]byte{NoModeRequest << 4}, 4)
	for i, frame := range frames {
		w.field([]byte{frame.entry(i < len(frames)-1) << 2}, 6)
	}
	for _, frame := range frames {
		w.field(frame.Data, f.Codec.frameBits(frame.Type))
	}
	return w.data
}

func (f Format) unpackAMR(payload []byte) (frames []Frame, modeRequest uint8, err error) {
	r := bitReader{data: payload, aligned: f.OctetAligned}
	var head [1]byte
	if !r.field(head[:], 4) {
		return nil, 0, errShortPayload
	}
	modeRequest = head[0] >> 4
	for more := true; more; more = head[0]&0x80 != 0 {
		if !r.field(head[:], 6) {
			return nil, 0, errShortPayload
		}
		if frames = append(frames, frameOfEntry(head[0]>>2)); len(frames) > maxFrames {
			return nil, 0, fmt.Errorf("more than %d frames in an AMR payload", maxFrames)
		}
	}
	for i := range frames {
		size := f.Codec.frameBits(frames[i].Type)
		if size == reserved {
			return nil, 0, fmt.Errorf("frame type %d is reserved in %s", frames[i].Type, f.Codec)
		}
		frames[i].Data = make([]byte, (size+7)/8)
		if !r.field(frames[i].Data, size) {
			return nil, 0, errShortPayload
		}
	}
	if len(payload)*8-r.position >= 8 { // RFC 4867 4.5.1; as a rule, the other packing
		return nil, 0, errors.New("the AMR payload is longer than its table of contents says")
	}
	return frames, modeRequest, nil
}
