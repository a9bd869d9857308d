// Package subscriberfile reads the files in which labs and other tools keep their
// subscribers: tables, JSON and YAML. It knows their columns, but not what makes a value valid.
package subscriberfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/imsue/imsue/config/internal/textfile"
	"github.com/imsue/imsue/internal/base/limited"
)

// A file is read as a stream, so its rows and their values are what takes memory.
const (
	maxFileSize   = 1 << 30
	maxRecords    = 1200000
	maxValuesSize = 256 << 20
)

// A LineError keeps a file from being read any further. It quotes no value, since that may be a key.
type LineError struct {
	Line  int
	Cause string
}

func (e *LineError) Error() string { return fmt.Sprintf("line %d: %s", e.Line, e.Cause) }

// Open opens a file for Read, unless it is too large.
func Open(path string) (io.ReadCloser, error) { return limited.Open(path, maxFileSize) }

// LooksLikeContent reports a text that was given as a path, but holds subscribers.
func LooksLikeContent(path string) bool {
	return strings.ContainsAny(path, "\n{") && imsiOrKey.MatchString(path)
}

// Read passes each subscriber to take, which must copy the texts that it keeps.
// Wanted picks the columns that become an entry's Settings.
func Read(file io.Reader, wanted func(name string) bool, take func(Entry)) error {
	var records, size int
	return readRecords(file, wanted, func(r *record) error {
		for _, text := range &r.values {
			size += len(text)
		}
		for _, s := range r.settings {
			size += len(s.Text)
		}
		if records++; records > maxRecords || size > maxValuesSize {
			return &LineError{r.line, fmt.Sprintf("is past the %d subscribers or %s of values that a file may have", maxRecords, limited.Size(maxValuesSize))}
		}
		take(r.entry())
		return nil
	})
}

var (
	jsonStart = regexp.MustCompile(`^\s*(//.*\s*)*(\{|\[\s*[{\]/])`)
	yamlKey   = regexp.MustCompile(`(?im)^[ \t-]*(\{.*)?["']?(supi|(subscriber\.)?(imsi|impi|impu)|subscribers)["']?[ \t]*:`)
)

// A recordFunc is given each record. Its error ends the reading.
type recordFunc func(*record) error

// A nameFilter reports whether a column that this package does not know is to be read.
type nameFilter func(name string) bool

// readRecords tells the format by the start of the content.
func readRecords(file io.Reader, wanted nameFilter, take recordFunc) error {
	const sniffSize = 16 << 10
	text := bufio.NewReaderSize(textfile.NewReader(file), sniffSize)
	switch start, err := text.Peek(sniffSize); {
	case err != nil && !errors.Is(err, io.EOF):
		return err
	case bytes.IndexByte(start, 0) >= 0:
		return errors.New("has zero bytes, and so is not text; from MongoDB, use mongoexport, not mongodump")
	case jsonStart.Match(start):
		return readJSON(text, wanted, take)
	case yamlKey.Match(start):
		return readYAML(text, wanted, take)
	default:
		return readTable(text, wanted, take)
	}
}
