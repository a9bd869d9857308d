package page

import (
	"fmt"
	"html/template"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/imsue/imsue/internal/platform/event"
	"github.com/imsue/imsue/internal/view/ladder"
	"github.com/imsue/imsue/internal/view/trace"
	"github.com/imsue/imsue/ue/internal/capture"
	"github.com/imsue/imsue/ue/internal/history"
)

const (
	// maxRows is how many rows one answer has.
	maxRows = 300
	// lookBack is how far before the first of them an SDP is sought, to compare with.
	lookBack = 60
)

var templates = sync.OnceValue[*template.Template](ladder.Templates)

// Rows continue a ladder diagram.
type Rows struct {
	HTML string `json:"html"`
	// Next is what to ask after, the next time.
	Next uint64 `json:"next"`
	// Gap says that events before these may be missing.
	Gap bool `json:"gap"`
}

// Ladder draws the events whose numbers are above after, with their times in a zone.
func Ladder(x history.Excerpt, after uint64, zone *time.Location) (Rows, error) {
	events := slices.DeleteFunc(x.Entries, func(e history.Entry) bool { return isRoutine(e.Detail) })
	rows := Rows{Next: x.Latest, Gap: x.Forgotten > after}
	first := slices.IndexFunc(events, func(e history.Entry) bool { return e.Number > after })
	if first < 0 {
		return rows, nil
	}
	if len(events)-first > maxRows {
		first, rows.Gap = len(events)-maxRows, true
	}
	var entries []ladder.Entry
	for _, e := range events[max(0, first-lookBack):] {
		entries = append(entries, entryOf(e, zone))
	}
	var html strings.Builder
	for _, row := range ladder.Rows(entries)[min(first, lookBack):] {
		if err := templates().ExecuteTemplate(&html, "row", row); err != nil {
			return Rows{}, err
		}
	}
	rows.HTML = html.String()
	return rows, nil
}

// isRoutine is true of what the messages around it say well enough.
func isRoutine(detail event.Detail) bool {
	switch d := detail.(type) {
	case event.Registration:
		return d.State == event.Registering && d.Err == nil
	case event.Call:
		return d.State == event.Calling || d.State == event.Ringing
	case event.Media:
		return d.Digit == ""
	default:
		return false
	}
}

func entryOf(e history.Entry, zone *time.Location) ladder.Entry {
	entry := ladder.Entry{ID: fmt.Sprint("row-", e.Number), Time: e.Time.In(zone).Format("15:04:05.000")}
	if r, ok := e.Detail.(event.Registration); ok && r.State == event.Registered {
		entry.Note = fmt.Sprintf("registered for %.0f s", r.Expires.Seconds()) // the rest stands above the ladder
		return entry
	}
	if request, ok := e.Detail.(event.HTTP); ok {
		entry.Note, entry.Alarm = trace.BriefHTTP(request), request.Err != nil
		return entry
	}
	sip, isSIP := e.Detail.(event.SIP)
	if !isSIP {
		entry.Note, entry.Alarm = trace.Describe(e.Detail), history.IsFailure(e.Detail)
		return entry
	}
	m, sent := capture.Message(e.Event)
	entry.FromUE, entry.Source, entry.Destination, entry.Data = sent, m.Source, m.Destination, m.Data
	entry.Transport, entry.Protected = sip.Flow.Transport.String(), sip.Flow.Association != 0
	if sip.Retransmission {
		entry.Note = "(again)"
	}
	return entry
}
