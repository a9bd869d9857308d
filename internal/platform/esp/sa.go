package esp

import (
	"encoding/binary"
	"errors"
	"math"
	"slices"
)

const (
	headerSize  = 8
	trailerSize = 2
	maxICVSize  = 16
	windowSize  = 64
)

// Why a packet is not taken.
var (
	ErrUnknownSPI = errors.New("no security association has this SPI")
	ErrReplayed   = errors.New("the ESP sequence number has been used, or is too old")
	ErrIntegrity  = errors.New("the ESP integrity check failed")
	errSelector   = errors.New("the ports inside the ESP packet do not match its security association")
	errExhausted  = errors.New("the ESP sequence numbers are used up")
)

// Protocol is what a packet holds.
type Protocol uint8

// The protocols, by their IP numbers.
const (
	TCP Protocol = 6
	UDP Protocol = 17
)

// outbound is an SA that we send on.
type outbound struct{ spi, sequence uint32 }

// seal makes a packet of a segment that is given in two parts. It overwrites room, or allocates if that is too small.
func (sa *outbound) seal(room []byte, t transform, protocol Protocol, head, rest []byte) ([]byte, error) {
	if sa.sequence == math.MaxUint32 { // RFC 4303 3.3.3
		return nil, errExhausted
	}
	sa.sequence++
	iv, alignment := t.sizes()
	size := len(head) + len(rest) + trailerSize
	padding := (alignment - size%alignment) % alignment

	packet := slices.Grow(room[:0], headerSize+iv+size+padding+maxICVSize)[:headerSize+iv]
	clear(packet)
	binary.BigEndian.PutUint32(packet, sa.spi)
	binary.BigEndian.PutUint32(packet[4:], sa.sequence)
	packet = append(append(packet, head...), rest...)
	for i := range padding {
		packet = append(packet, byte(i+1))
	}
	return t.seal(append(packet, byte(padding), byte(protocol))), nil
}

// inbound is an SA that we receive on: its anti-replay window (RFC 4303 3.4.3).
type inbound struct {
	highest uint32
	// seen has bit n set if highest-n has arrived.
	seen uint64
}

func (sa *inbound) open(t transform, packet []byte) (Protocol, []byte, error) {
	sequence := binary.BigEndian.Uint32(packet[4:])
	if behind := sa.highest - sequence; sequence == 0 || sequence <= sa.highest && (behind >= windowSize || sa.seen&(1<<behind) != 0) {
		return 0, nil, ErrReplayed
	}
	payload, ok := t.open(packet)
	if !ok {
		return 0, nil, ErrIntegrity
	}
	if sequence > sa.highest { // only a packet that is genuine moves the window
		sa.highest, sa.seen = sequence, sa.seen<<(sequence-sa.highest)
	}
	sa.seen |= 1 << (sa.highest - sequence)

	end := len(payload) - trailerSize
	if end < 0 || int(payload[end]) > end {
		return 0, nil, ErrIntegrity
	}
	return Protocol(payload[end+1]), payload[:end-int(payload[end])], nil
}
