package capture

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// minEntry is the least size at which Android's programs split what they log.
const minEntry = 900

// A block is a start line and the lines up to the next. Its message is at its beginning.
type block struct {
	before []line
	start  line
	at     int // where in start the message begins
	lines  []line
	size   int
	// tail is what stands before the next start line on its line.
	tail line
	// prefix is what the log puts before each line of the message. It is known after read.
	prefix string
	// announcesSIP is set from a Content-Type of message/* until its body begins.
	announcesSIP bool
}

var sipBodyType = regexp.MustCompile(`(?i)\b(?:Content-Type|c) *: *message/sip`)

func (b *block) add(l line) {
	b.lines, b.size = append(b.lines, l), b.size+len(l.entry)+len(l.text)+l.crs
	if strings.Contains(l.text, "/sip") && sipBodyType.MatchString(l.text) {
		b.announcesSIP = true
	} else if findStart(l.text) >= 0 {
		b.announcesSIP = false
	}
}

func (b *block) isFull() bool { return b.size > maxMessage || len(b.lines) >= maxBlockLines }

// awaitsSIPBody reports whether a start line would now begin a body, as in the NOTIFY of a transfer (RFC 3420).
func (b *block) awaitsSIPBody() bool {
	if !b.announcesSIP {
		return false
	}
	lines := b.plain()
	d, n := readHeader(lines)
	length, _ := d.declaredLength()
	b.announcesSIP = n == len(lines) && length > 0
	return b.announcesSIP
}

// read returns the block's message, and the lines after it.
func (b *block) read() (d draft, rest []line) {
	lines := b.plain()
	d, n := readHeader(lines)
	if d.loss < LostHeaders {
		n += d.readBody(lines[n:], b.prefix == "" && b.start.entry == "" && lines[0].hasCR())
	}
	if d.mayBeCut && !b.announcesSize(len(d.bytes())) {
		d.loss = LostHeaders
	}
	// The lines of an escaped message have one number, and none of them is a banner.
	after := slices.IndexFunc(b.lines, func(l line) bool { return l.number > lines[n-1].number })
	if after < 0 {
		return d, nil
	}
	return d, b.lines[after:]
}

// announcesSize looks in the banner. linphone, for one, logs the size of a message that has no Content-Length.
func (b *block) announcesSize(size int) bool {
	isSize := func(l line) bool {
		return slices.Contains(strings.FieldsFunc(l.text, func(r rune) bool { return strings.ContainsRune(" []()", r) }), strconv.Itoa(size))
	}
	return slices.ContainsFunc(b.before[max(0, len(b.before)-2):], isSize)
}

// plain returns the start line and those after it, without what the log has done to them.
func (b *block) plain() []line {
	start := b.start
	start.text, start.first = start.text[b.at:], start.first && b.at == 0 && start.entry == ""
	lines := b.withoutPrefix(start)
	lines = joinSegments(lines, b.before)
	restoreCRs(lines)
	return joinEntries(singleSpaced(lines))
}

var (
	viaField   = regexp.MustCompile(`(?i)\b(?:Via|v) *: *SIP */`)
	usualField = regexp.MustCompile(`\b(?:From|To|Call-ID|CSeq): `)
)

// withoutPrefix learns from a header field what stands before each line. It leaves out the lines that have something else there.
func (b *block) withoutPrefix(start line) []line {
	b.prefix = prefixOf(b.lines)
	lines := append(make([]line, 0, len(b.lines)+1), start)
	for _, l := range b.lines {
		var ok bool
		if l.text, ok = cutLike(l.text, b.prefix); ok {
			lines = append(lines, l)
		}
	}
	if b.prefix == "" && !b.tail.isBlank() && slices.ContainsFunc(lines, line.isBlank) {
		lines = append(lines, b.tail)
	}
	return lines
}

func prefixOf(lines []line) string {
	const maxSearched = 40
	for _, field := range [...]*regexp.Regexp{viaField, usualField} {
		for _, l := range lines[:min(len(lines), maxSearched)] {
			if match := field.FindStringIndex(l.text[:min(len(l.text), maxStartLine)]); match != nil {
				return l.text[:match[0]]
			}
		}
	}
	return ""
}

// cutLike cuts off a prefix in which the numbers, and the spaces that align them, may differ.
func cutLike(text, prefix string) (rest string, ok bool) {
	const varying = "0123456789 \t"
	pattern := strings.TrimRight(prefix, " \t")
	indent := len(prefix) - len(pattern)
	for pattern != "" && text != "" {
		switch {
		case strings.Trim(pattern, varying) == "": // it must not eat the text's own digits and spaces
			for range strings.FieldsSeq(pattern) {
				text = strings.TrimLeft(strings.TrimLeft(text, " \t"), "0123456789")
			}
			pattern = ""
		case strings.IndexByte(varying, pattern[0]) >= 0:
			pattern, text = strings.TrimLeft(pattern, varying), strings.TrimLeft(text, varying)
		case pattern[0] == text[0]:
			pattern, text = pattern[1:], text[1:]
		default:
			return "", false
		}
	}
	return text[min(indent, len(text)-len(strings.TrimLeft(text, " \t"))):], true
}

// restoreCRs finds how the CR at the end of each line is written, if it is. The dot is that of ngrep -W byline.
func restoreCRs(lines []line) {
	for _, mark := range [...]string{".", "^M", `\r\n`, `\r`, "#015", "<CR>", "<CR><LF>"} {
		if len(lines) < 2 || !strings.HasSuffix(lines[0].text, mark) || !strings.HasSuffix(lines[1].text, mark) {
			continue
		}
		for i, l := range lines {
			text, marked := strings.CutSuffix(l.text, mark)
			if lines[i].text, lines[i].crs = text, 0; marked {
				lines[i].crs = 1
			}
		}
		return
	}
}

// singleSpaced undoes the work of an editor that has taken CR and LF for a line end each.
func singleSpaced(lines []line) []line {
	if len(lines) < 5 || !lines[1].isBlank() || !isField(lines[2].text) || !lines[3].isBlank() {
		return lines
	}
	single := lines[:0]
	for i := 0; i < len(lines); i++ {
		if single = append(single, lines[i]); i+1 < len(lines) && lines[i+1].isBlank() {
			i++
		}
	}
	return single
}

// joinSegments joins the TCP segments of a message in the text of ngrep or of tshark's follow.
// Both end a segment with a line end of their own, and ngrep adds a line of # or a blank one.
func joinSegments(lines, before []line) []line {
	if len(before) == 0 {
		return lines
	}
	banner := before[len(before)-1].text
	var continues func(string) bool
	var added int
	switch {
	case segmentLength.MatchString(banner):
		continues = func(s string) bool { return segmentLength.MatchString(s) && (s[0] == '\t') == (banner[0] == '\t') }
	case strings.HasPrefix(banner, "T ") && arrow.MatchString(banner):
		ends := arrow.FindString(banner)
		continues, added = func(s string) bool { return strings.HasPrefix(s, "T ") && arrow.FindString(s) == ends }, 1
	default:
		return lines
	}
	joined := lines[:0]
	for i := 0; i < len(lines); i++ {
		if last := len(joined) - 1 - added; last >= 0 && i+1 < len(lines) && continues(lines[i].text) {
			i++
			joined = append(joined[:last], joined[last].joined(lines[i]))
		} else {
			joined = append(joined, lines[i])
		}
	}
	return joined
}

var (
	partOfName = regexp.MustCompile(`^(?:[A-Z][A-Za-z-]*|[a-z])$`)
	prose      = regexp.MustCompile(`[a-z]{2} [a-z]+ [a-z]{2}`)
)

// joinEntries mends a line of the header or of SDP within which one entry of logcat has ended and the next begun.
func joinEntries(lines []line) []line {
	if lines[0].entry == "" {
		return lines
	}
	isWhole, size := isField, len(lines[0].text)
	for i := 1; i+1 < len(lines); i++ {
		l, next := lines[i], lines[i+1]
		size += len(l.text) + 1
		var broken bool
		switch {
		case l.text == "" && !l.hasCR() && lines[0].hasCR() && next.hasCR() && (isWhole(next.text) || next.text == ""):
			lines = slices.Delete(lines, i, i+1) // the entry has begun with an LF
			i--
		case l.isBlank():
			isWhole = isSDPLine
		case l.hasCR() || next.entry == "":
		case lines[0].hasCR():
			broken = next.hasCR() && (!isWhole(l.text) || !isWhole(next.text) || isOpen(l.text)) && isWhole(l.text+next.text)
		case size < minEntry || next.isBlank():
		case !isWhole(l.text):
			broken = partOfName.MatchString(l.text) && isWhole(l.text+next.text)
		case isOpen(l.text):
			broken = !prose.MatchString(next.text)
		default: // What follows may be any other entry, so the message has to go on after it.
			broken = !isWhole(next.text) && !prose.MatchString(next.text) && i+2 < len(lines) && isWhole(lines[i+2].text) &&
				!isLengthField(l.text) && !areHalves(next.text, lines[i+2].text)
		}
		if broken {
			lines = slices.Replace(lines, i, i+2, l.joined(next))
		}
	}
	return lines
}

// isOpen reports whether a header field ends before its value, or within a URI or a quoted string.
func isOpen(text string) bool {
	return !isSDPLine(text) && (strings.Count(text, "<") > strings.Count(text, ">") || strings.Count(text, `"`)%2 == 1 ||
		strings.EqualFold(text, "Content-Length:"))
}

// areHalves reports whether two lines are the halves of a header field's name.
func areHalves(first, second string) bool {
	return partOfName.MatchString(first) && (second[0] >= 'a' && !isSDPLine(second) || strings.HasSuffix(first, "-"))
}
