package examine

import (
	"bytes"
	"net/netip"
	"slices"
	"time"
)

// Bounds on a trace. The first messages may take half of its room. The rest is for later ones that have a finding.
const (
	maxTraced      = 1000
	maxTracedBytes = 4 << 20
	// These bound one message.
	maxShownBytes, maxShownLines = 16 << 10, 300
)

// A TracedMessage is a message from or to a UE. A Finding about it has the same Frame, UEAddress and Message.
type TracedMessage struct {
	Frame       int
	Place       Place
	UE, Message string
	UEAddress   netip.Addr
	// If text does not give them, Transport is empty, Time is that of the last message that has one, and the
	// addresses are those that the headers name.
	Time                time.Time
	Source, Destination netip.AddrPort
	Transport           string
	FromUE              bool
	// Protected is set if the message went inside ESP.
	Protected bool
	// Data has only the beginning of the message if IsCut is set.
	Data  []byte
	IsCut bool

	who *subscriber
}

// trace keeps a message that has just been judged, if there is room for it.
func (e *examiner) trace(s *observation, at position) {
	if !e.KeepTrace {
		return
	}
	r := &e.result
	hasRoom := func(share int) bool { return len(r.Trace) < maxTraced/share && e.tracedBytes < maxTracedBytes/share }
	if !hasRoom(2) && (!hasRoom(1) || !r.hasJustBlamed(at.frame)) {
		r.Unlisted++
		return
	}
	m := TracedMessage{
		Frame: at.frame, Place: at.place, UE: at.ue, UEAddress: at.address, who: at.who, Message: excerpt(at.message), Time: s.Time,
		Source: s.Source, Destination: s.Destination, FromUE: s.fromUE, Protected: s.SPI != 0, Data: bytes.Clone(beginningOf(s.Data)),
	}
	switch {
	case s.Text != nil && !s.Text.HasTransport:
	case s.TCP:
		m.Transport = "TCP"
	default:
		m.Transport = "UDP"
	}
	if s.untimed { // its time is only that of the examiner's clock
		m.Time = time.Time{}
	}
	m.IsCut = len(m.Data) < len(s.Data)
	r.Trace, e.tracedBytes = append(r.Trace, m), e.tracedBytes+len(m.Data)
}

// nameTraced gives each message the name under which its UE is listed, which may have been learnt after it.
func (r *Examination) nameTraced() {
	for i, m := range r.Trace {
		if m.who != nil {
			r.Trace[i].UE, r.Trace[i].who = m.who.first().name, nil
		}
	}
}

// hasJustBlamed reports whether the latest findings are about a frame, and not all of them are unknown.
func (r *Examination) hasJustBlamed(frame int) bool {
	for _, f := range slices.Backward(r.Findings) {
		if f.Frame != frame || f.Severity != Unknown {
			return f.Frame == frame
		}
	}
	return false
}

func beginningOf(data []byte) []byte {
	size, lines := 0, 0
	for line := range bytes.Lines(data[:min(len(data), maxShownBytes)]) {
		if lines++; lines > maxShownLines {
			break
		}
		size += len(line)
	}
	return data[:size]
}
