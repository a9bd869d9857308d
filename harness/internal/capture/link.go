package capture

import (
	"bytes"
	"encoding/binary"
	"net/netip"

	"github.com/gopacket/gopacket/layers"
)

const (
	// Some systems write their own number for raw IP.
	linkRawBSD, linkRawOpenBSD layers.LinkType = 12, 14
	linkExportedPDU            layers.LinkType = 252

	etherTypeOldQinQ layers.EthernetType = 0x9100
)

func (r *Reader) link(f frame) {
	switch f.link {
	case layers.LinkTypeEthernet:
		r.etherType(f.data, 12, 14)
	case layers.LinkTypeLinuxSLL:
		r.etherType(f.data, 14, 16)
	case layers.LinkTypeLinuxSLL2:
		r.etherType(f.data, 0, 20)
	case layers.LinkTypeNull, layers.LinkTypeLoop: // the address family differs by system, but IP has its version
		r.ip(packet{data: from(f.data, 4)})
	case layers.LinkTypeRaw, layers.LinkTypeIPv4, layers.LinkTypeIPv6, linkRawBSD, linkRawOpenBSD:
		r.ip(packet{data: f.data})
	case linkExportedPDU:
		r.exported(f)
	default:
		r.summary.UnknownLink++
	}
}

// etherType takes a frame whose header has the given size and an EtherType at an offset.
func (r *Reader) etherType(data []byte, offset, size int) {
	for len(data) >= size {
		kind := layers.EthernetType(binary.BigEndian.Uint16(data[offset:]))
		switch data = data[size:]; kind {
		case layers.EthernetTypeDot1Q, layers.EthernetTypeQinQ, etherTypeOldQinQ:
			offset, size = 2, 4
		case layers.EthernetTypeIPv4, layers.EthernetTypeIPv6:
			r.ip(packet{data: data})
			return
		default:
			return
		}
	}
}

// from is data[offset:], or nothing if data is shorter.
func from(data []byte, offset int) []byte { return data[min(offset, len(data)):] }

// The tags before an exported PDU, and a port type, from Wireshark's exported_pdu_tlvs.h.
const (
	tagEnd             = 0
	tagDissector       = 12
	tagIPv4Source      = 20
	tagIPv4Destination = 21
	tagIPv6Source      = 22
	tagIPv6Destination = 23
	tagPortType        = 24
	tagSourcePort      = 25
	tagDestinationPort = 26

	portTypeTCP = 2
)

type exportedPDU struct {
	dissector                   []byte
	source, destination         netip.Addr
	sourcePort, destinationPort uint16
	tcp                         bool
	data                        []byte
}

func (r *Reader) exported(f frame) {
	pdu := parseExported(f.data)
	if name := string(pdu.dissector); name == "ip" || name == "ipv6" {
		r.ip(packet{data: pdu.data})
		return
	}
	switch data := trimKeepAlives(pdu.data); {
	case !startsLikeSIP(data):
	case f.snapped:
		r.summary.Snapped++
	default:
		m := r.origin(0).message(flow{netip.AddrPortFrom(pdu.source, pdu.sourcePort), netip.AddrPortFrom(pdu.destination, pdu.destinationPort)}, data)
		m.TCP, m.Exported = pdu.tcp, true
		r.ready = append(r.ready, m)
	}
}

// parseExported leaves data empty if the tags have no end.
func parseExported(data []byte) (pdu exportedPDU) {
	for len(data) >= 4 {
		tag, end := binary.BigEndian.Uint16(data), 4+int(binary.BigEndian.Uint16(data[2:]))
		if end > len(data) {
			break
		}
		value, number := data[4:end], uint32(0)
		if len(value) == 4 {
			number = binary.BigEndian.Uint32(value)
		}
		switch data = data[end:]; tag {
		case tagEnd:
			pdu.data = data
			return pdu
		case tagDissector:
			pdu.dissector = bytes.TrimRight(value, "\x00")
		case tagIPv4Source, tagIPv6Source:
			pdu.source = address(value)
		case tagIPv4Destination, tagIPv6Destination:
			pdu.destination = address(value)
		case tagPortType:
			pdu.tcp = number == portTypeTCP
		case tagSourcePort:
			pdu.sourcePort = uint16(number)
		case tagDestinationPort:
			pdu.destinationPort = uint16(number)
		}
	}
	return pdu
}
