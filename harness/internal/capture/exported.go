package capture

import (
	"bytes"
	"encoding/binary"
	"net/netip"
)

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
		r.exportedSIP(flow{netip.AddrPortFrom(pdu.source, pdu.sourcePort), netip.AddrPortFrom(pdu.destination, pdu.destinationPort)}, pdu.tcp, data)
	}
}

// exportedSIP allows for Wireshark, which exports a whole TCP segment once for each message in it.
func (r *Reader) exportedSIP(f flow, tcp bool, data []byte) {
	messages := [][]byte{data}
	if tcp {
		messages = splitSegment(data)
	}
	if len(messages) > 1 && r.isCopy(f, 0, data) {
		r.summary.Duplicates++
		return
	}
	for _, data := range messages {
		m := r.origin(0).message(f, data)
		m.TCP, m.Exported = tcp, true
		r.ready = append(r.ready, m)
	}
}

// splitSegment leaves data whole unless a second message begins in it, so that a wrong Content-Length still shows.
func splitSegment(data []byte) (messages [][]byte) {
	var s splitter
	s.write(data, func(message []byte) { messages = append(messages, message) })
	if len(messages) > 1 || len(messages) == 1 && !s.lost && startsLikeSIP(s.pending) {
		return messages
	}
	return [][]byte{data}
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
