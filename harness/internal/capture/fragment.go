package capture

import (
	"bytes"
	"encoding/binary"
	"net/netip"
	"slices"
	"time"

	"github.com/gopacket/gopacket/layers"
)

const maxPacket = 1 << 16

type fragmentHeader struct {
	id       uint32
	protocol layers.IPProtocol
	offset   int
	more     bool
}

type fragmentKey struct {
	source, destination netip.Addr
	id                  uint32
	protocol            layers.IPProtocol
}

// fragmented is a packet that is being put together. It is kept when it is whole, to tell copies of its fragments.
type fragmented struct {
	data    []byte
	have    []bool // for each 8 bytes
	count   int    // of those that are true
	size    int    // 0 until the last fragment has come
	at      time.Time
	snapped bool
	other   bool // than SIP, by its first fragment
}

func units(size int) int { return (size + 7) / 8 }

func (f *fragmented) whole() bool { return f.size > 0 && f.count == len(f.have) }

// fragment takes the payload of an IP packet, which may also be all of it.
func (r *Reader) fragment(p packet, h fragmentHeader) {
	if h.offset == 0 && !h.more {
		r.payload(p, h.protocol)
		return
	}
	size := len(p.data) + p.missing
	if size == 0 || h.offset+size > maxPacket || h.more && size%8 != 0 {
		return
	}
	key := fragmentKey{p.source, p.destination, h.id, h.protocol}
	f, known := r.fragments.get(key)
	if known {
		overlap, conflict := f.compare(h.offset, p.data)
		switch {
		case !conflict && overlap == units(len(p.data)) && r.now.Sub(f.at).Abs() < copyWindow:
			r.summary.Duplicates++
			return
		case conflict || f.whole(): // the identification is in use again
			r.abandonFragments(f)
			known = false
		}
	}
	if !known {
		f = &fragmented{}
	}
	f.add(h, p.data)
	f.at, f.snapped = r.now, f.snapped || p.missing > 0
	r.fragments.put(key, f, cap(f.data)+cap(f.have), r.now)
	if h.offset == 0 {
		f.other = isOther(h.protocol, p.data)
	}
	switch {
	case f.whole() && !f.snapped:
		p.data = f.data[:f.size]
		r.payload(p, h.protocol)
	case h.offset == 0 && p.missing > 0: // to be counted if it is SIP
		r.payload(p, h.protocol)
	}
}

// isOther says if a first fragment rules out SIP.
func isOther(protocol layers.IPProtocol, data []byte) bool {
	if protocol != layers.IPProtocolUDP || len(data) <= udpHeaderSize {
		return protocol == layers.IPProtocolICMPv4 || protocol == layers.IPProtocolICMPv6
	}
	payload := data[udpHeaderSize:]
	return !startsLikeSIP(trimKeepAlives(payload)) && gtpPayload(payload, true) == nil &&
		binary.BigEndian.Uint16(data) != portESP && binary.BigEndian.Uint16(data[2:]) != portESP
}

// compare says how many units of a fragment are here already, and if any of them differs.
func (f *fragmented) compare(offset int, data []byte) (overlap int, conflict bool) {
	for unit := range slices.Chunk(data, 8) {
		if offset/8 < len(f.have) && f.have[offset/8] {
			if overlap++; !bytes.HasPrefix(f.data[offset:], unit) {
				return overlap, true
			}
		}
		offset += 8
	}
	return overlap, false
}

func (f *fragmented) add(h fragmentHeader, data []byte) {
	end := h.offset + len(data)
	if more := units(end) - len(f.have); more > 0 {
		f.data, f.have = append(f.data, make([]byte, 8*more)...), append(f.have, make([]bool, more)...)
	}
	copy(f.data[h.offset:], data)
	for unit := h.offset / 8; unit < units(end); unit++ {
		if !f.have[unit] {
			f.have[unit] = true
			f.count++
		}
	}
	if !h.more {
		f.size = end
	}
}

func (r *Reader) abandonFragments(f *fragmented) {
	if !f.whole() && !f.snapped && !f.other {
		r.summary.Gaps++
	}
}
