package negotiation

import (
	"slices"
	"strings"

	"github.com/pion/sdp/v3"
)

// precondition is the segmented QoS status table of RFC 3312 5.1, as seen by
// the side that wrote it.
type precondition struct {
	used          bool
	local, remote segment
	// confirm asks the other side to say when its resources are up.
	confirm bool
}

type segment struct {
	current, desired direction
	strength         strength
}

type strength uint8

const (
	unwanted strength = iota
	optional
	mandatory
)

var strengthTags = [...]string{unwanted: "none", optional: "optional", mandatory: "mandatory"}

func (s segment) met() bool { return s.current.has(s.desired) }

// ready reports whether the writer waits for no resources of its own.
func (p precondition) ready() bool { return !p.used || p.local.met() }

// outdated reports whether the table is one to bring up to date, not to repeat.
func (p precondition) outdated() bool { return p.confirm || !p.ready() }

// inverse is the segment as the other side writes it.
func (s segment) inverse() segment {
	return segment{current: s.current.inverse(), desired: s.desired.inverse(), strength: s.strength}
}

// read takes in one curr, des or conf attribute. Other precondition types than
// qos, and the end-to-end status type, which IMS does not use, are passed over.
func (p *precondition) read(attribute, value string) {
	words := strings.Fields(strings.ToLower(value))
	if len(words) < 3 || words[0] != "qos" {
		return
	}
	tag := slices.Index(directionTags[:], words[len(words)-1])
	side := words[len(words)-2]
	if tag < 0 || side != "local" && side != "remote" {
		return
	}
	p.used = true
	s := &p.local
	if side == "remote" {
		s = &p.remote
	}
	switch attribute {
	case "curr":
		s.current = direction(tag)
	case "des": // may come as one line for each direction
		s.desired |= direction(tag)
		s.strength = max(s.strength, strength(max(0, slices.Index(strengthTags[:], words[1]))))
	case "conf":
		p.confirm = p.confirm || side == "remote"
	}
}

func (p *precondition) attributes() []sdp.Attribute {
	if !p.used {
		return nil
	}
	lines := []sdp.Attribute{
		{Key: "curr", Value: "qos local " + directionTags[p.local.current]},
		{Key: "curr", Value: "qos remote " + directionTags[p.remote.current]},
		{Key: "des", Value: "qos " + strengthTags[p.local.strength] + " local " + directionTags[p.local.desired]},
		{Key: "des", Value: "qos " + strengthTags[p.remote.strength] + " remote " + directionTags[p.remote.desired]},
	}
	if p.confirm {
		lines = append(lines, sdp.Attribute{Key: "conf", Value: "qos remote " + directionTags[p.remote.desired]})
	}
	return lines
}

// status is the table for our next offer or answer, given the peer's last.
func status(reserved bool, peer precondition) precondition {
	p := precondition{
		used:   true,
		local:  segment{desired: sendrecv, strength: mandatory},
		remote: segment{desired: sendrecv, strength: optional},
	}
	if reserved {
		p.local.current = sendrecv
	}
	if peer.used {
		p.remote = peer.local.inverse()
		p.remote.strength = max(p.remote.strength, optional)
		if p.remote.desired == none {
			p.remote.desired = sendrecv
		}
	}
	return p
}

// answerStatus is status for an answer. Nobody is alerted before both sides are
// ready (TS 24.229 6.1.3).
func answerStatus(reserved bool, peer precondition) precondition {
	p := status(reserved, peer)
	p.remote.strength, p.confirm = mandatory, !p.remote.met()
	return p
}

// keepAsking repeats a request for confirmation that is still open. A peer that
// answers an offer without it would no longer tell when its resources are up.
func (p *precondition) keepAsking(before precondition) { p.confirm = before.confirm && !p.remote.met() }
