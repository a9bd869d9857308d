// Package ladder draws SIP messages between a UE and its network as HTML, for the
// reports and for the daemon's page.
package ladder

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/view/trace"
)

// An Entry is a message or, without Data, something else that happened.
type Entry struct {
	// ID is unique on its page. Time is shown as it is.
	ID, Time, Step string
	// Note says what happened, and Alarm that it is a failure.
	Note  string
	Alarm bool
	// Title labels a message whose Data is too incomplete to be parsed.
	Title string

	FromUE              bool
	Transport           string
	Source, Destination netip.AddrPort
	// Protected is set if the message went inside ESP.
	Protected bool
	Data      []byte

	Checks []Check
}

// A Check is a verdict on an entry.
type Check struct {
	Rule, Subject, Expected, Found, Clause string
	Passed                                 bool
	// Severity is shown beside a check that has not passed. IsRemark says that it has not failed either.
	Severity string
	IsRemark bool
	// Line is how the lines that it is about begin; empty if it is about none.
	Line string
}

// A Row is an entry as the ladder shows it.
type Row struct {
	Entry
	Label      string
	Highlights []string
	// Refusal is set for a failure response that is no challenge.
	Refusal bool
	Lines   []line
	// Findings, Remarks and Passes divide the checks.
	Findings, Remarks, Passes []Check
	// IsOpen is set for the first row with a finding.
	IsOpen bool
	// Comparison is nil unless it has an SDP, and the same side has sent one before.
	Comparison *comparison
}

type comparison struct {
	With    *Row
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

// Rows returns one for each entry.
func Rows(entries []Entry) (rows []*Row) {
	type description struct {
		row   *Row
		lines []string
	}
	latest := map[bool]description{} // by FromUE
	hasOpened := false
	for _, entry := range entries {
		r := &Row{Entry: entry}
		rows = append(rows, r)
		for _, check := range entry.Checks {
			switch {
			case check.Passed:
				r.Passes = append(r.Passes, check)
			case check.IsRemark:
				r.Remarks = append(r.Remarks, check)
			default:
				r.Findings = append(r.Findings, check)
			}
		}
		if r.Findings != nil && !hasOpened {
			r.IsOpen, hasOpened = true, true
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
			} else if entry.Title != "" {
				r.Label, r.Highlights = entry.Title, nil
			} else if label, highlights, isRefusal := trace.HTTPLabel(entry.Data); label != "" {
				r.Label, r.Highlights, r.Refusal = label, highlights, isRefusal
			}
			continue
		}
		r.Label, r.Highlights = trace.Label(m), trace.Highlights(m)
		r.Refusal = m.Status >= sip.StatusBadRequest && m.Status != sip.StatusUnauthorized && m.Status != sip.StatusProxyAuthRequired
		if sdp := splitLines(m.Part("application/sdp")); sdp != nil {
			if before, ok := latest[entry.FromUE]; ok {
				r.Comparison = &comparison{before.row, compare(before.lines, sdp), !slices.Equal(before.lines, sdp)}
			}
			latest[entry.FromUE] = description{r, sdp}
		}
	}
	return rows
}

// BrokenRules names the rules of the findings, each of them once.
func (r *Row) BrokenRules() string {
	var names []string
	for _, check := range r.Findings {
		if !slices.Contains(names, check.Rule) {
			names = append(names, check.Rule)
		}
	}
	return strings.Join(names, ", ")
}

// markLines marks the lines that checks are about. One failed check outweighs those that passed.
func markLines(texts []string, checks []Check) (lines []line) {
	for _, text := range texts {
		l := line{Text: text}
		for _, check := range checks {
			if check.Line == "" || check.IsRemark || !strings.HasPrefix(strings.ToLower(text), strings.ToLower(check.Line)) {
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
