package rules

import (
	"slices"
	"strings"
)

// SDPType is the content type of SDP.
const SDPType = "application/sdp"

// SDP is a body as its lines. The SS reads and writes them as text, as the
// tables of the cases do.
type SDP []string

// ParseSDP splits a body into its lines, each in its usual spelling. It returns nil for an empty body.
func ParseSDP(body []byte) (lines SDP) {
	for line := range strings.FieldsFuncSeq(string(body), func(r rune) bool { return r == '\r' || r == '\n' }) {
		if strings.TrimSpace(line) != "" {
			lines = append(lines, usualSpelling(line))
		}
	}
	return lines
}

// usualSpelling removes the differences that have no meaning: spare blanks, and the letter case of
// codec names (RFC 4855 3) and of preconditions (RFC 3312 4).
func usualSpelling(line string) string {
	if strings.HasPrefix(line, "s=") { // a blank is the name of a session that has none
		return line
	}
	switch name, value, _ := strings.Cut(line, ":"); name {
	case "a=curr", "a=des", "a=conf":
		line = name + ":" + strings.ToLower(strings.TrimSpace(value))
	case "a=rtpmap":
		number, encoding, _ := strings.Cut(strings.TrimSpace(value), " ")
		line = name + ":" + number + " " + usualEncoding(strings.TrimSpace(encoding))
	case "a=fmtp", "a=ptime", "a=maxptime", "b=AS", "b=RS", "b=RR":
		line = name + ":" + strings.TrimSpace(value)
	}
	return strings.Join(strings.Fields(line), " ")
}

// Bytes returns the lines as a message body.
func (s SDP) Bytes() []byte { return []byte(strings.Join(s, "\r\n") + "\r\n") }

// After returns the rest of each line that starts with prefix.
func (s SDP) After(prefix string) (rests []string) {
	for _, line := range s {
		if rest, ok := strings.CutPrefix(line, prefix); ok {
			rests = append(rests, rest)
		}
	}
	return rests
}

// Get returns the rests of the lines that start with prefix, joined by " | ".
func (s SDP) Get(prefix string) string { return strings.Join(s.After(prefix), " | ") }

// Last returns the rest of the last line that starts with prefix, as the media level overrides the session level.
func (s SDP) Last(prefix string) string {
	if rests := s.After(prefix); len(rests) > 0 {
		return rests[len(rests)-1]
	}
	return ""
}

// Without returns a copy that lacks the lines with these prefixes.
func (s SDP) Without(prefixes ...string) SDP {
	return slices.DeleteFunc(slices.Clone(s), func(line string) bool {
		return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(line, prefix) })
	})
}

// Replace returns a copy in which the first line equal to line is replaced.
func (s SDP) Replace(line, replacement string) SDP {
	s = slices.Clone(s)
	if i := slices.Index(s, line); i >= 0 {
		s[i] = replacement
	}
	return s
}

// Split separates the session level from the media level.
func (s SDP) Split() (session, media SDP) {
	if i := slices.IndexFunc(s, func(line string) bool { return strings.HasPrefix(line, "m=") }); i >= 0 {
		return s[:i], s[i:]
	}
	return s, nil
}

// Stream returns the session level with the first media section of a kind, or nil if there is none.
func (s SDP) Stream(kind string) SDP {
	session, media := s.Split()
	start := slices.IndexFunc(media, func(line string) bool { return strings.HasPrefix(line, "m="+kind+" ") })
	if start < 0 {
		return nil
	}
	rest, _ := media[start+1:].Split()
	return slices.Concat(session, media[start:start+1], rest)
}

// Streams returns a body for each m= line, with the session level before it.
func (s SDP) Streams() (all []SDP) {
	session, media := s.Split()
	for _, line := range media {
		if strings.HasPrefix(line, "m=") {
			all = append(all, slices.Clone(session))
		}
		all[len(all)-1] = append(all[len(all)-1], line)
	}
	return all
}

func (s SDP) hasVideo() bool { return s.uses("video") }

// uses reports whether the first stream of a kind is in use.
func (s SDP) uses(kind string) bool {
	stream := s.Stream(kind)
	return stream != nil && !stream.IsRefused()
}

// IsRefused reports whether the body's one stream has port 0.
func (s SDP) IsRefused() bool {
	words := strings.Fields(s.Get("m="))
	return len(words) > 1 && words[1] == "0"
}

// Refusal returns the m= line that declines a stream (RFC 3264 6).
func (s SDP) Refusal() string {
	kind, rest, _ := strings.Cut(s.Last("m="), " ")
	_, formats, _ := strings.Cut(rest, " ")
	return "m=" + kind + " 0 " + formats
}

// AwaitsResources reports whether the writer's own precondition is not met.
func (s SDP) AwaitsResources() bool { return s.Get("a=curr:qos local ") == "none" }

// Directions are the attributes that give a stream its direction.
var Directions = []string{"a=sendrecv", "a=sendonly", "a=recvonly", "a=inactive"}

// Direction returns the last direction in the body, or the default, "sendrecv".
func (s SDP) Direction() string {
	for _, line := range slices.Backward(s) {
		if slices.Contains(Directions, line) {
			return line[2:]
		}
	}
	return "sendrecv"
}

type sdpFormat struct{ number, encoding, parameters string }

func (f sdpFormat) isLike(other sdpFormat) bool {
	return f.encoding == other.encoding && f.encoding != "" || f.number == other.number && (f.encoding == "" || other.encoding == "")
}

// formats is for the body of one stream.
func (s SDP) formats() (all []sdpFormat) {
	words := strings.Fields(s.Get("m="))
	for _, number := range words[min(3, len(words)):min(len(words), 64)] {
		encoding := strings.ToLower(string(codecOf(s.formatAttribute("a=rtpmap:", number))))
		all = append(all, sdpFormat{number, encoding, s.formatAttribute("a=fmtp:", number)})
	}
	return all
}

// Connection returns an address as a c= or o= line has it.
func Connection(address string) string {
	if strings.Contains(address, ":") {
		return "IN IP6 " + address
	}
	return "IN IP4 " + address
}
