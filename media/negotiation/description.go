// Package negotiation is the offer/answer model (RFC 3264) of an MTSI client:
// speech and video (TS 26.114), preconditions (RFC 3312), hold (TS 24.610) and RTCP
// bandwidth (RFC 3556). It does no I/O and knows no SIP.
package negotiation

import (
	"net/netip"
	"slices"
	"strconv"
	"time"
)

// ContentType is the media type of an offer or answer.
const ContentType = "application/sdp"

// The words of an m= line.
const (
	kindAudio, kindVideo = "audio", "video"
	protoAVP, protoAVPF  = "RTP/AVP", "RTP/AVPF"
)

// A description is as much of an SDP body as the UE acts on. Sessions share those that are equal, so only a draft may change.
type description struct {
	lines []mediaLine
	// audio indexes the line that carries speech.
	audio int
}

func (d *description) speech() *mediaLine { return &d.lines[d.audio] }

// speechAlone is the shape of a first offer.
var speechAlone = description{lines: make([]mediaLine, 1)}

func (d *description) clone() *description {
	return &description{lines: slices.Clone(d.lines), audio: d.audio}
}

// withAudio returns the description with its speech in that line.
func (d *description) withAudio(line int) *description {
	if line == d.audio {
		return d
	}
	return &description{lines: d.lines, audio: line}
}

// saysTheSame compares two descriptions of ours, but for their addresses.
func (d *description) saysTheSame(other *description) bool {
	if len(d.lines) != len(other.lines) {
		return false
	}
	for i := range d.lines {
		if a, b := &d.lines[i], &other.lines[i]; a.port != b.port || !a.equalButForAddress(b) {
			return false
		}
	}
	return true
}

// A mediaLine is an m= line with all that applies to it.
type mediaLine struct {
	kind, proto string
	address     netip.Addr
	port        uint16
	feedback    feedback
	avpf        configuration  // what the peer offers, or what we accept
	kbps        uint32         // b=AS of the line; 0 if it is not given
	sessionKbps uint32         // b=AS of all lines together; likewise
	noBandwidth bool           // b=AS is 0, which asks for no packets (RFC 3264 5.1)
	rtcpAddress netip.AddrPort // from a=rtcp, if given
	// tokens is the format list as written; a refusal has to repeat it.
	tokens    []string
	formats   []format
	direction direction
	rtcp      rtcpBandwidth
	ptime     time.Duration
	maxPtime  time.Duration
	qos       precondition
}

// refused is the line that turns this one down (RFC 3264 6).
func (m *mediaLine) refused() mediaLine {
	line := mediaLine{kind: m.kind, proto: m.proto, tokens: m.tokens}
	if m.tokens == nil && len(m.formats) > 0 { // it is one of ours
		line.tokens = []string{strconv.Itoa(int(m.formats[0].payloadType))}
	}
	return line
}

// rtcpBandwidth is b=RS and b=RR, in bit/s.
type rtcpBandwidth struct {
	senders, receivers uint64
	// stated is set if both are given. If not, the default of RFC 3550 holds.
	stated bool
}

func (b rtcpBandwidth) off() bool { return b.stated && b.senders == 0 && b.receivers == 0 }

// A direction is seen from the side that wrote it. It serves a stream's
// attribute and the tags of its preconditions.
type direction uint8

const (
	none direction = iota
	send
	recv
	sendrecv
)

var (
	directionAttributes = [...]string{none: "inactive", send: "sendonly", recv: "recvonly", sendrecv: "sendrecv"}
	directionTags       = [...]string{none: "none", send: "send", recv: "recv", sendrecv: "sendrecv"}
)

// inverse is the direction as the other side sees it.
func (d direction) inverse() direction { return d&send<<1 | d&recv>>1 }

func (d direction) has(other direction) bool { return d&other == other }
