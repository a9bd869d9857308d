package capture

import (
	"regexp"
	"strings"
)

// A dissection reads the trees that tshark -V prints, and that Wireshark exports as plain text.
type dissection struct {
	file *textFile
	// active is set from a frame's first line on, which is indented by margin.
	active bool
	margin int

	envelope            envelope
	source, destination string // the addresses of the innermost IP header

	// line is where the message begins that is being read, or 0.
	line  int
	draft draft
	size  int
	// inHeader and inBody say which part of the tree this is.
	inHeader, inBody bool
	sdp              []line
	// cutContact is set while the last header field is a Contact that is being put together from its parts.
	cutContact bool
}

const sipTree = "Session Initiation Protocol"

var (
	frameTree = regexp.MustCompile(`^Frame \d+(?::| \() ?(?:Packet, )?\d+ bytes`)
	ipTree    = regexp.MustCompile(`^Internet Protocol.*, Src: (?:\S+ \()?([^\s,)]+)\)?, Dst: (?:\S+ \()?([^\s,)]+)`)
	portTree  = regexp.MustCompile(`^(User Datagram|Transmission Control) Protocol, Src Port: (?:\S+ \()?(\d+)\)?, Dst Port: (?:\S+ \()?(\d+)`)
	epochItem = regexp.MustCompile(`^Epoch (?:Arrival )?Time: ([\d.]+)`)
	sdpItem   = regexp.MustCompile(`^[A-Z][^:]*\(([a-z])\): ?(.*)`)
	hexDump   = regexp.MustCompile(`^[0-9a-f]{4}  [0-9a-f]{2} `)
	// shortened marks an item of more than 240 characters.
	shortened = regexp.MustCompile(` ?\[(?:truncated|…)\] ?`)
	unescaped = strings.NewReplacer(`\r\n`, "", `\t`, "\t")
)

// take reports whether a line is a part of a tree.
func (d *dissection) take(l line) bool {
	item := strings.TrimLeft(l.text, " ")
	indent := len(l.text) - len(item)
	if strings.HasPrefix(item, "Frame ") && frameTree.MatchString(item) || !d.active && strings.HasPrefix(item, sipTree) {
		d.flush()
		*d = dissection{file: d.file, active: true, margin: indent}
	}
	switch {
	case !d.active:
		return false
	case item == "" || hexDump.MatchString(item):
	case indent <= d.margin:
		d.flush()
		d.active = findStart(item) < 0
		return d.active && d.takeProtocol(item, l.number)
	case d.line > 0:
		const step = 4
		d.takeSIP((indent-d.margin)/step, item)
	default:
		if match := epochItem.FindStringSubmatch(item); match != nil {
			d.envelope.time = parseEpoch(match[1])
		}
	}
	return true
}

func (d *dissection) takeProtocol(item string, number int) (known bool) {
	if match := ipTree.FindStringSubmatch(item); match != nil {
		d.source, d.destination = match[1], match[2]
	} else if match := portTree.FindStringSubmatch(item); match != nil {
		d.envelope.source, d.envelope.destination = parseEndpoint(d.source+":"+match[2]), parseEndpoint(d.destination+":"+match[3])
		d.envelope.hasTransport, d.envelope.tcp = true, match[1] != "User Datagram"
	} else if strings.HasPrefix(item, sipTree) {
		d.line = number
	} else {
		return false
	}
	return true
}

func (d *dissection) takeSIP(depth int, item string) {
	if d.size += len(item); d.size > maxMessage {
		d.draft.loss = LostHeaders
		return
	}
	name, _, _ := strings.Cut(item, ":")
	isCut := shortened.MatchString(name)
	if isCut {
		item = shortened.ReplaceAllString(name, "") + item[len(name):]
	}
	name, value, _ := strings.Cut(item, ": ")
	switch {
	case depth == 1 && (name == "Request-Line" || name == "Status-Line"):
		if d.draft.start = value; isCut {
			d.draft.loss = LostHeaders
		}
	case depth == 1:
		d.inHeader = strings.HasPrefix(item, "Message Header")
		d.inBody = d.inBody || strings.HasPrefix(item, "Message Body")
	case d.inBody:
		if match := sdpItem.FindStringSubmatch(item); match != nil && depth == 3 {
			d.sdp = append(d.sdp, line{text: match[1] + "=" + match[2]})
		}
	case depth == 2 && d.inHeader && isField(item):
		d.takeField(unescaped.Replace(item), isCut)
	case depth == 3 && d.cutContact:
		d.takeContactPart(name, unescaped.Replace(value), isCut)
	}
}

func (d *dissection) takeField(field string, isCut bool) {
	d.endContact()
	if isCut {
		uriEnd := strings.IndexByte(field, '>')
		if d.cutContact = strings.HasPrefix(field, "Contact:") && uriEnd > 0 && strings.Count(field, "<sip") == 1; d.cutContact {
			field = field[:uriEnd+1]
		} else {
			d.draft.loss = LostHeaders
			field = field[:max(strings.LastIndexByte(field, ','), strings.IndexByte(field, ':')+1)]
		}
	}
	d.draft.fields = append(d.draft.fields, field)
}

// takeContactPart puts a Contact together again. That of a real phone is nearly always too long for one item.
func (d *dissection) takeContactPart(name, value string, isCut bool) {
	contact := &d.draft.fields[len(d.draft.fields)-1]
	switch {
	case isCut || name == "Contact URI" && !strings.Contains(*contact, value):
		d.draft.loss, d.cutContact = LostHeaders, false
	case name == "Contact parameter":
		*contact += ";" + value
	}
}

// endContact notices a Contact whose parts were collapsed.
func (d *dissection) endContact() {
	if d.cutContact && strings.HasSuffix(d.draft.fields[len(d.draft.fields)-1], ">") {
		d.draft.loss = LostHeaders
	}
	d.cutContact = false
}

func (d *dissection) flush() {
	if d.line == 0 {
		return
	}
	d.endContact()
	if len(d.draft.fields) == 0 { // the tree was collapsed
		d.draft.loss = LostHeaders
	}
	if d.draft.loss == NoLoss {
		d.draft.readBody(d.sdp, false)
	}
	if d.draft.start == "" || d.draft.isFragment() {
		d.file.fragment(d.line)
	} else {
		d.file.add(d.line, d.envelope, d.draft)
	}
	d.line, d.draft, d.size, d.inHeader, d.inBody, d.sdp = 0, draft{}, 0, false, false, nil
}
