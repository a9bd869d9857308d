// Package wire is the boundary between the state machines and a network, be it
// the host's sockets or the one in memory.
package wire

import (
	"errors"
	"net/netip"
)

// ErrRefused says that nothing listens at the far end of a flow.
var ErrRefused = errors.New("connection refused")

// Transport carries SIP.
type Transport uint8

// The transports.
const (
	UDP Transport = iota
	TCP
)

// String is the transport's name in a Via header.
func (t Transport) String() string { return [...]string{UDP: "UDP", TCP: "TCP"}[t] }

// Reliable reports whether the transport retransmits by itself.
func (t Transport) Reliable() bool { return t != UDP }

// A Flow is the path of a message. Local is the address that this side listens
// on, also where a connection of its own leaves from another port.
type Flow struct {
	Transport     Transport
	Local, Remote netip.AddrPort
}

// A Packet is one SIP message that arrived or, with Err set, one of our own
// that could not be delivered.
type Packet struct {
	Flow Flow
	Data []byte
	Err  error
}

// A Sender sends SIP messages. It never blocks and never calls back at once: a
// failure comes later, as a Packet. It may keep data, which must not change.
type Sender interface {
	Send(flow Flow, data []byte)
}

// Channel is one of the two ports of a media stream.
type Channel uint8

// The channels, as offsets from the port that SDP names (RFC 3550 11).
const (
	RTP Channel = iota
	RTCP
)

// A MediaReceiver takes the packets of one stream, on the loop of its owner.
type MediaReceiver func(channel Channel, data []byte)

// A MediaPort is an even port for RTP and the next one for RTCP.
type MediaPort interface {
	Port() uint16
	// Send does not keep data.
	Send(channel Channel, to netip.AddrPort, data []byte) error
	Close()
}

// A MediaNetwork hands out media ports.
type MediaNetwork interface {
	OpenMedia(local netip.Addr, receive MediaReceiver) (MediaPort, error)
}
