// Package pcap writes SIP messages as a pcapng file that Wireshark reads with no set-up.
//
// The packets are Wireshark's "exported PDUs", which name their dissector. As UDP or TCP,
// a message on a protected port would be taken for whatever protocol is registered there.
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

// A Message is one whole SIP message, in the clear.
type Message struct {
	Time                time.Time
	Source, Destination netip.AddrPort
	TCP                 bool // or else UDP
	Data                []byte
}

// A Writer writes one capture.
type Writer struct{ file *pcapgo.NgWriter }

// NewWriter begins a capture. Nothing about the machine goes into it.
func NewWriter(w io.Writer) (*Writer, error) {
	file, err := pcapgo.NewNgWriterInterface(w,
		pcapgo.NgInterface{Name: "sip", LinkType: linkTypeExportedPDU, TimestampResolution: 9},
		pcapgo.NgWriterOptions{SectionInfo: pcapgo.NgSectionInfo{Application: "imsue"}})
	if err != nil {
		return nil, err
	}
	return &Writer{file}, file.Flush()
}

// Write adds a message. The capture is complete after each, so there is nothing to close.
func (w *Writer) Write(m Message) error {
	packet := m.export()
	info := gopacket.CaptureInfo{Timestamp: m.Time, CaptureLength: len(packet), Length: len(packet)}
	if err := w.file.WritePacket(info, packet); err != nil {
		return err
	}
	return w.file.Flush()
}

func (m Message) export() []byte {
	portType := uint32(portTypeUDP)
	if m.TCP {
		portType = portTypeTCP
	}
	b := appendTag(nil, tagDissector, []byte("sip\x00")) // padded to 32 bits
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
