package capture

import (
	"bytes"
	"regexp"
	"slices"
	"strconv"
)

const (
	maxMessage = 256 << 10
	// maxStartLine is how much of a first line is looked at.
	maxStartLine = 1024
)

var (
	sipVersion = []byte("SIP/2.0")
	// messageStart asks for a header field too, so as not to match a body of message/sipfrag.
	messageStart = regexp.MustCompile(`(?:[A-Z]{3,16} [a-z]+:\S+ SIP/2\.0|SIP/2\.0 \d{3} [^\r\n]*)\r\n[\w.-]+ *:`)
)

// trimKeepAlives drops the line ends before a message (RFC 3261 7.5, RFC 5626 3.5.1).
func trimKeepAlives(data []byte) []byte {
	for len(data) > 0 && (data[0] == '\r' || data[0] == '\n') {
		data = data[1:]
	}
	return data
}

// startsLikeSIP is lenient, as a malformed message is what the user wants to hear of:
// it takes SIP's version, or a word and then either a URI of SIP's or its version.
func startsLikeSIP(data []byte) bool {
	word := 0
	for word < len(data) && isLetter(data[word]) {
		word++
	}
	if word == 0 || word == len(data) {
		return false
	}
	if data[word] != ' ' {
		return hasPrefixFold(data, "SIP/")
	}
	line, _, _ := bytes.Cut(data[word:min(len(data), word+maxStartLine)], []byte("\n"))
	line = bytes.TrimSpace(line)
	for _, scheme := range [...]string{"sip:", "sips:", "tel:", "urn:service:"} {
		if hasPrefixFold(line, scheme) {
			return true
		}
	}
	last := line[bytes.LastIndexByte(line, ' ')+1:]
	return len(last) == len(sipVersion) && hasPrefixFold(last, "SIP/")
}

func isLetter(b byte) bool { return 'a' <= b|0x20 && b|0x20 <= 'z' }

func hasPrefixFold(data []byte, prefix string) bool {
	return len(data) >= len(prefix) && bytes.EqualFold(data[:len(prefix)], []byte(prefix))
}

// startsAsText looks at no more than it takes to tell most binary data.
func startsAsText(data []byte) bool {
	for _, b := range data[:min(len(data), 16)] {
		if b > '~' || b < ' ' && b != '\r' && b != '\n' && b != '\t' {
			return false
		}
	}
	return true
}

// A splitter cuts a stream into messages (RFC 3261 18.3).
type splitter struct {
	pending []byte
	// lost means that pending need not begin with a message.
	lost bool
	// Of the message that pending begins with: how much of its header has been read,
	// the length of its body, and its whole size once the header has ended.
	scanned, body, size int
}

// lose is for bytes that are missing.
func (s *splitter) lose() { *s = splitter{lost: true} }

// sniff tells a stream by its first line, which data begins or continues.
func (s *splitter) sniff(data []byte) content {
	if len(s.pending) > 0 {
		data = slices.Concat(s.pending, data)
	}
	switch data = trimKeepAlives(data); {
	case startsLikeSIP(data):
		return carriesSIP
	case len(data) < maxStartLine && startsAsText(data) && bytes.IndexByte(data, '\n') < 0:
		return undecided
	default:
		return carriesOther
	}
}

// write calls found for each message that data completes. It says how often it had to look for the next one.
func (s *splitter) write(data []byte, found func([]byte)) (skips int) {
	buffered := len(s.pending) > 0
	if buffered {
		s.pending = append(s.pending, data...)
		data = s.pending
	}
	rest := data
	for {
		if s.lost {
			if rest, s.lost = findMessage(rest); s.lost {
				break
			}
		}
		rest = trimKeepAlives(rest)
		if !s.measure(rest) {
			skips++
			rest = rest[max(1, s.scanned):]
			s.lose()
			continue
		}
		if s.size == 0 || s.size > len(rest) {
			break
		}
		found(rest[:s.size])
		rest, *s = rest[s.size:], splitter{}
	}
	if !buffered || len(rest) < len(data) {
		s.pending = append([]byte(nil), rest...)
	}
	return skips
}

// findMessage skips to the next message. If there is none, it keeps what may be the beginning of one.
func findMessage(data []byte) (rest []byte, lost bool) {
	if bytes.Contains(data, sipVersion) {
		if match := messageStart.FindIndex(data); match != nil {
			return data[match[0]:], false
		}
	}
	return data[max(0, len(data)-maxStartLine):], true
}

// measure reads on in the header that data begins with. It returns false if that is not SIP, or too long.
func (s *splitter) measure(data []byte) bool {
	for s.size == 0 {
		line, _, whole := bytes.Cut(data[s.scanned:], []byte("\n"))
		if !whole {
			return len(data) <= maxMessage && (s.scanned > 0 || startsAsText(data))
		}
		if s.scanned == 0 && !startsLikeSIP(data) {
			return false
		}
		s.scanned += len(line) + 1
		if len(line) == 0 || string(line) == "\r" {
			s.size = s.scanned + s.body
		} else if length, ok := contentLength(line); ok {
			s.body = length
		}
	}
	return s.size <= maxMessage
}

func contentLength(line []byte) (int, bool) {
	name, value, _ := bytes.Cut(line, []byte(":"))
	if name = bytes.TrimRight(name, " \t"); !bytes.EqualFold(name, []byte("Content-Length")) && !bytes.EqualFold(name, []byte("l")) {
		return 0, false
	}
	length, err := strconv.ParseUint(string(bytes.TrimSpace(value)), 10, 30)
	return int(length), err == nil
}
