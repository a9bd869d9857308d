package negotiation

// UsesPreconditions reports whether both sides use preconditions, as far as is known.
func (s *Session) UsesPreconditions() bool { return s.preconditions || s.videoStatus().used }

// Reserved notes that the local resources are up.
func (s *Session) Reserved() { s.reserved = true }

// PreconditionsMet reports whether the user may be alerted (RFC 3312 6).
func (s *Session) PreconditionsMet() bool {
	if !s.UsesPreconditions() {
		return true
	}
	return s.reserved && s.Agreed() && (!s.preconditions || s.peerStatus().ready()) && s.videoStatus().ready()
}

// OfferAsCallee is Offer for a first INVITE that came without one. It asks for
// confirmation, as the caller would not otherwise tell when the UE may ring (RFC 3312 7).
func (s *Session) OfferAsCallee() []byte {
	s.Offer()
	s.offer = s.offer.clone()
	s.sent, s.awaitsUpdate = s.offer, s.settings.CalleeAwaitsUpdate
	for i := range s.offer.lines {
		qos := &s.offer.lines[i].qos
		qos.confirm = qos.segmented
	}
	return s.settings.cache.marshal(nil, s.offer, s.id, s.version)
}

// OwesConfirmation reports whether the peer waits for an offer that says that
// our resources are up. An offerer always sends one, as TS 34.229-5 A.4.1a
// expects; an answerer if it was asked to (RFC 3312 7), or kept the stream inactive.
func (s *Session) OwesConfirmation() bool {
	if !s.Agreed() || !s.reserved {
		return false
	}
	if s.owes(s.local.speech().qos, s.peerStatus(), s.preconditions) {
		return true
	}
	ours, theirs := s.videoLines()
	return ours != nil && !s.video.Pending && s.owes(ours.qos, theirs.qos, theirs.qos.used)
}

func (s *Session) owes(told, peer precondition, inUse bool) bool {
	return !told.ready() && (s.settings.InactiveUntilReserved || inUse && (s.weOffered && !s.awaitsUpdate || peer.confirm))
}

// OfferStatus offers the present state of our resources, with the chosen codec
// alone (TS 24.229 6.1.2).
func (s *Session) OfferStatus() []byte { return s.AppendOfferStatus(nil) }

// AppendOfferStatus appends what OfferStatus returns.
func (s *Session) AppendOfferStatus(body []byte) []byte {
	ours := s.local.speech().formats
	var event format
	rate := s.speech.Codec.ClockRate()
	if _, accepted := eventIn(s.remote.speech().formats, rate); accepted {
		event, _ = eventIn(ours, rate)
	}
	formats := s.settings.cache.restate(&s.speech, s.receiveType(), event)
	video := s.keptVideo()
	if video != nil {
		video.formats = []format{s.videoMatch().ours}
	}
	return s.propose(body, s.speechLine(formats, s.wanted(s.held), s.held, video != nil), video, s.holding())
}

func (s *Session) peerStatus() precondition {
	if s.remote == nil {
		return precondition{}
	}
	return s.remote.speech().qos
}
