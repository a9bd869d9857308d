// Package tcp is the TCP (RFC 9293) that runs inside ESP, where the kernel's cannot. It does no I/O:
// its owner hands it segments, moves its clock, and carries what it transmits.
//
// It has what SIP between two fixed ports needs. Its only option is the maximum segment size. It
// ends every connection with a reset, as the next one between those ports could not wait out TIME-WAIT.
package tcp

import (
	"errors"
	"net/netip"

	"gvisor.dev/gvisor/pkg/tcpip/header"
	"gvisor.dev/gvisor/pkg/tcpip/seqnum"

	"github.com/imsue/imsue/internal/base/clock"
)

// Why a connection ends.
var (
	ErrRefused = errors.New("connection refused")
	ErrTimeout = errors.New("the TCP peer does not answer")
	ErrClosed  = errors.New("the TCP connection was closed")
)

// Ends name a connection.
type Ends struct{ Local, Remote netip.AddrPort }

// A User is what a connection serves. Its methods must not call the stack.
type User interface {
	// Receive takes the next bytes of the stream, and does not keep them. An error ends the connection.
	Receive(data []byte) error
	// Ended is called once, with the messages that have not been sent in full.
	Ended(cause error, unsent [][]byte)
}

// A Link carries the segments of a stack.
type Link interface {
	// Transmit does not keep the segment, and does not call the stack.
	Transmit(ends Ends, segment []byte)
	// Accept returns the user for a connection that a peer opens; nil refuses it.
	// The link bounds the number of connections in this way.
	Accept(*Conn) User
}

// A Stack has any number of connections. It is not safe for concurrent use.
type Stack struct {
	clock  *clock.Clock
	link   Link
	secret uint32
	conns  map[Ends]*Conn
	// owing are the connections that have received data since the last Acknowledge.
	owing []*Conn
	room  [mtu]byte
}

// NewStack returns a stack without connections. The secret offsets its sequence numbers.
func NewStack(c *clock.Clock, link Link, secret uint32) *Stack {
	return &Stack{clock: c, link: link, secret: secret, conns: map[Ends]*Conn{}}
}

// Find returns the connection between two ends; nil if there is none.
func (s *Stack) Find(ends Ends) *Conn { return s.conns[ends] }

// Dial opens a connection between ends that have none. It can be written to at once.
func (s *Stack) Dial(ends Ends, user User) *Conn {
	c := s.newConn(ends, synSent)
	c.user = user
	c.start()
	return c
}

func (s *Stack) newConn(ends Ends, state state) *Conn {
	initial := seqnum.Value(s.secret + uint32(s.clock.Now().UnixMicro()/4)) // RFC 9293 3.4.1
	return &Conn{stack: s, ends: ends, state: state, sender: sender{unacknowledged: initial}, rtt: estimator{timeout: initialRTO}}
}

// Input takes a segment, and returns the connection that it was for, if any. It does not
// verify the checksum, as the integrity check of ESP has covered more.
func (s *Stack) Input(ends Ends, data []byte) *Conn {
	in, ok := parse(data)
	if !ok {
		return nil
	}
	if c := s.conns[ends]; c != nil {
		c.input(in)
		return c
	}
	if in.flags&(syn|ack|rst|fin) == syn {
		c := s.newConn(ends, synReceived)
		if c.user = s.link.Accept(c); c.user != nil {
			c.synchronize(in)
			c.start()
			return c
		}
	}
	s.refuse(ends, in)
	return nil
}

// refuse answers a segment that belongs to no connection (RFC 9293 3.10.7.1).
func (s *Stack) refuse(ends Ends, in segment) {
	switch {
	case in.has(rst):
	case in.has(ack):
		s.transmit(ends, segment{flags: rst, sequence: in.acknowledged})
	default:
		s.transmit(ends, segment{flags: rst | ack, acknowledged: in.sequence.Add(in.length())})
	}
}

// Acknowledge sends the acknowledgments that no data has carried. The owner calls it after each batch
// of input. They wait no longer, as that would hold back a peer that uses Nagle's algorithm.
func (s *Stack) Acknowledge() {
	for _, c := range s.owing {
		if c.owesAck && c.state != closed {
			c.sendAck()
		}
	}
	clear(s.owing)
	s.owing = s.owing[:0]
}

// payloadRoom is where the data of the next segment is gathered, so that transmit need not move it.
func (s *Stack) payloadRoom() []byte { return s.room[header.TCPMinimumSize:header.TCPMinimumSize] }

func (s *Stack) transmit(ends Ends, out segment) { s.link.Transmit(ends, out.encode(s.room[:], ends)) }
