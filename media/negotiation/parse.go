package negotiation

import (
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pion/sdp/v3"
)

// Limits on a body, well above what phones send.
const (
	maxMediaLines = 16
	maxFormats    = 128
)

// ErrMalformed is wrapped by the error for a body that is not SDP.
var ErrMalformed = errors.New("malformed SDP")

// parseShape reads a shape through pion, which gets it in a form that it takes.
func parseShape(shape string) ([]mediaLine, error) {
	normal, heads, err := normalise(shape)
	var parsed sdp.SessionDescription
	if err == nil {
		err = parsed.UnmarshalString(normal)
	}
	if err == nil && len(parsed.MediaDescriptions) != len(heads) {
		err = errors.New("unreadable m= line")
	}
	if err != nil {
		return nil, err
	}
	for i, media := range parsed.MediaDescriptions {
		heads[i].fill(&parsed, media)
	}
	return heads, nil
}

// normalise rewrites a shape for pion, which rejects all of a body for a line that
// is out of order or missing.
// The m= lines are read here, as pion knows few media types and protocols.
func normalise(body string) (normal string, heads []mediaLine, err error) {
	var sections []section
	var session section
	current := &session
	for line := range strings.Lines(body) {
		key, value, _ := strings.Cut(strings.TrimSpace(line), "=")
		switch key {
		case "m":
			head, err := parseMediaHead(value)
			if err != nil {
				return "", nil, err
			}
			heads = append(heads, head)
			sections = append(sections, section{})
			current = &sections[len(sections)-1]
		default:
			current.add(key, value)
		}
	}
	var out strings.Builder
	out.Grow(len(body) + 64)
	out.WriteString("v=0\r\no=- 0 0 IN IP4 0.0.0.0\r\ns=-\r\n")
	session.write(&out, "t=0 0\r\n")
	for _, s := range sections {
		out.WriteString("m=audio 0 RTP/AVP 0\r\n")
		s.write(&out, "")
	}
	return out.String(), heads, nil
}

// A section is the lines of the session level, or of one m= line.
type section struct {
	bandwidths, attributes []string
}

func (s *section) add(key, value string) {
	if value == "" || strings.ContainsRune(value, '\r') {
		return
	}
	switch key {
	case "b":
		kind, number, _ := strings.Cut(value, ":")
		kind, number = strings.ToUpper(strings.TrimSpace(kind)), strings.TrimSpace(number)
		if _, err := strconv.ParseUint(number, 10, 32); err == nil && (kind == "RS" || kind == "RR" || kind == "AS") {
			s.bandwidths = append(s.bandwidths, kind+":"+number)
		}
	case "a":
		s.attributes = append(s.attributes, value)
	}
}

func (s *section) write(out *strings.Builder, timing string) {
	for _, b := range s.bandwidths {
		out.WriteString("b=" + b + "\r\n")
	}
	out.WriteString(timing)
	for _, a := range s.attributes {
		out.WriteString("a=")
		out.WriteString(a)
		out.WriteString("\r\n")
	}
}

func parseMediaHead(value string) (mediaLine, error) {
	words := strings.Fields(value)
	if len(words) < 2 || len(words) > 2+maxFormats {
		return mediaLine{}, errors.New("an m= line needs a type, a port, a protocol and up to 128 formats")
	}
	return mediaLine{kind: words[0], proto: words[1], tokens: words[2:]}, nil
}

// fill completes a line from the session level and then from its own.
func (m *mediaLine) fill(session *sdp.SessionDescription, media *sdp.MediaDescription) {
	m.direction = sendrecv
	for _, token := range m.tokens {
		// A payload type has one meaning, however often it is listed.
		if number, err := strconv.ParseUint(token, 10, 7); err == nil && numbered(m.formats, uint8(number)) == nil {
			f := format{rtpFormat: rtpFormat{payloadType: uint8(number)}}
			if static := numbered(staticFormats, f.payloadType); static != nil {
				f = *static
			}
			m.formats = append(m.formats, f)
		}
	}
	var senders, receivers bool
	for i, b := range slices.Concat(session.Bandwidth, media.Bandwidth) {
		switch b.Type {
		case "RS":
			m.rtcp.senders, senders = b.Bandwidth, true
		case "RR":
			m.rtcp.receivers, receivers = b.Bandwidth, true
		default:
			if m.noBandwidth = b.Bandwidth == 0; i < len(session.Bandwidth) {
				m.sessionKbps = uint32(b.Bandwidth)
			} else {
				m.kbps = uint32(b.Bandwidth)
			}
		}
	}
	m.rtcp.stated = senders && receivers
	for _, attributes := range [...][]sdp.Attribute{session.Attributes, media.Attributes} {
		for _, a := range attributes {
			m.readAttribute(strings.ToLower(strings.TrimSpace(a.Key)), strings.TrimSpace(a.Value))
		}
	}
	if m.kind == kindVideo {
		m.avpf = avpfConfiguration(slices.Concat(session.Attributes, media.Attributes))
	}
	for i := range m.formats {
		m.formats[i].interpret()
	}
}

func (m *mediaLine) readAttribute(key, value string) {
	switch key {
	case "rtpmap":
		if f, rest := m.formatNamedBy(value); f != nil {
			var rate string
			f.encoding, rate, _ = strings.Cut(rest, "/")
			rate, f.channels, _ = strings.Cut(rate, "/")
			number, _ := strconv.ParseUint(rate, 10, 32)
			f.clockRate = uint32(number)
		}
	case "fmtp":
		if f, rest := m.formatNamedBy(value); f != nil {
			f.parameters = rest
		}
	case "curr", "des", "conf":
		m.qos.read(key, value)
	case "rtcp-fb":
		m.feedback.read(value)
	case "ptime":
		m.ptime = parseMilliseconds(value)
	case "maxptime":
		m.maxPtime = parseMilliseconds(value)
	default:
		if d := slices.Index(directionAttributes[:], key); d >= 0 {
			m.direction = direction(d)
		}
	}
}

func (m *mediaLine) formatNamedBy(value string) (f *format, rest string) {
	number, text := cutWord([]byte(value))
	payloadType, err := strconv.ParseUint(string(number), 10, 7)
	if err != nil {
		return nil, ""
	}
	return numbered(m.formats, uint8(payloadType)), strings.TrimSpace(string(text))
}

func parseMilliseconds(value string) time.Duration {
	if value == "" { // the error of strconv would be garbage
		return 0
	}
	whole, _, _ := strings.Cut(value, ".")
	number, _ := strconv.ParseUint(whole, 10, 16)
	return time.Duration(number) * time.Millisecond
}
