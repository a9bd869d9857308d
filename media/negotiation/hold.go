package negotiation

// Held reports whether this side holds the stream, as agreed with the peer.
func (s *Session) Held() bool { return s.held }

// HeldByPeer reports whether the other side holds it.
func (s *Session) HeldByPeer() bool { return s.heldByPeer }

// OfferHold offers to hold or to resume. The lines are those of our last
// description, but for direction and RTCP bandwidth (TS 24.610 4.5.2.1,
// TS 34.229-1 C.8): sendrecv and sendonly take turns, and so do recvonly and
// inactive on a stream that the peer holds.
func (s *Session) OfferHold(hold bool) []byte {
	d := s.wanted(hold)
	if s.heldByPeer {
		d &^= send
	}
	return s.propose(s.local.speech().formats, d, hold)
}

// wanted is the most that this side agrees to.
func (s *Session) wanted(held bool) direction {
	switch {
	case s.settings.InactiveUntilReserved && s.preconditions && !s.reserved:
		return none
	case held:
		return send
	default:
		return sendrecv
	}
}

// holds reports whether the writer of the line does not want to hear us, other
// than for lack of resources. The address 0.0.0.0 is the hold of RFC 2543.
func (m *mediaLine) holds() bool {
	waiting := m.qos.used && !m.qos.local.met()
	return !waiting && (!m.direction.has(recv) || m.address.IsUnspecified())
}
