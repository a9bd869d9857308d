package codec

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/bits"
)

const (
	wavHeaderSize = 44
	wavPCM        = 1
	muBias        = 0x84
)

var wavTags = map[Codec]uint16{PCMA: 6, PCMU: 7}

type wavFormat struct {
	Tag, Channels        uint16
	Rate, BytesPerSecond uint32
	Block, Bits          uint16
}

type wavHeader struct {
	RIFF       [4]byte
	Size       uint32
	Kind       [8]byte
	FormatSize uint32
	Format     wavFormat
	Data       [4]byte
	DataSize   uint32
}

func (c Codec) isG711() bool { return c == PCMA || c == PCMU }

// encode is ITU-T G.711: a sign, a segment of three bits and four bits within it.
func (c Codec) encode(sample int16) byte {
	sign, size := byte(0x80), int(sample)
	if sample < 0 {
		sign, size = 0, -size-1
	}
	if c == PCMU {
		size = min(size+muBias, 0x7fff)
		segment := bits.Len(uint(size)) - 8
		return (sign | byte(segment<<4|size>>(segment+3)&15)) ^ 0x7f
	}
	segment := max(0, bits.Len(uint(size))-8)
	return (sign | byte(segment<<4|size>>(max(1, segment)+3)&15)) ^ 0x55
}

func (c Codec) decode(code byte) int16 {
	var size int
	if c == PCMU {
		code ^= 0x7f
		size = (int(code&15)<<3+muBias)<<(code>>4&7) - muBias
	} else if code ^= 0x55; code>>4&7 == 0 {
		size = int(code&15)<<4 + 8
	} else {
		size = (int(code&15)<<4 + 0x108) << (code>>4&7 - 1)
	}
	if code&0x80 == 0 {
		size = -size
	}
	return int16(size)
}

// readWAV returns a file of 16-bit PCM, A-law or µ-law in both laws, filled up to
// whole frames.
func readWAV(file []byte) (map[Codec][]Frame, error) {
	format, data := wavChunks(file)
	if format.Channels != 1 || format.Rate != 8000 {
		return nil, fmt.Errorf("it has %d channels at %d Hz; make it one at 8000 Hz, as with ffmpeg -i IN -ac 1 -ar 8000 OUT.wav", format.Channels, format.Rate)
	}
	var samples []int16
	for c, tag := range wavTags {
		for i := 0; format.Tag == tag && i < len(data); i++ {
			samples = append(samples, c.decode(data[i]))
		}
	}
	for i := 0; format.Tag == wavPCM && format.Bits == 16 && i+1 < len(data); i += 2 {
		samples = append(samples, int16(binary.LittleEndian.Uint16(data[i:])))
	}
	if len(samples) == 0 {
		return nil, errors.New("it holds no samples of 16-bit PCM, A-law or µ-law")
	}
	clips := map[Codec][]Frame{}
	for c, tag := range wavTags {
		codes := c.AppendSilence(nil, (len(samples)+g711Frame-1)/g711Frame*g711Frame)
		for i, sample := range samples {
			codes[i] = c.encode(sample)
		}
		if format.Tag == tag {
			copy(codes, data)
		}
		clips[c] = splitG711(codes)
	}
	return clips, nil
}

func wavChunks(file []byte) (format wavFormat, data []byte) {
	for rest := file[min(12, len(file)):]; len(rest) >= 8; {
		// A file that was written to a pipe says that its data has no end.
		name, size := string(rest[:4]), int(min(uint64(binary.LittleEndian.Uint32(rest[4:])), uint64(len(rest)-8)))
		switch chunk := rest[8 : 8+size]; name {
		case "fmt ":
			_, _ = binary.Decode(chunk, binary.LittleEndian, &format) // one that is too short has no channels
		case "data":
			data = chunk
		}
		rest = rest[min(8+size+size%2, len(rest)):]
	}
	return format, data
}
