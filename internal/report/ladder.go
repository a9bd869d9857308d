package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/imsue/imsue/harness/conformance"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/trace"
)

// A row is an entry as the ladder shows it.
type row struct {
	conformance.Entry
	ID         string
	Label      string
	Highlights []string
	Lines      []line
	Findings   []conformance.Check
	// Comparison is nil unless it has an SDP, and the same side has sent one before.
	Comparison *comparison
}

type comparison struct {
	With    *row
	Lines   []line
	Changed bool
}

type line struct {
	Text string
	Mark mark
}

// A mark is a class in the style sheet.
type mark string

const (
	passed  mark = "passed"
	failed  mark = "failed"
	added   mark = "added"
	removed mark = "removed"
)

func newLadder(entries []conformance.Entry) (rows []*row) {
	type description struct {
		row   *row
		lines []string
	}
	latest := map[bool]description{} // by FromUE
	for i, entry := range entries {
		r := &row{Entry: entry, ID: fmt.Sprintf("row-%d", i+1)}
		rows = append(rows, r)
		for _, check := range entry.Checks {
			if !check.Passed {
				r.Findings = append(r.Findings, check)
			}
		}
		if len(entry.Data) == 0 {
			continue
		}
		r.Lines = markLines(splitLines(entry.Data), entry.Checks)
		m, err := message.Parse(entry.Data)
		if err != nil {
			r.Label, r.Highlights = "unreadable message", []string{err.Error()}
			if strings.TrimSpace(string(entry.Data)) == "" {
				r.Label, r.Highlights = "keep-alive", nil
			}
			continue
		}
		r.Label, r.Highlights = trace.Label(m), trace.Highlights(m)
		if sdp := splitLines(m.Part("application/sdp")); sdp != nil {
			if before, ok := latest[entry.FromUE]; ok {
				r.Comparison = &comparison{before.row, compare(before.lines, sdp), !slices.Equal(before.lines, sdp)}
			}
			latest[entry.FromUE] = description{r, sdp}
		}
	}
	return rows
}

// markLines marks the lines that checks are about. One failed check outweighs those that passed.
func markLines(texts []string, checks []conformance.Check) (lines []line) {
	for _, text := range texts {
		l := line{Text: text}
		for _, check := range checks {
			if check.Line == "" || !strings.HasPrefix(strings.ToLower(text), strings.ToLower(check.Line)) {
				continue
			}
			if !check.Passed {
				l.Mark = failed
				break
			}
			l.Mark = passed
		}
		lines = append(lines, l)
	}
	return lines
}
