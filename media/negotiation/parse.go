package negotiation

import (
	"errors"
	"fmt"
	"net/netip"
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

// parse reads a body through pion, which gets it in a form that it takes.
func parse(body []byte) (*description, error) {
	normal, heads, err := normalise(string(body))
	var parsed sdp.SessionDescription
	if err == nil {
		err = parsed.UnmarshalString(normal)
	}
	if err == nil && len(parsed.MediaDescriptions) != len(heads) {
		err = errors.New("unreadable m= line")
	}
	if err != nil {
		return nil, fmt.Errorf("%w: %.100s", ErrMalformed, err.Error())
	}
	d := &description{lines: heads}
	for i, media := range parsed.MediaDescriptions {
		d.lines[i].fill(&parsed, media)
	}
	return d, nil
}

// normalise rewrites a body for pion, which rejects all of one for a line that
// is out of order, missing or unknown to it. Only what the UE acts on is kept.
// The m= lines are read here, as pion knows few media types and protocols.
func normalise(body string) (normal string, heads []mediaLine, err error) {
	var sections []section
	var session section
	current, origin := &session, false
	for line := range strings.Lines(body) {
		key, value, _ := strings.Cut(strings.TrimSpace(line), "=")
		switch key {
		case "o":
			origin = true
		case "m":
			head, err := parseMediaHead(value)
			if err != nil {
				return "", nil, err
			}
			if heads = append(heads, head); len(heads) > maxMediaLines {
				return "", nil, fmt.Errorf("more than %d m= lines", maxMediaLines)
			}
			sections = append(sections, section{})
			current = &sections[len(sections)-1]
		default:
			current.add(key, value)
		}
	}
	if !origin {
		return "", nil, errors.New("no o= line")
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
	connection             string
	bandwidths, attributes []string
}

func (s *section) add(key, value string) {
	if value == "" || strings.ContainsRune(value, '\r') {
		return
	}
	switch key {
	case "c":
		if words := strings.Fields(value); len(words) == 3 {
			s.connection = words[2]
		}
	case "b":
		kind, number, _ := strings.Cut(value, ":")
		kind, number = strings.ToUpper(strings.TrimSpace(kind)), strings.TrimSpace(number)
		if _, err := strconv.ParseUint(number, 10, 32); err == nil && (kind == "RS" || kind == "RR") {
			s.bandwidths = append(s.bandwidths, kind+":"+number)
		}
	case "a":
		s.attributes = append(s.attributes, value)
	}
}

func (s *section) write(out *strings.Builder, timing string) {
	if s.connection != "" {
		out.WriteString("c=IN IP4 " + s.connection + "\r\n") // the address itself tells its family
	}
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
	if len(words) < 3 || len(words) > 3+maxFormats {
		return mediaLine{}, errors.New("an m= line needs a type, a port, a protocol and up to 128 formats")
	}
	number, _, _ := strings.Cut(words[1], "/")
	port, err := strconv.ParseUint(number, 10, 16)
	if err != nil {
		return mediaLine{}, fmt.Errorf("port %q in an m= line", number)
	}
	return mediaLine{kind: words[0], port: uint16(port), proto: words[2], tokens: words[3:]}, nil
}

// fill completes a line from the session level and then from its own.
func (m *mediaLine) fill(session *sdp.SessionDescription, media *sdp.MediaDescription) {
	m.direction = sendrecv
	for _, token := range m.tokens {
		if number, err := strconv.ParseUint(token, 10, 7); err == nil {
			f := format{payloadType: uint8(number)}
			if i := slices.IndexFunc(staticFormats, func(s format) bool { return s.payloadType == f.payloadType }); i >= 0 {
				f = staticFormats[i]
			}
			m.formats = append(m.formats, f)
		}
	}
	for _, c := range [...]*sdp.ConnectionInformation{session.ConnectionInformation, media.ConnectionInformation} {
		if c != nil && c.Address != nil {
			m.address = parseAddress(c.Address.Address)
		}
	}
	var senders, receivers bool
	for _, b := range slices.Concat(session.Bandwidth, media.Bandwidth) {
		if b.Type == "RS" {
			m.rtcp.senders, senders = b.Bandwidth, true
		} else {
			m.rtcp.receivers, receivers = b.Bandwidth, true
		}
	}
	m.rtcp.stated = senders && receivers
	for _, attributes := range [...][]sdp.Attribute{session.Attributes, media.Attributes} {
		for _, a := range attributes {
			m.readAttribute(strings.ToLower(strings.TrimSpace(a.Key)), strings.TrimSpace(a.Value))
		}
	}
}

// parseAddress returns an invalid address for a name: those are not resolved.
func parseAddress(text string) netip.Addr {
	address, _ := netip.ParseAddr(strings.Trim(text, "[]"))
	return address.Unmap()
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
	case "ptime":
		m.ptime = parseMilliseconds(value)
	case "maxptime":
		m.maxPtime = parseMilliseconds(value)
	case "rtcp": // RFC 3605
		words := strings.Fields(value)
		if len(words) > 0 {
			port, _ := strconv.ParseUint(words[0], 10, 16)
			m.rtcpAddress = netip.AddrPortFrom(parseAddress(words[len(words)-1]), uint16(port))
		}
	default:
		if d := slices.Index(directionAttributes[:], key); d >= 0 {
			m.direction = direction(d)
		}
	}
}

func (m *mediaLine) formatNamedBy(value string) (f *format, rest string) {
	number, rest, _ := strings.Cut(value, " ")
	payloadType, err := strconv.ParseUint(number, 10, 7)
	i := slices.IndexFunc(m.formats, func(f format) bool { return uint64(f.payloadType) == payloadType })
	if err != nil || i < 0 {
		return nil, ""
	}
	return &m.formats[i], strings.TrimSpace(rest)
}

func parseMilliseconds(value string) time.Duration {
	whole, _, _ := strings.Cut(value, ".")
	number, _ := strconv.ParseUint(whole, 10, 16)
	return time.Duration(number) * time.Millisecond
}
