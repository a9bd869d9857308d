// Package capture finds the SIP messages in a capture file or in text, through whatever a lab has
// wrapped them in. It reads as a stream, and what it remembers is bounded.
package capture

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"hash/maphash"
	"io"
	"net/netip"
	"time"
)

// A Summary says what was read, and what could not be.
type Summary struct {
	Frames int
	// End is the time of the latest frame, or the end time in a statistics block if that is later.
	Start, End time.Time
	// Damage is why reading ended early, if it did.
	Damage string

	Snapped       int // frames of SIP that the snap length has cut
	UnreadableESP int // frames of encrypted ESP without keys
	ForgedESP     int // frames whose ICV fails under the keys given
	TLS           int // frames of TLS on port 5061
	Gaps          int // holes in SIP over TCP, and fragmented packets that never became whole
	UnknownLink   int // frames of a link type that is not known
	Duplicates    int // copies of a packet

	Texts      int      // messages that come from text
	Incomplete int      // those of them that have lost their body or more
	Unreadable []Place  // the first few places where text has a part of a message that is too small to hand over
	Fragments  int      // how many such places there are
	PassedOver []string // the first few files, among several, that are not read
	OtherFiles int      // how many such files there are
}

// A Reader reads one capture or text, or several as one.
type Reader struct {
	// OnUndecrypted, if set, is called for each encrypted ESP packet of an SA for which no keys have ever worked.
	OnUndecrypted func(receiver netip.Addr, spi uint32)

	sources
	// One of file and text is being read. Both are nil after the end.
	file     file
	text     *textFile
	buffer   *bufio.Reader
	calendar calendar

	now     time.Time
	summary Summary
	ready   []Message
	taken   int // of ready

	decoders  decoders
	seed      maphash.Seed
	seen      table[uint64, time.Time]
	fragments table[fragmentKey, *fragmented]
	keys      table[uint32, []*keys]
	// A flood of other connections must not push out those of SIP, so they are kept apart.
	streams, strangers table[flow, *stream]
	holes              table[flow, *stream]
}

// NewReader takes pcap, pcapng or text, gzipped or not.
func NewReader(source io.Reader) (*Reader, error) {
	r := emptyReader()
	if err := r.open(source); err != nil {
		return nil, err
	}
	return r, nil
}

func emptyReader() *Reader {
	const megabyte = 1 << 20
	r := &Reader{seed: maphash.MakeSeed()}
	r.seen.init(10*time.Second, 16*megabyte, nil)
	r.fragments.init(30*time.Second, 16*megabyte, r.abandonFragments)
	r.keys.init(8*24*time.Hour, 128*megabyte, nil) // longer than a registration's 600,000 s
	r.streams.init(time.Hour, 64*megabyte, r.closeStream)
	r.strangers.init(time.Minute, 16*megabyte, nil)
	r.holes.init(10*time.Second, 16*megabyte, r.skipHoles)
	return r
}

// Next returns the next message, or io.EOF. A file that is damaged ends there, and Summary says so.
// It reads no frame beyond the message's, unless that waited behind a hole in TCP that was never
// filled. Only such a message comes out of the order of frames.
func (r *Reader) Next() (Message, error) {
	for r.taken == len(r.ready) {
		if !r.isOpen() {
			return Message{}, io.EOF
		}
		clear(r.ready)
		r.ready, r.taken = r.ready[:0], 0
		if r.text != nil {
			r.readText()
		} else {
			r.readFrame()
		}
	}
	m := r.ready[r.taken]
	if r.taken++; m.Text == nil {
		m.Place = r.placeOf(m.Frame)
	}
	return m, nil
}

// Summary covers what has been read so far.
func (r *Reader) Summary() Summary { return r.summary }

func (r *Reader) readFrame() {
	f, err := r.file.next()
	if err != nil {
		r.finish(err)
		return
	}
	r.summary.Frames++
	if !f.time.IsZero() {
		r.advance(f.time)
	}
	if len(f.data) > 0 {
		r.link(f)
	}
}

func (r *Reader) readText() {
	m, err := r.text.next()
	if err != nil {
		r.finish(err)
		return
	}
	r.summary.Frames++
	if r.summary.Texts++; m.Text.Loss >= LostBody {
		r.summary.Incomplete++
	}
	if !m.Time.IsZero() {
		r.advance(m.Time)
	}
	m.Frame, m.Place.File = r.summary.Frames, r.name
	r.ready = append(r.ready, m)
}

func (r *Reader) noteFragment(line int) {
	if r.summary.Fragments++; len(r.summary.Unreadable) < maxNamed {
		r.summary.Unreadable = append(r.summary.Unreadable, Place{File: r.name, Line: line})
	}
}

func (r *Reader) advance(now time.Time) {
	if r.summary.Start.IsZero() || now.Before(r.summary.Start) {
		r.summary.Start = now
	}
	r.extend(now)
	newSecond := now.Unix() != r.now.Unix()
	if r.now = now; newSecond {
		r.seen.expire(now)
		r.fragments.expire(now)
		r.keys.expire(now)
		r.holes.expire(now)
		r.streams.expire(now)
		r.strangers.expire(now)
	}
}

func (r *Reader) extend(end time.Time) {
	if end.After(r.summary.End) {
		r.summary.End = end
	}
}

// finish ends a file, and goes on to the next.
func (r *Reader) finish(err error) {
	name, end := cmp.Or(r.name, "the file"), fmt.Sprint("frame ", cmp.Or(r.placeOf(r.summary.Frames).Frame, r.summary.Frames))
	if r.text != nil {
		end = fmt.Sprint("line ", r.text.lines)
	}
	switch {
	case errors.Is(err, io.EOF):
	case r.summary.Damage != "":
		r.passOver(fmt.Sprintf("%s after %s (%v)", name, end, err))
	case errors.Is(err, io.ErrUnexpectedEOF):
		r.summary.Damage = fmt.Sprintf("%s is cut short after %s", name, end)
	default:
		r.summary.Damage = fmt.Sprintf("%s cannot be read beyond %s: %v", name, end, err)
	}
	if r.openNext(); r.isOpen() {
		return
	}
	r.fragments.drain()
	r.holes.drain()
	r.streams.drain()
}

// A flow is one direction between two ports.
type flow struct{ source, destination netip.AddrPort }

func (f flow) reverse() flow { return flow{f.destination, f.source} }

func (f flow) hasPort(port uint16) bool {
	return f.source.Port() == port || f.destination.Port() == port
}

// An origin is where in the capture some bytes were found.
type origin struct {
	frame int
	time  time.Time
	spi   uint32
}

func (r *Reader) origin(spi uint32) origin { return origin{r.summary.Frames, r.now, spi} }

func (o origin) message(f flow, data []byte) Message {
	return Message{Frame: o.frame, Time: o.time, SPI: o.spi, Source: f.source, Destination: f.destination, Data: bytes.Clone(data)}
}

// copyWindow is how far apart two sightings of one packet can be. SIP retransmits after 500 ms at the soonest.
const copyWindow = 200 * time.Millisecond

// isCopy says if a datagram has just been seen. What a router changes is not compared.
func (r *Reader) isCopy(f flow, id uint16, data []byte) bool {
	type identity struct {
		flow
		id      uint16
		content uint64
	}
	key := maphash.Comparable(r.seed, identity{f, id, maphash.Bytes(r.seed, data)})
	if at, ok := r.seen.get(key); ok && r.now.Sub(at).Abs() < copyWindow {
		return true
	}
	r.seen.put(key, r.now, 0, r.now)
	return false
}
