package negotiation

import (
	"slices"

	"github.com/imsue/imsue/media/codec"
)

// Bounds on a cache, which is emptied when it is full.
const (
	maxShapes    = 64
	maxShapeSize = 4096
	maxSections  = 32
	maxRestated  = 32
)

// A cache keeps parsed and marshalled SDP for all sessions with the same settings. What it returns is
// shared, and never changes.
type cache struct {
	offered  []format
	shapes   map[string][]mediaLine
	sections []ownSection
	scratch  []byte
	restated map[restatement][]format
	// draft is the description of ours that is being put together.
	draft  description
	own    recent[*description]
	theirs recent[parsedBody]
}

// An ownSection is one of our m= sections, but for its port.
type ownSection struct {
	line      mediaLine
	bandwidth uint64
	// text is what follows the port.
	text []byte
}

func (m *cache) rememberShape(shape string, lines []mediaLine) {
	if m.shapes == nil || len(m.shapes) >= maxShapes {
		m.shapes = map[string][]mediaLine{}
	}
	if len(shape) <= maxShapeSize {
		m.shapes[shape] = lines
	}
}

func (m *cache) section(line *mediaLine) ownSection {
	for i := range m.sections {
		if m.sections[i].line.equalButForAddress(line) {
			return m.sections[i]
		}
	}
	if len(m.sections) >= maxSections {
		m.sections = nil
	}
	m.sections = append(m.sections, line.marshal())
	return m.sections[len(m.sections)-1]
}

// A restatement is all that decides how the UE lists the one format that it has settled on.
type restatement struct {
	codec       codec.Codec
	terms       string
	payloadType uint8
	event       rtpFormat
}

// restate lists a match as the UE writes it, and then event unless that is the zero value.
func (m *cache) restate(speech *match, payloadType uint8, event format) []format {
	key := restatement{speech.Codec, speech.theirs.terms(), payloadType, event.rtpFormat}
	formats := m.restated[key]
	if formats != nil {
		return formats
	}
	if formats = []format{speechFormat(payloadType, key.codec, key.terms)}; event != (format{}) {
		formats = append(formats, event)
	}
	if m.restated == nil || len(m.restated) >= maxRestated {
		m.restated = map[restatement][]format{}
	}
	m.restated[key] = formats
	return formats
}

// equalButForAddress compares two lines of ours, but for the address and port.
func (m *mediaLine) equalButForAddress(other *mediaLine) bool {
	return m.qos.equal(other.qos) && m.direction == other.direction && m.rtcp == other.rtcp && m.address.Is6() == other.address.Is6() &&
		m.kbps == other.kbps && m.feedback == other.feedback && m.avpf == other.avpf &&
		m.kind == other.kind && m.proto == other.proto && slices.Equal(m.tokens, other.tokens) &&
		sameFormats(m.formats, other.formats)
}

func sameFormats(a, b []format) bool {
	if len(a) != len(b) {
		return false
	}
	for i := range a {
		if &a[i] != &b[i] && a[i].rtpFormat != b[i].rtpFormat {
			return false
		}
	}
	return true
}
