package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/imsue/imsue/harness/conformance"
	"github.com/imsue/imsue/internal/format/compact"
	"github.com/imsue/imsue/internal/view/ladder"
)

// A lineOfBoth is a line of the reference's message beside that of the captured one.
type lineOfBoth struct {
	Reference, Captured string
	// Differs is set if a difference is about it. Tags and addresses differ in any case.
	Differs bool
	key     string
}

// sideBySide pairs headers by their names and SDP lines by their kinds, in the reference's order.
func sideBySide(p conformance.Pair) []lineOfBoth {
	referenceHead, referenceBody := partsOf(p.Reference)
	capturedHead, capturedBody := partsOf(p.Captured)
	lines := pairLines(referenceHead, capturedHead)
	if body := pairLines(referenceBody, capturedBody); body != nil {
		lines = slices.Concat(lines, []lineOfBoth{{}}, body)
	}
	for _, d := range p.Differences {
		word, _, _ := strings.Cut(strings.TrimPrefix(d.Subject, "SDP "), " ")
		for i, l := range lines {
			lines[i].Differs = l.Differs || l.key != "" && l.key == keyOf(word)
		}
	}
	return lines
}

func partsOf(s *conformance.Specimen) (head, body []string) {
	const maxLines = 300
	if s == nil {
		return nil, nil
	}
	lines := strings.Split(strings.TrimRight(strings.ReplaceAll(s.Text, "\r\n", "\n"), "\n"), "\n")
	if len(lines) > maxLines {
		lines = append(lines[:maxLines], "…")
	}
	if end := slices.Index(lines, ""); end >= 0 {
		return lines[:end], lines[end+1:]
	}
	return lines, nil
}

func pairLines(reference, captured []string) (lines []lineOfBoth) {
	for _, text := range reference {
		lines = append(lines, lineOfBoth{Reference: text, key: keyOf(text)})
	}
	after := -1
	for _, text := range captured {
		key := keyOf(text)
		if i := slices.IndexFunc(lines, func(l lineOfBoth) bool { return l.key == key && l.Captured == "" }); i >= 0 {
			lines[i].Captured, after = text, i
		} else {
			after++
			lines = slices.Insert(lines, after, lineOfBoth{Captured: text, key: key})
		}
	}
	return lines
}

// keyOf returns the header name or the kind of SDP line. It takes a line, or the first word of a subject.
func keyOf(line string) string {
	line = strings.ToLower(line)
	name, _, _ := strings.Cut(line, ":")
	switch {
	case slices.Contains([]string{"a=sendrecv", "a=sendonly", "a=recvonly", "a=inactive"}, line):
		return "direction"
	case strings.HasPrefix(line, "a=") || strings.HasPrefix(line, "b="):
		return name
	case len(line) > 1 && line[1] == '=':
		return line[:2]
	case strings.HasPrefix(line, "sip/2.0 ") || strings.HasSuffix(line, " sip/2.0"):
		return "request-uri"
	}
	if name = strings.TrimSpace(name); len(name) == 1 {
		return cmp.Or(strings.ToLower(compact.Name(name[0])), name)
	}
	return name
}

func verdictOf(c *conformance.Comparison) string {
	if c.Ignored > 0 {
		return fmt.Sprintf("%s The ignored rules have %s.", firstDifferenceOf(c), counted(c.Ignored, "difference"))
	}
	return firstDifferenceOf(c)
}

func firstDifferenceOf(c *conformance.Comparison) string {
	if c.NoVerdict != "" {
		return "There is no verdict, because " + c.NoVerdict + "."
	}
	if c.First < 0 {
		return "The capture matches the case, and follows all its steps."
	}
	p := c.Pairs[c.First]
	switch {
	case p.Captured == nil:
		return fmt.Sprintf("The first difference is at step %s: the capture has no %s.", p.Step, p.Reference.Message)
	case p.Reference == nil:
		return fmt.Sprintf("The first difference is in frame %d: the case has no %s there.", p.Captured.Frame, p.Captured.Message)
	default:
		return fmt.Sprintf("The first difference is at step %s, in frame %d.", p.Step, p.Captured.Frame)
	}
}

func (p *printer) comparison(c *conformance.Comparison, width int) {
	p.linef("")
	p.linef("Case %s: %s", c.Case, c.Title)
	rows := [][]string{{"", "STEP", "", "REFERENCE", "CAPTURE", "FRAME"}}
	// Only the first of the steps that the capture does not reach is shown.
	end := len(c.Pairs)
	for end > 1 && c.Pairs[end-1].Captured == nil && c.Pairs[end-2].Captured == nil {
		end--
	}
	for i, pair := range c.Pairs[:end] {
		row := []string{"", pair.Step, "to UE", "-", "-", ""}
		if i == c.First {
			row[0] = ">"
		} else if len(pair.Differences) > 0 {
			row[0] = "!"
		}
		if pair.FromUE {
			row[2] = "from UE"
		}
		if pair.Reference != nil {
			row[3] = pair.Reference.Message
		}
		if pair.Captured != nil {
			row[4], row[5] = pair.Captured.Message, fmt.Sprint(pair.Captured.Frame)
		}
		rows = append(rows, row)
	}
	p.table(rows)
	p.rest(len(c.Pairs)-end, "   ")
	p.linef("")
	p.linef("%s", verdictOf(c))
	if c.First < 0 {
		return
	}
	first := c.Pairs[c.First]
	p.differences(first.Differences)
	p.linef("")
	p.columns(lineOfBoth{Reference: "REFERENCE", Captured: "CAPTURE"}, width)
	for _, l := range sideBySide(first) {
		p.columns(l, width)
	}
}

func (p *printer) differences(all []conformance.Difference) {
	for _, d := range all {
		p.linef("  %s: %s (%s)", d.Rule(), d.Subject, d.Clause)
		p.values(ladder.Contrast(d.Expected, d.Found), "    ")
	}
}

// columns wraps each side within its half of the width.
func (p *printer) columns(l lineOfBoth, width int) {
	const margins, narrowest, hang = len("> ") + len(" | "), 20, "  "
	half := max((width-margins)/2, narrowest)
	left, right, mark := []rune(printable(l.Reference)), []rune(printable(l.Captured)), ""
	if l.Differs {
		mark = ">"
	}
	for indent := ""; indent == "" || len(left)+len(right) > 0; indent = hang {
		i, j := min(len(left), half-len(indent)), min(len(right), half-len(indent))
		p.linef("%-2s%-*s | %s", mark, half, indent+string(left[:i]), indent+string(right[:j]))
		left, right = left[i:], right[j:]
	}
}
