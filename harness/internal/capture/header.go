package capture

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A draft is a message as far as it has been read from text.
type draft struct {
	start  string
	fields []string // a line each
	body   string
	loss   Loss
	// mayBeCut is set if nothing in the message shows that its header is whole.
	mayBeCut bool
}

var (
	fieldStart = regexp.MustCompile(`^([A-Za-z][\w.!%*+~'-]*)[ \t]*:`)
	// valuePiece has a colon too, but is from the middle of a URI or of an IPv6 address.
	valuePiece = regexp.MustCompile(`^(?:(?:sips?|tel|urn|https?|cid|gsma|imei|uuid|[0-9a-f]{2,4}):\S|\w+::)`)
)

func isField(text string) bool { return fieldStart.MatchString(text) && !valuePiece.MatchString(text) }

func isLengthField(text string) bool {
	_, ok := contentLength([]byte(text))
	return ok
}

// readHeader reads from a start line to the blank line. It returns how many lines that are.
func readHeader(lines []line) (d draft, n int) {
	d.start = lines[0].text
	hasCRs := lines[0].hasCR()
	// Nothing but the sender has touched a file that is one message, so there a line that is no header field is its fault.
	verbatim := hasCRs && lines[0].first
	for n = 1; n < len(lines) && !lines[n].isBlank(); n++ {
		l := lines[n]
		unindented := strings.TrimLeft(l.text, " \t")
		switch {
		case hasCRs && !l.hasCR() && n+1 < len(lines) && lines[n+1].hasCR() && isField(lines[n+1].text) && !isField(l.text):
			// another thread's line
		case verbatim && l.hasCR():
			d.fields = append(d.fields, l.text)
		case isField(unindented) && (!hasCRs || l.hasCR() || isLengthField(l.text)):
			d.fields = append(d.fields, unindented)
		case unindented != l.text && len(d.fields) > 0 && hasCRs == l.hasCR(): // RFC 3261 7.3.1
			d.fields = append(d.fields, l.text)
		default:
			d.endEarly(lines[n:])
			return d, n
		}
	}
	if n == len(lines) {
		d.endEarly(nil)
		return d, n
	}
	// The blank line may be the log's own, after a message that is cut short.
	if _, hasLength := d.declaredLength(); !hasLength && !lines[n].hasCR() {
		d.mayBeCut = hasCRs || !lines[0].first || !lines[len(lines)-1].last
	}
	return d, n + 1
}

// endEarly is for a header without its blank line, which many logs drop.
func (d *draft) endEarly(rest []line) {
	endsAsUsual := len(d.fields) > 0 && isLengthField(d.fields[len(d.fields)-1])
	goesOn := len(rest) > 1 && isField(rest[1].text) && d.get("CSeq", "") == ""
	if len(rest) > 0 && rest[0].text == "v=0" || endsAsUsual && !goesOn {
		return
	}
	// The last line may be cut short.
	d.fields, d.loss = d.fields[:max(0, len(d.fields)-1)], LostHeaders
}

func (d *draft) hasIdentity() bool { return d.get("Call-ID", "i") != "" && d.get("CSeq", "") != "" }

// isFragment reports whether too little is left to tell which transaction the message belongs to.
func (d *draft) isFragment() bool { return d.loss == LostHeaders && !d.hasIdentity() }

// index finds a header field by its name or its compact form.
func (d *draft) index(name, compact string) int {
	return slices.IndexFunc(d.fields, func(field string) bool {
		found, _, _ := strings.Cut(field, ":")
		found = strings.TrimRight(found, " \t")
		return found != "" && (strings.EqualFold(found, name) || strings.EqualFold(found, compact))
	})
}

func (d *draft) get(name, compact string) string {
	i := d.index(name, compact)
	if i < 0 {
		return ""
	}
	_, value, _ := strings.Cut(d.fields[i], ":")
	return strings.TrimSpace(value)
}

func (d *draft) declaredLength() (length int, ok bool) {
	if i := d.index("Content-Length", "l"); i >= 0 {
		return contentLength([]byte(d.fields[i]))
	}
	return 0, false
}

// bytes gives the message a Content-Length that fits, if it has one.
func (d *draft) bytes() []byte {
	if i := d.index("Content-Length", "l"); i >= 0 {
		if length, ok := d.declaredLength(); !ok || length != len(d.body) {
			name, _, _ := strings.Cut(d.fields[i], ":")
			d.fields[i] = name + ": " + strconv.Itoa(len(d.body))
		}
	}
	return []byte(strings.Join(slices.Concat([]string{d.start}, d.fields, []string{"", d.body}), "\r\n"))
}
