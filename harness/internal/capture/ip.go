package capture

import (
	"encoding/binary"
	"net/netip"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
)

const (
	// maxDepth limits the headers that are peeled off one frame.
	maxDepth = 24

	portSIP, portTLS, portESP = 5060, 5061, 4500
	udpHeaderSize             = 8
)

// decoders are used again for every packet, also for one within another.
type decoders struct {
	ip4 layers.IPv4
	ip6 layers.IPv6
	udp layers.UDP
	tcp layers.TCP
}

// A packet is what is left of a frame, and what the headers before it have said.
type packet struct {
	source, destination netip.Addr
	id                  uint16 // of IPv4
	spi                 uint32
	depth               int
	data                []byte
	missing             int // bytes after data that were not captured
}

func (p packet) flow(source, destination uint16) flow {
	return flow{netip.AddrPortFrom(p.source, source), netip.AddrPortFrom(p.destination, destination)}
}

func address(ip []byte) netip.Addr {
	a, _ := netip.AddrFromSlice(ip)
	return a.Unmap()
}

func (r *Reader) ip(p packet) {
	if len(p.data) == 0 {
		return
	}
	switch p.data[0] >> 4 {
	case 4:
		r.ipv4(p)
	case 6:
		r.ipv6(p)
	}
}

func (r *Reader) ipv4(p packet) {
	ip := &r.decoders.ip4
	if ip.DecodeFromBytes(p.data, gopacket.NilDecodeFeedback) != nil {
		return
	}
	p.source, p.destination, p.id = address(ip.SrcIP), address(ip.DstIP), ip.Id
	p.data, p.missing = ip.Payload, max(0, int(ip.Length)-len(p.data))
	r.fragment(p, fragmentHeader{uint32(ip.Id), ip.Protocol, int(ip.FragOffset) * 8, ip.Flags&layers.IPv4MoreFragments != 0})
}

func (r *Reader) ipv6(p packet) {
	const headerSize = 40
	ip := &r.decoders.ip6
	if ip.DecodeFromBytes(p.data, gopacket.NilDecodeFeedback) != nil {
		return
	}
	p.source, p.destination, p.id = address(ip.SrcIP), address(ip.DstIP), 0
	p.data, p.missing = ip.Payload, max(0, headerSize+int(ip.Length)-len(p.data))
	if ip.HopByHop != nil { // gopacket has taken it off
		r.payload(p, ip.HopByHop.NextHeader)
	} else {
		r.payload(p, ip.NextHeader)
	}
}

// payload takes what follows an IP header, an extension header or ESP.
func (r *Reader) payload(p packet, protocol layers.IPProtocol) {
	const shortestHeader = 8
	if p.depth++; p.depth > maxDepth || len(p.data) < shortestHeader {
		return
	}
	header := p.data
	next := layers.IPProtocol(header[0]) // if it is an extension header
	switch protocol {
	case layers.IPProtocolUDP:
		r.udp(p)
	case layers.IPProtocolTCP:
		r.tcp(p)
	case layers.IPProtocolESP:
		r.esp(p)
	case layers.IPProtocolIPv4, layers.IPProtocolIPv6:
		r.ip(p)
	case layers.IPProtocolIPv6Routing, layers.IPProtocolIPv6Destination: // RFC 8200 4.4, 4.6
		p.data = from(header, 8*(int(header[1])+1))
		r.payload(p, next)
	case layers.IPProtocolAH: // RFC 4302 2.2
		p.data = from(header, 4*(int(header[1])+2))
		r.payload(p, next)
	case layers.IPProtocolIPv6Fragment: // RFC 8200 4.5
		p.data = header[8:]
		place := binary.BigEndian.Uint16(header[2:])
		r.fragment(p, fragmentHeader{binary.BigEndian.Uint32(header[4:]), next, int(place &^ 7), place&1 != 0})
	default:
	}
}

func (r *Reader) udp(p packet) {
	udp := &r.decoders.udp
	if udp.DecodeFromBytes(p.data, gopacket.NilDecodeFeedback) != nil {
		return
	}
	f := p.flow(uint16(udp.SrcPort), uint16(udp.DstPort))
	p.data = udp.Payload
	switch data := trimKeepAlives(p.data); {
	case startsLikeSIP(data), p.missing > 0 && f.hasPort(portSIP):
		r.datagram(p, f, data)
	case f.hasPort(portESP) && len(p.data) >= 4 && binary.BigEndian.Uint32(p.data) != 0: // RFC 3948 2.2: IKE has zeros
		r.payload(p, layers.IPProtocolESP)
	default:
		p.data = gtpPayload(p.data, p.missing > 0)
		p.spi = 0 // ESP around a tunnel protects the backhaul, and not the UE's SIP
		r.ip(p)
	}
}

func (r *Reader) datagram(p packet, f flow, data []byte) {
	switch {
	case p.missing > 0:
		r.summary.Snapped++
	case r.isCopy(f, p.id, data):
		r.summary.Duplicates++
	default:
		r.ready = append(r.ready, r.origin(p.spi).message(f, data))
	}
}

// gtpPayload returns what a G-PDU carries (TS 29.281 5.1), or nothing if data is not one. Unlike
// gopacket's decoder, it takes a packet that was snapped and allocates nothing.
func gtpPayload(data []byte, partial bool) []byte {
	const (
		headerSize, longHeaderSize  = 8, 12
		version1, gPDU              = 0x30, 0xff
		hasExtension, hasLongHeader = 0x04, 0x07
	)
	if len(data) < longHeaderSize || data[0]&0xf0 != version1 || data[1] != gPDU ||
		!partial && headerSize+int(binary.BigEndian.Uint16(data[2:])) > len(data) {
		return nil
	}
	if data[0]&hasLongHeader == 0 {
		return data[headerSize:]
	}
	end := longHeaderSize
	for data[0]&hasExtension != 0 && end < len(data) && data[end-1] != 0 { // each ends with the type of the next
		if data[end] == 0 {
			return nil
		}
		end += 4 * int(data[end])
	}
	return from(data, end)
}
