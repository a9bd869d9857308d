package negotiation

// Held reports whether this side holds the speech, as agreed with the peer.
func (s *Session) Held() bool { return s.held }

// HeldByPeer reports whether the other side has put the speech on hold.
func (s *Session) HeldByPeer() bool { return s.heldByPeer }

// holding is the streams that this side holds.
func (s *Session) holding() (streams Streams) {
	if s.held {
		streams |= Audio
	}
	if s.video.held {
		streams |= Video
	}
	return streams
}

// offerHold offers to hold these streams, and no others. The lines are those of our
// last description, but for direction and RTCP bandwidth (TS 24.610 4.5.2.1,
// TS 34.229-1 C.8): sendrecv and sendonly take turns, and so do recvonly and
// inactive on a stream that the peer holds.
func (s *Session) offerHold(holds Streams) []byte {
	video := s.sameVideo()
	if hold := holds&Video != 0; video != nil && hold != s.video.held {
		video.direction = unlessHeld(s.wantedVideo(hold, video.qos.used), s.video.heldByPeer && s.videoStatus().ready())
	}
	before, hold := s.local.speech(), holds&Audio != 0
	line := s.speechLine(before.formats, unlessHeld(s.wanted(hold), s.heldByPeer), hold, video != nil)
	if hold == s.held && settled(before, s.remote.speech()) {
		line.direction, line.rtcp = before.direction, before.rtcp
	}
	return s.propose(nil, line, video, holds)
}

// unlessHeld takes sending out of a direction while the peer holds.
func unlessHeld(d direction, heldByPeer bool) direction {
	if heldByPeer {
		return d &^ send
	}
	return d
}

// wanted is the most that this side agrees to.
func (s *Session) wanted(held bool) direction { return s.most(held, s.preconditions && !s.reserved) }

func (s *Session) most(held, awaitsResources bool) direction {
	switch {
	case s.settings.InactiveUntilReserved && awaitsResources:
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
	return m.qos.ready() && (!m.direction.has(recv) || m.address.IsUnspecified())
}

// holdsInAnswerTo is holds for an answer, which shows that the peer does not listen
// only if the offer was both ways. If it shows nothing, what held before still does.
func (m *mediaLine) holdsInAnswerTo(offer *mediaLine, before bool) bool {
	if offer.direction == sendrecv || m.direction.has(recv) {
		return m.holds()
	}
	return before
}
