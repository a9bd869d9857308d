package capture

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/encoding/unicode"
)

const (
	// maxBatch is how many bytes of messages are put in order at a time.
	maxBatch = 16 << 20
	// maxWriters is how many threads or processes may be in the middle of a message.
	maxWriters = 64
	// maxPause is how many lines of others may lie within a message.
	maxPause = 5000
)

// A textFile finds SIP in a log or an export. It knows no format as a whole. It sorts the lines by who
// wrote them (writer.go), cuts those into blocks at each start line, takes off what the log has put
// around the lines of a block (block.go), and reads the message (header.go, body.go) and its banner (banner.go).
// Only Wireshark's dissections need a reader of their own (dissection.go).
type textFile struct {
	source *bufio.Reader
	err    error // what has ended the source
	lines  int
	// begun is set once there has been a line that is not blank.
	begun bool

	writers    map[string]*writer
	last       *writer
	dissection dissection
	calendar   *calendar

	batch     []Message
	batchSize int
	// fragment is told of each line with a part of a message that is too small to use.
	fragment func(line int)
}

func newTextFile(source *bufio.Reader, c *calendar, fragment func(line int)) *textFile {
	f := &textFile{source: source, writers: map[string]*writer{}, calendar: c, fragment: fragment}
	f.last, f.dissection.file = f.writer(""), f
	return f
}

// asText decodes UTF-16, which PowerShell's > writes, and drops a byte order mark. It returns nil for a binary file.
func asText(source *bufio.Reader) *bufio.Reader {
	head, _ := source.Peek(512) // an error comes again when the text is read
	wide := func(order unicode.Endianness) *bufio.Reader {
		return bufio.NewReaderSize(unicode.UTF16(order, unicode.UseBOM).NewDecoder().Reader(source), maxRecord)
	}
	isWide := func(zero int) bool {
		return len(head) >= 16 && bytes.Count(head[:16], []byte{0}) == 8 && head[zero]|head[zero+2]|head[zero+4] == 0
	}
	beforeSIP, _, _ := bytes.Cut(head, []byte("SIP/"))
	switch {
	case bytes.HasPrefix(head, []byte("\xff\xfe")) || isWide(1):
		return wide(unicode.LittleEndian)
	case bytes.HasPrefix(head, []byte("\xfe\xff")) || isWide(0):
		return wide(unicode.BigEndian)
	case bytes.IndexByte(beforeSIP, 0) >= 0:
		return nil
	case bytes.HasPrefix(head, []byte("\ufeff")):
		_, _ = source.Discard(len("\ufeff")) // they have been peeked at
	}
	return source
}

// next returns the next message, or the error that has ended the text.
func (f *textFile) next() (Message, error) {
	if f.fill(); len(f.batch) == 0 {
		return Message{}, f.err
	}
	m := f.batch[0]
	f.batch[0], f.batch = Message{}, f.batch[1:]
	return m, nil
}

// fill reads the next batch, if the last is used up.
func (f *textFile) fill() {
	if len(f.batch) > 0 {
		return
	}
	for f.batchSize = 0; f.err == nil && f.batchSize < maxBatch; {
		f.readLine()
	}
	slices.SortStableFunc(f.batch, func(a, b Message) int { return cmp.Compare(a.Place.Line, b.Place.Line) })
	// sngrep writes one dialog after the other.
	if !slices.ContainsFunc(f.batch, func(m Message) bool { return m.Time.IsZero() || !m.Source.IsValid() || !m.Destination.IsValid() }) {
		slices.SortStableFunc(f.batch, func(a, b Message) int { return a.Time.Compare(b.Time) })
	}
}

var colour = regexp.MustCompile(`\x1b\[[0-9;]*[mK]`)

func (f *textFile) readLine() {
	data, err := f.source.ReadSlice('\n')
	if len(data) > 0 {
		text := strings.TrimSuffix(string(data), "\n")
		if strings.Contains(text, "\x1b[") {
			text = colour.ReplaceAllString(text, "")
		}
		l := newLine(text, f.lines+1)
		if err == nil {
			_, err = f.source.Peek(1)
		}
		l.last = errors.Is(err, io.EOF)
		f.take(l)
	}
	if errors.Is(err, bufio.ErrBufferFull) { // the rest of the line comes next
		return
	}
	if f.lines++; f.lines%maxPause == 0 {
		f.retire(f.lines - maxPause)
	}
	if f.err = err; err != nil {
		f.dissection.flush()
		f.retire(f.lines + 1)
	}
}

func (f *textFile) take(l line) {
	l.first = !f.begun
	f.begun = f.begun || !l.isBlank()
	if f.dissection.take(l) {
		return
	}
	// A line that does not say whose it is continues the entry before it.
	if name, ok := l.cutEntry(); ok {
		f.last = f.writer(name)
	}
	f.last.take(l)
}

func (f *textFile) writer(name string) *writer {
	if w, ok := f.writers[name]; ok {
		return w
	}
	if len(f.writers) >= maxWriters {
		f.makeRoom()
	}
	w := &writer{file: f}
	f.writers[strings.Clone(name)] = w
	return w
}

// makeRoom forgets the writer that has been quiet for longest, among those without a message if there are any.
func (f *textFile) makeRoom() {
	var name string
	var quietest *writer
	for n, w := range f.writers {
		if quietest == nil || quietest.isBusy() && !w.isBusy() || quietest.isBusy() == w.isBusy() && w.latest < quietest.latest {
			name, quietest = n, w
		}
	}
	quietest.flush()
	delete(f.writers, name)
}

// retire ends the messages of those who have written nothing since a line.
func (f *textFile) retire(since int) {
	var quiet []*writer
	for _, w := range f.writers {
		if w.latest < since {
			quiet = append(quiet, w)
		}
	}
	slices.SortFunc(quiet, func(a, b *writer) int { return cmp.Compare(a.latest, b.latest) })
	for _, w := range quiet {
		w.flush()
	}
}

// add takes a message that begins at a line.
func (f *textFile) add(line int, e envelope, d draft) {
	const overhead = 256
	m := Message{
		Place: Place{Line: line}, Time: e.time, Source: e.source, Destination: e.destination, TCP: e.tcp, Exported: true,
		Text: &Text{Direction: e.direction, HasTransport: e.hasTransport, Loss: d.loss}, Data: d.bytes(),
	}
	f.batch, f.batchSize = append(f.batch, m), f.batchSize+len(m.Data)+overhead
}
