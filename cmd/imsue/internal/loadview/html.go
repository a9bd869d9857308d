package loadview

import (
	"embed"
	"fmt"
	"html/template"
	"io"
	"net/netip"
	"slices"

	"github.com/imsue/imsue/internal/view/ladder"
	"github.com/imsue/imsue/ue/load"
)

//go:embed templates
var templateFiles embed.FS

var templates = template.Must(ladder.Templates().ParseFS(templateFiles, "templates/*"))

type failure struct {
	load.Failure
	Rows []*ladder.Row
	// BothEnds is set if the callee's messages are there too.
	BothEnds bool
}

// WriteHTML writes one page that needs nothing else, not even a script.
func WriteHTML(w io.Writer, r *load.Report) error {
	page := struct {
		summary
		Report           *load.Report
		Verdict          string
		Answer, Noun     string
		Steps            table
		Plots, RatePlots []plot
		Failures         []failure
	}{
		summary: summarise(r), Report: r, Verdict: verdict(r), Answer: answer(r), Noun: offeringOf(&r.Plan).noun,
		Steps: steps(r), Plots: plots(r), RatePlots: ratePlots(r),
	}
	for i, f := range r.Failures {
		bothEnds := slices.ContainsFunc(f.Sample.Messages, func(m load.Message) bool { return m.UE != f.Sample.UE })
		page.Failures = append(page.Failures, failure{f, ladderOf(f.Sample, i, bothEnds), bothEnds})
	}
	return templates.ExecuteTemplate(w, "load.html", page)
}

func ladderOf(sample load.Sample, number int, bothEnds bool) []*ladder.Row {
	var entries []ladder.Entry
	start := sample.Time
	if len(sample.Messages) > 0 {
		start = sample.Messages[0].Time
	}
	for i, m := range sample.Messages {
		entry := ladder.Entry{
			ID: fmt.Sprintf("f%d-%d", number, i), Time: ladder.ClockTime(m.Time.Sub(start)),
			FromUE: m.Sent, Transport: m.Transport, Protected: m.Protected, Data: []byte(m.Text),
		}
		entry.Source, _ = netip.ParseAddrPort(m.Local) // what is no address shows as invalid
		entry.Destination, _ = netip.ParseAddrPort(m.Remote)
		if !m.Sent {
			entry.Source, entry.Destination = entry.Destination, entry.Source
		}
		if m.UE != sample.UE {
			entry.Step = "callee"
		} else if bothEnds {
			entry.Step = "caller"
		}
		entries = append(entries, entry)
	}
	end := ladder.Entry{ID: fmt.Sprintf("f%d", number), Time: ladder.ClockTime(sample.Time.Sub(start)), Note: sample.Error, Alarm: true}
	return ladder.Rows(append(entries, end))
}
