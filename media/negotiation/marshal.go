package negotiation

import (
	"bytes"
	"net/netip"
	"slices"
	"strconv"

	"github.com/pion/sdp/v3"
)

// marshal appends one of our own descriptions, in the order of TS 34.229-1 C.21.
// Its lines then share their formats with all that say the same.
func (m *cache) marshal(body []byte, d *description, sessionID, version uint64) []byte {
	var room [2]ownSection
	sections, size, bandwidth := room[:0], 0, uint64(0)
	for i := range d.lines {
		s := m.section(&d.lines[i])
		d.lines[i].formats = s.line.formats
		sections, size = append(sections, s), size+len("m= 65535")+len(s.line.kind)+len(s.text)
		if d.lines[i].port != 0 {
			bandwidth += s.bandwidth
		}
	}
	body = appendSessionLevel(slices.Grow(body, size+sessionLevelSize), d.speech().address, sessionID, version, bandwidth)
	for i, s := range sections {
		body = append(append(append(body, "m="...), s.line.kind...), ' ')
		body = append(strconv.AppendUint(body, uint64(d.lines[i].port), 10), s.text...)
	}
	return body
}

// sessionLevelSize is enough with an IPv4 address.
const sessionLevelSize = 112

// appendSessionLevel writes the few lines that differ in each body, and are not worth a pass through pion.
func appendSessionLevel(body []byte, address netip.Addr, sessionID, version, bandwidth uint64) []byte {
	var room [64]byte
	host := append(room[:0], "IN IP4 "...)
	if address.Is6() {
		host = append(room[:0], "IN IP6 "...)
	}
	host = address.WithZone("").AppendTo(host)
	body = strconv.AppendUint(append(body, "v=0\r\no=- "...), sessionID, 10)
	body = strconv.AppendUint(append(body, ' '), version, 10)
	body = append(append(append(append(body, ' '), host...), "\r\ns=-\r\nc="...), host...)
	return append(strconv.AppendUint(append(body, "\r\nb=AS:"...), bandwidth, 10), "\r\nt=0 0\r\n"...)
}

func (m *mediaLine) marshal() ownSection {
	s := ownSection{line: *m, bandwidth: m.bandwidth()}
	media := &sdp.MediaDescription{MediaName: sdp.MediaName{Media: "-", Protos: []string{m.proto}, Formats: m.tokens}}
	if len(m.formats) > 0 { // else it is refused
		media.Bandwidth = []sdp.Bandwidth{
			{Type: "AS", Bandwidth: s.bandwidth}, {Type: "RS", Bandwidth: m.rtcp.senders}, {Type: "RR", Bandwidth: m.rtcp.receivers},
		}
		m.describe(media)
	}
	body, _ := (&sdp.SessionDescription{MediaDescriptions: []*sdp.MediaDescription{media}}).Marshal() // never fails
	_, s.text, _ = bytes.Cut(body, []byte("m=- 0"))
	return s
}

func (m *mediaLine) describe(media *sdp.MediaDescription) {
	for _, f := range m.formats {
		number := strconv.Itoa(int(f.payloadType))
		media.MediaName.Formats = append(media.MediaName.Formats, number)
		media.WithValueAttribute("rtpmap", number+" "+f.rtpmap())
		if f.parameters != "" {
			media.WithValueAttribute("fmtp", number+" "+f.parameters)
		}
	}
	if m.kind == kindVideo {
		m.avpf.accept(media)
		m.feedback.describe(media)
	} else {
		media.WithValueAttribute("ptime", "20").WithValueAttribute("maxptime", "240")
	}
	media.Attributes = append(media.Attributes, m.qos.attributes()...)
	media.WithPropertyAttribute(directionAttributes[m.direction])
}

// bandwidth is b=AS: enough for the most demanding format.
func (m *mediaLine) bandwidth() (kbps uint64) {
	kbps = uint64(m.kbps)
	for _, f := range m.formats {
		if speech, ok := f.speech(); ok {
			kbps = max(kbps, speech.Bandwidth(m.address.Is6()))
		}
	}
	return kbps
}
