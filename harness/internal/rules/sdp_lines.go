package rules

import (
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/imsue/imsue/ims/message"
)

func sdpField(name string, read func(SDP) string) Field {
	return Field{"SDP " + name, func(m *message.Message) string { return read(ParseSDP(m.Part("application/sdp"))) }}
}

func sessionLine(prefix string) Field {
	return sdpField("session "+prefix, func(s SDP) string { session, _ := s.Split(); return session.Get(prefix) })
}

// MediaLine reads the media-level lines that start with prefix.
func MediaLine(prefix string) Field {
	return sdpField(strings.TrimSpace(prefix), func(s SDP) string { _, media := s.Split(); return media.Get(prefix) })
}

// SDPDirection reads the direction of a message's SDP.
var SDPDirection = sdpField("direction", SDP.Direction)

// FollowsPrevious compares a part of the UE's SDP with what its previous one implies.
func FollowsPrevious(name string, read, expected func(SDP) string) Rule {
	return sdpField(name, read).Equals(func(v View) string { return expected(v.Dialog.UESDP) })
}

func origin(s SDP) string { return s.Get("o=") }

// NextOrigin requires the o= line of the UE's previous SDP, with the version one higher.
func NextOrigin() Rule { return FollowsPrevious("o=", origin, nextOrigin) }

func nextOrigin(previous SDP) string {
	words := strings.Fields(origin(previous))
	if len(words) > 2 {
		words[2] = plusOne(words[2])
	}
	return strings.Join(words, " ")
}

// IsLaterThan reports whether the o= line names the same session as that of another body, and a higher version.
func (s SDP) IsLaterThan(other SDP) bool {
	own, others := strings.Fields(origin(s)), strings.Fields(origin(other))
	if len(own) < 3 || len(others) < 3 || !slices.Equal(own[:2], others[:2]) || !slices.Equal(own[3:], others[3:]) {
		return false
	}
	version, before := withoutZeros(own[2]), withoutZeros(others[2])
	return len(version) > len(before) || len(version) == len(before) && version > before
}

// SameOrigin requires the o= line of the UE's previous SDP.
func SameOrigin() Rule { return FollowsPrevious("o=", origin, origin) }

// SameMediaLines requires as many m= lines as the UE's previous SDP had.
func SameMediaLines() Rule {
	count := func(s SDP) string { return strconv.Itoa(len(s.After("m="))) }
	return FollowsPrevious("number of m= lines", count, count)
}

// isAmong requires one of some words.
func (f Field) isAmong(words ...string) Rule {
	return f.Satisfies(strings.Join(words, " or "), func(found string) bool { return slices.Contains(words, found) })
}

// SDPGrammar returns what RFC 4566 demands of any SDP.
func SDPGrammar() []Rule {
	return Table("RFC 4566 5",
		sdpField("order of lines", func(s SDP) (letters string) {
			for _, line := range s {
				letters += line[:min(1, len(line))]
			}
			return letters
		}).fits("v, o, s, c, b, t and a, and then m, c, b and a for each stream", "vosi?u?e*p*c?b*(tr*)+z?k?a*(mi?c*b*k?a*)*"),
		sessionLine("v=").Is("0"),
		sdpField("o= fields", origin).fits("a name, a session ID, a version and an address", `\S+ \d+ \d+ IN IP[46] \S+`),
		sdpRule("c=", func(_ View, s SDP) (string, string, bool) {
			return "an address for the session or for each stream", s.Get("c="), !slices.Contains(s.connections(), "")
		}),
		sdpField("dynamic payload types without rtpmap", unmappedTypes).Absent(),
	)
}

// connections returns the c= line that applies to each stream in use.
func (s SDP) connections() (all []string) {
	for _, stream := range s.Streams() {
		if !stream.IsRefused() {
			all = append(all, stream.Last("c="))
		}
	}
	return all
}

// isConnectionOf reports whether the value of a c= line has an address, in any notation.
func isConnectionOf(address netip.Addr, value string) bool {
	words := strings.Fields(value)
	return len(words) == 3 && Connection(words[2]) == value && sameHost(words[2], address.String())
}

// ownSessionLines is what the session level has to say of the UE. RFC 4566 lets the media have another address
// than the signalling, and lets o= hide the address. TS 24.229 asks for b=AS in each stream only.
func ownSessionLines() []Rule {
	address := func(v View) string { return Connection(v.UEAddress.Addr().String()) }
	return append(Table("12.1.5",
		sdpRule("o= address", func(v View, s SDP) (string, string, bool) {
			return address(v), origin(s), strings.HasSuffix(origin(s), " "+address(v))
		}).BuiltInOnly(),
		sdpRule("c=", func(v View, s SDP) (string, string, bool) {
			isForeign := func(value string) bool { return value != "" && !isConnectionOf(v.UEAddress.Addr(), value) }
			return address(v), s.Get("c="), !slices.ContainsFunc(s.connections(), isForeign)
		}).TestOnly(),
	), Table("TS 26.114 6.2.5", sessionLine("b=AS:").AboveZero().TestOnly())...)
}

// streamBandwidth spares a stream on which the UE receives nothing, as 12.1.5 does.
func streamBandwidth() []Rule {
	return Table("TS 24.229 6.1.1", MediaLine("b=AS:").AboveZero().If("only if the UE receives", func(_ View, m *message.Message) bool {
		return SDPOf(m).Direction() != "sendonly"
	}))
}

// MandatoryLines requires the grammar of RFC 4566, and the lines of 12.1.5 for one audio stream.
func MandatoryLines() []Rule {
	return slices.Concat(Table("12.1.5",
		Value("Content-Type").Is(SDPType),
		MediaLine("m=").fits("audio with a port, RTP/AVP and payload types", `audio [1-9]\d* RTP/AVP( \d+)+`),
	), SDPGrammar(), ownSessionLines(), streamBandwidth())
}

// unmappedTypes leaves out a refused stream, which needs no attributes (RFC 3264 8.2).
func unmappedTypes(s SDP) string {
	var unmapped []string
	for _, stream := range s.Streams() {
		if stream.IsRefused() || !strings.Contains(stream.Protocol(), "RTP/") {
			continue
		}
		for _, f := range stream.formats() {
			if number, _ := strconv.Atoi(f.number); number >= 96 && number < 128 && f.encoding == "" {
				unmapped = append(unmapped, f.number)
			}
		}
	}
	return strings.Join(unmapped, " ")
}

// QoS requires the four status lines of preconditions. Each argument after the clause has the
// allowed words, with "|" between them.
func QoS(clause, local, remote, remoteStrength string) []Rule {
	strengths := strings.Split(remoteStrength, "|")
	return Table(clause,
		MediaLine("a=curr:qos local ").isAmong(strings.Split(local, "|")...),
		MediaLine("a=curr:qos remote ").isAmong(strings.Split(remote, "|")...),
		MediaLine("a=des:qos mandatory local ").Is("sendrecv"),
		MediaLine("a=des:qos ").fits("remote sendrecv as "+strings.Join(strengths, " or "), `(.* \| )?(`+remoteStrength+`) remote sendrecv( \| .*)?`),
	)
}

// NoQoS requires SDP without preconditions.
func NoQoS() []Rule { return []Rule{MediaLine("a=curr:").Absent(), MediaLine("a=des:").Absent()} }

// The values of b=RS and b=RR in C.8.
const (
	AboveZero = "[1-9][0-9]*"
	Zero      = "0"
)

// InStream applies rules to one stream, as if this body and the previous one had no other.
func InStream(kind string, rules ...Rule) []Rule {
	rules = slices.Clone(rules)
	for i, r := range rules {
		rules[i].Judge = func(v View, m *message.Message) (string, string, bool) {
			part := m.Clone()
			part.SetBody(SDPType, ParseSDP(m.Part(SDPType)).Stream(kind).Bytes())
			v.Dialog.UESDP = v.Dialog.UESDP.Stream(kind)
			expected, found, ok := r.Judge(v, part)
			return expected + " for " + kind, found, ok
		}
	}
	return rules
}

// InBothStreams applies rules to the audio stream and to the video stream.
func InBothStreams(rules ...Rule) []Rule {
	return slices.Concat(InStream("audio", rules...), InStream("video", rules...))
}
