// Package pcap writes SIP, RTP and RTCP as a pcapng file that Wireshark reads with no set-up.
//
// The packets are Wireshark's "exported PDUs", which name their dissector. As UDP or TCP,
// a message on a protected port would be taken for whatever protocol is registered there, and
// RTP for nothing at all unless its SDP is in the file.
package pcap

import (
	"io"
	"net/netip"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/pcapgo"
)

// A Protocol is what a Message holds.
type Protocol uint8

// The protocols.
const (
	SIP Protocol = iota
	RTP
	RTCP
	HTTP
)

// dissectors are padded to 32 bits.
var dissectors = [...]string{SIP: "sip\x00", RTP: "rtp\x00", RTCP: "rtcp", HTTP: "http"}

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
		pcapgo.NgInterface{Name: "imsue", LinkType: LinkType, TimestampResolution: 9},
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
