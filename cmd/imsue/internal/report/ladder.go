package report

import (
	"cmp"
	"fmt"
	"net/netip"
	"time"

	"github.com/imsue/imsue/harness/conformance"
	"github.com/imsue/imsue/internal/view/ladder"
)

func rowID(entry int) string { return fmt.Sprintf("row-%d", entry+1) }

func newLadder(trace []conformance.Entry) []*ladder.Row {
	entries := make([]ladder.Entry, len(trace))
	for i, e := range trace {
		entries[i] = ladder.Entry{
			ID: rowID(i), Time: ladder.ClockTime(e.At), Step: e.Step, Note: e.Note, FromUE: e.FromUE,
			Transport: e.Transport, Source: e.Source, Destination: e.Destination, Protected: e.Protected, Data: e.Data,
		}
		if e.HTTP != nil {
			entries[i].Data = e.HTTP
		}
		for _, c := range e.Checks {
			check := ladder.Check{Rule: c.Rule(), Subject: c.Subject, Expected: c.Expected, Found: c.Found, Clause: c.Clause, Passed: c.Passed, Line: c.Line}
			if c.Ignored {
				check.Severity, check.IsRemark = "ignored", true
			}
			entries[i].Checks = append(entries[i].Checks, check)
		}
	}
	return ladder.Rows(entries)
}

// A messageKey tells a captured message from the others in its frame.
type messageKey struct {
	frame   int
	ue      netip.Addr
	message string
}

// captureLadders have the messages of a capture, with one ladder for each UE.
type captureLadders struct {
	All []ueLadder
	ids map[messageKey]string
}

type ueKey struct {
	UE      string
	Address netip.Addr
}

type ueLadder struct {
	ueKey
	Rows []*ladder.Row
}

// IDOf returns the ID of the row that has a finding's message, or nothing if the trace had no room for it.
func (l captureLadders) IDOf(f conformance.Finding) string {
	return l.ids[messageKey{f.Frame, f.UEAddress, f.Message}]
}

func laddersOf(x *conformance.Examination) captureLadders {
	checks := map[messageKey][]ladder.Check{}
	for _, f := range x.Findings {
		key := messageKey{f.Frame, f.UEAddress, f.Message}
		checks[key] = append(checks[key], ladder.Check{
			Rule: f.Rule, Severity: string(f.Severity), IsRemark: f.Severity == conformance.Unknown,
			Subject: f.Subject, Expected: f.Expected, Found: f.Found, Clause: f.Clause, Line: f.LinePrefix(),
		})
	}
	l := captureLadders{ids: map[messageKey]string{}}
	var start time.Time
	entries := map[ueKey][]ladder.Entry{}
	for i, m := range x.Trace {
		entry := ladder.Entry{
			ID: rowID(i), Step: cmp.Or(m.Place.String(), fmt.Sprint(m.Frame)), FromUE: m.FromUE,
			Transport: m.Transport, Source: m.Source, Destination: m.Destination, Protected: m.Protected, Data: m.Data,
		}
		if start = cmp.Or(start, m.Time); !m.Time.IsZero() {
			entry.Time = ladder.ClockTime(max(0, m.Time.Sub(start)))
		}
		if m.IsCut {
			entry.Title, entry.Note = m.Message, "only the beginning is shown"
		}
		if key := (messageKey{m.Frame, m.UEAddress, m.Message}); l.ids[key] == "" {
			l.ids[key], entry.Checks = entry.ID, checks[key]
		}
		ue := ueKey{m.UE, m.UEAddress}
		if entries[ue] == nil {
			l.All = append(l.All, ueLadder{ueKey: ue})
		}
		entries[ue] = append(entries[ue], entry)
	}
	for i, one := range l.All {
		l.All[i].Rows = ladder.Rows(entries[one.ueKey])
		for _, row := range l.All[i].Rows {
			row.IsOpen = false // the findings above link to their messages
		}
	}
	return l
}
