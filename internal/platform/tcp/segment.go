package tcp

import (
	"gvisor.dev/gvisor/pkg/tcpip"
	"gvisor.dev/gvisor/pkg/tcpip/checksum"
	"gvisor.dev/gvisor/pkg/tcpip/header"
	"gvisor.dev/gvisor/pkg/tcpip/seqnum"
)

const (
	fin = header.TCPFlagFin
	syn = header.TCPFlagSyn
	rst = header.TCPFlagRst
	psh = header.TCPFlagPsh
	ack = header.TCPFlagAck
)

const (
	// mtu leaves room for ESP on links that are tunnels themselves.
	mtu = 1280
	// minSegmentSize keeps a peer from having each byte sent in a packet of its own.
	minSegmentSize = 64
)

type segment struct {
	flags                  header.TCPFlags
	sequence, acknowledged seqnum.Value
	window                 seqnum.Size
	// maxSize is the option of a SYN.
	maxSize seqnum.Size
	data    []byte
}

func parse(data []byte) (in segment, ok bool) {
	h := header.TCP(data)
	if len(h) < header.TCPMinimumSize || h.DataOffset() < header.TCPMinimumSize || int(h.DataOffset()) > len(h) {
		return in, false
	}
	in = segment{
		flags: h.Flags(), sequence: seqnum.Value(h.SequenceNumber()), acknowledged: seqnum.Value(h.AckNumber()),
		window: seqnum.Size(h.WindowSize()), data: h.Payload(),
	}
	if in.has(syn) {
		in.maxSize = seqnum.Size(header.ParseSynOptions(h.Options(), in.has(ack)).MSS)
	}
	return in, true
}

func (s segment) has(flag header.TCPFlags) bool { return s.flags&flag != 0 }

// length is how many sequence numbers the segment takes.
func (s segment) length() seqnum.Size {
	n := seqnum.Size(len(s.data))
	if s.has(syn) {
		n++
	}
	if s.has(fin) {
		n++
	}
	return n
}

// encode writes the segment to the start of room.
func (s segment) encode(room []byte, ends Ends) []byte {
	size := header.TCPMinimumSize
	if s.has(syn) {
		size += header.EncodeMSSOption(uint32(s.maxSize), room[size:])
	}
	h := header.TCP(append(room[:size], s.data...))
	h.Encode(&header.TCPFields{
		SrcPort: ends.Local.Port(), DstPort: ends.Remote.Port(), SeqNum: uint32(s.sequence), AckNum: uint32(s.acknowledged),
		DataOffset: uint8(size), Flags: s.flags, WindowSize: uint16(s.window),
	})
	from, to := tcpip.AddrFromSlice(ends.Local.Addr().AsSlice()), tcpip.AddrFromSlice(ends.Remote.Addr().AsSlice())
	h.SetChecksum(^checksum.Checksum(h, header.PseudoHeaderChecksum(header.TCPProtocolNumber, from, to, uint16(len(h)))))
	return h
}

// maxSegmentSize is the most data that a packet between the ends may hold.
func (e Ends) maxSegmentSize() seqnum.Size {
	if e.Local.Addr().Is4() {
		return mtu - header.IPv4MinimumSize - header.TCPMinimumSize
	}
	return mtu - header.IPv6MinimumSize - header.TCPMinimumSize
}
