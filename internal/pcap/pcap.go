// Package pcap writes SIP, RTP and RTCP as a pcapng file that Wireshark reads with no set-up.
//
// The packets are Wireshark's "exported PDUs", which name their dissector. As UDP or TCP,
// a message on a protected port would be taken for whatever protocol is registered there, and
// RTP for nothing at all unless its SDP is in the file.
package pcap

import (
	"encoding/binary"
	"io"
	"net/netip"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
)

const linkTypeExportedPDU layers.LinkType = 252

// The tags before an exported PDU, and the port types, from Wireshark's exported_pdu_tlvs.h.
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
	portTypeUDP = 3
)

// A Protocol is what a Message holds.
type Protocol uint8

// The protocols.
const (
	SIP Protocol = iota
	RTP
	RTCP
)

// dissectors are padded to 32 bits.
var dissectors = [...]string{SIP: "sip\x00", RTP: "rtp\x00", RTCP: "rtcp"}

// A Message is one whole SIP message or media packet, in the clear.
type Message struct {
	Time                time.Time
	Source, Destination netip.AddrPort
	TCP                 bool // or else UDP
	Data                []byte
	Protocol            Protocol
}

// A Writer writes one capture.
type Writer struct {
	file   *pcapgo.NgWriter
	packet []byte // kept for its capacity
}

// NewWriter begins a capture. Nothing about the machine goes into it.
func NewWriter(w io.Writer) (*Writer, error) {
	file, err := pcapgo.NewNgWriterInterface(w,
		pcapgo.NgInterface{Name: "imsue", LinkType: linkTypeExportedPDU, TimestampResolution: 9},
		pcapgo.NgWriterOptions{SectionInfo: pcapgo.NgSectionInfo{Application: "imsue"}})
	if err != nil {
		return nil, err
	}
	return &Writer{file: file}, file.Flush()
}

// Write adds a message. The capture is complete after each, so there is nothing to close.
func (w *Writer) Write(m Message) error {
	w.packet = m.export(w.packet[:0])
	info := gopacket.CaptureInfo{Timestamp: m.Time, CaptureLength: len(w.packet), Length: len(w.packet)}
	if err := w.file.WritePacket(info, w.packet); err != nil {
		return err
	}
	return w.file.Flush()
}

// End notes when capturing stopped, which shows that nothing came after the last message.
func (w *Writer) End(at time.Time) error {
	statistics := pcapgo.NgInterfaceStatistics{
		LastUpdate: at, EndTime: at, PacketsReceived: pcapgo.NgNoValue64, PacketsDropped: pcapgo.NgNoValue64,
	}
	if err := w.file.WriteInterfaceStats(0, statistics); err != nil {
		return err
	}
	return w.file.Flush()
}

func (m Message) export(b []byte) []byte {
	portType := uint32(portTypeUDP)
	if m.TCP {
		portType = portTypeTCP
	}
	b = appendTag(b, tagDissector, []byte(dissectors[m.Protocol]))
	b = appendAddress(b, tagIPv4Source, tagIPv6Source, m.Source.Addr())
	b = appendAddress(b, tagIPv4Destination, tagIPv6Destination, m.Destination.Addr())
	b = appendNumber(b, tagPortType, portType)
	b = appendNumber(b, tagSourcePort, uint32(m.Source.Port()))
	b = appendNumber(b, tagDestinationPort, uint32(m.Destination.Port()))
	b = appendTag(b, tagEnd, nil)
	return append(b, m.Data...)
}

func appendAddress(b []byte, tag4, tag6 uint16, address netip.Addr) []byte {
	switch address = address.Unmap(); {
	case address.Is4():
		return appendTag(b, tag4, address.AsSlice())
	case address.Is6():
		return appendTag(b, tag6, address.AsSlice())
	default:
		return b
	}
}

func appendNumber(b []byte, tag uint16, number uint32) []byte {
	return appendTag(b, tag, binary.BigEndian.AppendUint32(nil, number))
}

func appendTag(b []byte, tag uint16, value []byte) []byte {
	b = binary.BigEndian.AppendUint16(b, tag)
	b = binary.BigEndian.AppendUint16(b, uint16(len(value)))
	return append(b, value...)
}
