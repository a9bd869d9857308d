package negotiation

// UsesPreconditions reports whether both sides do, as far as is known.
func (s *Session) UsesPreconditions() bool { return s.preconditions }

// Reserved notes that the local resources are up.
func (s *Session) Reserved() { s.reserved = true }

// PreconditionsMet reports whether the user may be alerted (RFC 3312 6).
func (s *Session) PreconditionsMet() bool {
	if !s.preconditions {
		return true
	}
	peer := s.peerStatus()
	return s.reserved && s.Agreed() && (!peer.used || peer.local.met())
}

// OwesConfirmation reports whether the peer waits for an offer that says that
// our resources are up. An offerer always sends one, as TS 34.229-5 A.4.1a
// expects; an answerer if it was asked to (RFC 3312 7), or kept the stream inactive.
func (s *Session) OwesConfirmation() bool {
	if !s.Agreed() || !s.reserved {
		return false
	}
	told := s.local.speech().qos
	if !told.used || told.local.met() {
		return false
	}
	return s.settings.InactiveUntilReserved || s.preconditions && (s.weOffered || s.peerStatus().confirm)
}

// OfferStatus offers the present state of our resources, with the chosen codec
// alone (TS 24.229 6.1.2).
func (s *Session) OfferStatus() []byte {
	ours := s.local.speech().formats
	formats := []format{speechFormat(s.receiveType(), s.speech.Format)}
	rate := s.speech.Codec.ClockRate()
	if _, accepted := eventIn(s.remote.speech().formats, rate); accepted {
		if event, ok := eventIn(ours, rate); ok {
			formats = append(formats, event)
		}
	}
	return s.propose(formats, s.wanted(s.held), s.held)
}

func (s *Session) peerStatus() precondition {
	if s.remote == nil {
		return precondition{}
	}
	return s.remote.speech().qos
}
