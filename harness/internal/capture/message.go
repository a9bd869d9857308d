package capture

import (
	"fmt"
	"net/netip"
	"time"
)

// A Message is one SIP message, from a packet or from text.
type Message struct {
	// Frame counts as Wireshark does. Of a reassembled message, it is the frame that completes it.
	// In text, each message counts as a frame. With several files, the count runs on through them.
	Frame int
	// Place is zero if Frame is enough to find the message, as it is in a single capture.
	Place Place
	// Time is zero if text does not give it. If text gives no date or no year, only differences mean something.
	Time time.Time
	// Source and Destination are the innermost addresses and ports. Text may give both, one or neither.
	Source, Destination netip.AddrPort
	TCP                 bool
	// SPI is 0 unless the message came inside ESP.
	SPI uint32
	// Exported marks a message that does not show whether there was ESP or TLS: one of Wireshark's exported PDUs, or text.
	Exported bool
	// Text is nil unless the message comes from text.
	Text *Text
	// Data is the caller's to keep. Of text, it has CRLF for line ends, and a Content-Length that fits its body.
	Data []byte
}

// Text is what a log or an export says about a message, beside its addresses and its time.
type Text struct {
	Direction Direction
	// HasTransport is set if the text names the transport. Otherwise Message.TCP means nothing.
	HasTransport bool
	Loss         Loss
}

// A Direction is seen from the program that wrote a log, which may be a UE or a node of the network.
type Direction uint8

// The directions.
const (
	NoDirection Direction = iota
	Sent
	Received
)

// A Loss is how much of a message its text does not show. Each includes those before it.
type Loss uint8

// The losses.
const (
	NoLoss Loss = iota
	// LostLength means that the body seems whole, but Content-Length had to be changed to fit it.
	LostLength
	// LostBody means that the body is missing, cut short or mangled. Data has what is left of it, if that is text.
	LostBody
	// LostHeaders means that the text ends within the header. Data has the header fields that are whole.
	LostHeaders
)

// A Place is where a user finds a message.
type Place struct {
	// File is empty if there is only one.
	File string
	// Line is where the message begins in text, and Frame is its frame in a capture. The other is 0.
	Line, Frame int
}

// String gives "line 12", "ue.log:12" or "a.pcap frame 3", and nothing for the zero Place.
func (p Place) String() string {
	switch {
	case p == Place{}:
		return ""
	case p.Line == 0:
		return fmt.Sprintf("%s frame %d", p.File, p.Frame)
	case p.File == "":
		return fmt.Sprint("line ", p.Line)
	default:
		return fmt.Sprintf("%s:%d", p.File, p.Line)
	}
}
