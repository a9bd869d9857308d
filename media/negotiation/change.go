package negotiation

import "errors"

var errNoVideo = errors.New("the call has no video")

// Streams is a set of a session's streams.
type Streams uint8

// The streams. AllStreams is as many as the session has.
const (
	Audio Streams = 1 << iota
	Video
	AllStreams = Audio | Video
)

// An Action is what a user does to streams.
type Action uint8

// The actions. Only video can be added and removed.
const (
	Hold Action = iota
	Resume
	Add
	Remove
)

// A Change is what a user wants of an agreed session.
type Change struct {
	Action  Action
	Streams Streams
}

// Needs reports whether a change takes an offer, or why it cannot be made.
func (s *Session) Needs(c Change) (bool, error) {
	switch {
	case c.Action == Add || c.Action == Remove:
		return s.HasVideo() == (c.Action == Remove), nil
	case c.Streams == Video && !s.HasVideo():
		return false, errNoVideo
	default:
		return s.holdsAfter(c) != s.holding(), nil
	}
}

func (s *Session) holdsAfter(c Change) Streams {
	switch {
	case c.Action == Resume:
		return s.holding() &^ c.Streams
	case s.HasVideo():
		return s.holding() | c.Streams
	default:
		return c.Streams & Audio
	}
}

// OfferChange offers a change that the session Needs. Add comes after UseVideo.
func (s *Session) OfferChange(c Change) []byte {
	if c.Action == Hold || c.Action == Resume {
		return s.offerHold(s.holdsAfter(c))
	}
	var video *mediaLine
	holds := s.holding() & Audio
	if c.Action == Add {
		if video = s.newVideo(); s.held { // video joins a held call on hold
			holds = AllStreams
		}
	} else if s.settings.DescribesRemovedVideo {
		video = s.removedVideo()
	}
	return s.propose(nil, s.speechLine(s.local.speech().formats, unlessHeld(s.wanted(s.held), s.heldByPeer), s.held, c.Action == Add), video, holds)
}
