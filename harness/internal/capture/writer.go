package capture

import (
	"regexp"
	"strings"
)

const (
	// maxBanner is how many lines before a message may say something about it. Kamailio's sipdump has twelve.
	maxBanner = 12
	// maxBlockLines bounds the lines of a message, with those of others within it.
	maxBlockLines = 4096
)

// A writer cuts the lines of one thread or process into blocks. Most text has only one.
type writer struct {
	file   *textFile
	latest int // the number of its latest line

	block *block
	// recent are its last lines that belong to no message.
	recent []line
	stream followed
	// previous is the envelope of its last message.
	previous envelope
	// mention is a start line without a message. Logs often announce a message so, and then it is no loss.
	mention line

	// escaped is a message on one line, or on several that are to be joined. It begins at escapedAt.
	escaped   []line
	escapedAt int
	escape    escape
	// wraps is set after a banner of ngrep, which by default wraps a packet into indented lines.
	wraps bool
}

func (w *writer) isBusy() bool { return w.block != nil || w.escaped != nil }

func (w *writer) take(l line) {
	w.latest = l.number
	if w.wraps && strings.HasPrefix(l.text, "  ") && len(w.escaped) < maxBlockLines && len(l.text) < maxStartLine {
		l.text = l.text[len("  "):]
		w.escaped, w.escapedAt, w.escape = append(w.escaped, l), 0, dotted
		return
	}
	start := findStart(l.text)
	if w.continuesEscaped(l, start) {
		w.escaped = append(w.escaped, l)
		return
	}
	w.unescape()
	w.wraps = start < 0 && ngrepBanner.MatchString(l.text)
	if start >= 0 {
		if e, ok := escapeOf(l.text[start:]); ok {
			w.escaped, w.escapedAt, w.escape = []line{l}, start, e
			return
		}
	}
	w.takePlain(l, start)
}

// continuesEscaped allows for logcat, whose entries hold about 4,000 bytes.
func (w *writer) continuesEscaped(l line, start int) bool {
	const maxEntries, maxEntry = 64, 4200
	return w.escaped != nil && start < 0 && l.entry != "" && len(w.escaped) < maxEntries && len(l.text) < maxEntry &&
		len(w.escaped[len(w.escaped)-1].text) >= minEntry && strings.Contains(l.text, w.escape.end)
}

func (w *writer) unescape() {
	if w.escaped == nil {
		return
	}
	var whole strings.Builder
	for _, l := range w.escaped {
		whole.WriteString(l.text)
	}
	first := w.escaped[0]
	w.escaped = nil
	lead, text := whole.String()[:w.escapedAt], whole.String()[w.escapedAt:]
	for text := range strings.SplitSeq(lead+w.escape.decode(lead, text), "\n") {
		l := newLine(text, first.number)
		l.entry, first.entry = first.entry, ""
		w.takePlain(l, findStart(l.text))
	}
}

// takePlain takes a line in which a message begins at start, or none if that is -1.
func (w *writer) takePlain(l line, start int) {
	if start < 0 && l.first && startsLikeSIP([]byte(l.text)) { // a file of one message, however malformed
		start = 0
	}
	if start >= 0 && (w.block == nil || !w.block.awaitsSIPBody()) {
		// In a TCP stream, a message may begin on the last line of a body.
		if w.block != nil && start > 0 {
			w.block.tail = line{text: l.text[:start], number: l.number}
		}
		w.endBlock()
		w.block = &block{start: l, at: start, before: w.recent}
		w.recent = nil
		return
	}
	if w.block == nil {
		w.passOver(l)
	} else if w.block.add(l); w.block.isFull() {
		w.endBlock()
	}
}

func (w *writer) flush() {
	w.unescape()
	w.endBlock()
	w.noteMention("")
}

func (w *writer) endBlock() {
	b := w.block
	if b == nil {
		return
	}
	w.block = nil
	d, rest := b.read()
	w.noteMention(d.start)
	if d.isFragment() {
		w.mention = line{text: strings.Clone(d.start), number: b.start.number}
		w.recent = b.before
		w.remember(b.start)
	} else {
		e := w.envelopeOf(b)
		w.file.add(b.start.number, e, d)
		w.previous = e
	}
	for _, l := range rest {
		w.passOver(l)
	}
}

// noteMention counts the last mention as a fragment, unless it has announced the message with this start line.
func (w *writer) noteMention(start string) {
	if m := w.mention; m.number > 0 && (start == "" || !strings.HasPrefix(m.text, start) && !strings.HasPrefix(start, m.text)) {
		w.file.fragment(m.number)
	}
	w.mention = line{}
}

// sequenceField is in every message, so outside of one it shows a message whose beginning is lost.
var sequenceField = regexp.MustCompile(`CSeq: *\d+ +[A-Z]{3}`)

func (w *writer) passOver(l line) {
	if strings.Contains(l.text, "CSeq:") && sequenceField.MatchString(l.text) {
		w.file.fragment(l.number)
	}
	w.stream.learn(l.text)
	w.remember(l)
}

func (w *writer) remember(l line) {
	if l.isBlank() {
		return
	}
	if len(l.text) > maxStartLine {
		l.text, l.entry = strings.Clone(l.text[:maxStartLine]), strings.Clone(l.entry)
	}
	if len(w.recent) == maxBanner {
		w.recent = w.recent[:copy(w.recent, w.recent[1:])]
	}
	w.recent = append(w.recent, l)
}
