package capture

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/bits"
	"time"

	"github.com/gopacket/gopacket/layers"
)

// Block types and option codes, from draft-ietf-opsawg-pcapng.
const (
	blockSection      = 0x0a0d0d0a
	blockInterface    = 1
	blockOldPacket    = 2
	blockSimplePacket = 3
	blockStatistics   = 5
	blockPacket       = 6
	blockJournal      = 9
	blockCustom       = 0xbad
	blockCustomNoCopy = 0x40000bad

	optionEndTime    = 3
	optionResolution = 9
	optionTimeOffset = 14

	maxInterfaces = 1 << 16
)

var errShortBlock = errors.New("a block is too short for what it holds")

// A pcapngFile stands in for pcapgo's NgReader, which keeps every name record, takes a packet
// of any size, and does not count all the blocks that Wireshark numbers.
type pcapngFile struct {
	source     *bufio.Reader
	ended      func(time.Time)
	order      binary.ByteOrder
	interfaces []pcapngInterface
}

type pcapngInterface struct {
	link           layers.LinkType
	ticksPerSecond uint64
	offset         int64 // seconds
}

func (f *pcapngFile) next() (frame, error) {
	for {
		kind, body, err := f.block()
		if err != nil {
			return frame{}, err
		}
		switch kind {
		case blockPacket, blockOldPacket:
			return f.packet(kind, body)
		case blockSimplePacket:
			return f.simplePacket(body)
		case blockJournal, blockCustom, blockCustomNoCopy:
			return frame{}, nil // no packet, but Wireshark gives it a number
		case blockInterface:
			err = f.addInterface(body)
		case blockStatistics:
			f.statistics(body)
		}
		if err != nil {
			return frame{}, err
		}
	}
}

// block returns no body for one that is larger than any packet.
func (f *pcapngFile) block() (kind uint32, body []byte, err error) {
	const framing = 12 // the type, and the length at both ends
	head, err := f.source.Peek(framing)
	if err != nil {
		if len(head) > 0 {
			err = unexpected(err)
		}
		return 0, nil, err
	}
	if binary.BigEndian.Uint32(head) == blockSection {
		if err := f.beginSection(head[8:]); err != nil {
			return 0, nil, err
		}
	}
	kind, length := f.order.Uint32(head), int64(f.order.Uint32(head[4:]))
	if length < framing || length%4 != 0 {
		return 0, nil, fmt.Errorf("a block has a length of %d", length)
	}
	if length > maxRecord {
		_, err := io.CopyN(io.Discard, f.source, length)
		return kind, nil, unexpected(err)
	}
	block, err := f.source.Peek(int(length))
	if err != nil {
		return 0, nil, unexpected(err)
	}
	if int64(f.order.Uint32(block[length-4:])) != length {
		return 0, nil, errors.New("the two lengths of a block differ")
	}
	_, err = f.source.Discard(len(block))
	return kind, block[8 : length-4], err
}

func (f *pcapngFile) beginSection(magic []byte) error {
	switch string(magic) {
	case "\x1a\x2b\x3c\x4d":
		f.order = binary.BigEndian
	case "\x4d\x3c\x2b\x1a":
		f.order = binary.LittleEndian
	default:
		return errors.New("a section has no byte order")
	}
	f.interfaces = f.interfaces[:0]
	return nil
}

func (f *pcapngFile) addInterface(body []byte) error {
	if len(body) < 8 {
		return errShortBlock
	}
	if len(f.interfaces) == maxInterfaces {
		return fmt.Errorf("a section has more than %d interfaces", maxInterfaces)
	}
	i := pcapngInterface{link: layers.LinkType(f.order.Uint16(body)), ticksPerSecond: 1e6}
	if value := f.option(body[8:], optionResolution); len(value) == 1 {
		base, exponent, limit := uint64(10), value[0]&0x7f, byte(19)
		if value[0]&0x80 != 0 {
			base, limit = 2, 63
		}
		if exponent > limit {
			return fmt.Errorf("an interface has a time resolution of %d^-%d s", base, exponent)
		}
		i.ticksPerSecond = 1
		for range exponent {
			i.ticksPerSecond *= base
		}
	}
	if value := f.option(body[8:], optionTimeOffset); len(value) == 8 {
		i.offset = int64(f.order.Uint64(value))
	}
	f.interfaces = append(f.interfaces, i)
	return nil
}

func (f *pcapngFile) packet(kind uint32, body []byte) (frame, error) {
	const header = 20
	if body == nil {
		return frame{}, fmt.Errorf("a packet is larger than %d bytes", maxRecord)
	}
	if len(body) < header {
		return frame{}, errShortBlock
	}
	id, captured, length := f.order.Uint32(body), f.order.Uint32(body[12:]), f.order.Uint32(body[16:])
	if kind == blockOldPacket {
		id = uint32(f.order.Uint16(body))
	}
	if captured > uint32(len(body)-header) {
		return frame{}, errShortBlock
	}
	if id >= uint32(len(f.interfaces)) {
		return frame{}, fmt.Errorf("a packet is from interface %d, which is not described", id)
	}
	i := &f.interfaces[id]
	return frame{f.time(i, body[4:]), i.link, body[header:][:captured], captured < length}, nil
}

func (f *pcapngFile) simplePacket(body []byte) (frame, error) {
	if len(body) < 4 || len(f.interfaces) == 0 {
		return frame{}, errors.New("a simple packet block has no length or no interface")
	}
	length, data := f.order.Uint32(body), body[4:]
	captured := min(length, uint32(len(data)))
	return frame{link: f.interfaces[0].link, data: data[:captured], snapped: captured < length}, nil
}

func (f *pcapngFile) statistics(body []byte) {
	const header = 12
	if len(body) < header {
		return
	}
	id, end := f.order.Uint32(body), f.option(body[header:], optionEndTime)
	if id >= uint32(len(f.interfaces)) || len(end) != 8 {
		return
	}
	f.ended(f.time(&f.interfaces[id], end))
}

func (f *pcapngFile) option(options []byte, code uint16) []byte {
	for len(options) >= 4 {
		length, rest := int(f.order.Uint16(options[2:])), options[4:]
		if length > len(rest) {
			break
		}
		if f.order.Uint16(options) == code {
			return rest[:length]
		}
		options = rest[min((length+3)&^3, len(rest)):]
	}
	return nil
}

// time is zero for a stamp that no clock gives.
func (f *pcapngFile) time(i *pcapngInterface, stamp []byte) time.Time {
	ticks := uint64(f.order.Uint32(stamp))<<32 | uint64(f.order.Uint32(stamp[4:]))
	high, low := bits.Mul64(ticks%i.ticksPerSecond, 1e9)
	nanoseconds, _ := bits.Div64(high, low, i.ticksPerSecond)
	seconds := int64(ticks/i.ticksPerSecond) + i.offset
	if seconds < 0 || seconds > math.MaxUint32 {
		return time.Time{}
	}
	return time.Unix(seconds, int64(nanoseconds)).UTC()
}
