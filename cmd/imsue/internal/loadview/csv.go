package loadview

import (
	"encoding/csv"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/imsue/imsue/internal/view/trace"
	"github.com/imsue/imsue/ue/load"
)

// CSVOpening is how each file of WriteCSV begins.
const CSVOpening = "time,elapsed_s,"

// WriteCSV writes the timeline, with a row for each interval.
func WriteCSV(w io.Writer, r *load.Report) error {
	var header []string
	for _, c := range cellsOf(r, &load.Interval{}, nil) {
		header = append(header, c.column)
	}
	records, steered := [][]string{header}, course(r)
	for i := range r.Timeline.Intervals {
		var record []string
		for _, c := range cellsOf(r, &r.Timeline.Intervals[i], steered) {
			record = append(record, c.value)
		}
		records = append(records, record)
	}
	return csv.NewWriter(w).WriteAll(records)
}

type cell struct{ column, value string }

type row []cell

func cellsOf(r *load.Report, in *load.Interval, steered []happening) (cells row) {
	step := r.Timeline.Step
	cells.add("time", time.Unix(in.Start, 0).UTC().Format(time.RFC3339))
	cells.count("elapsed_s", in.Start-(r.Start.Unix()-r.Start.Unix()%step))
	cells.count("step_s", step)
	cells.number("offered_per_s", float64(offeringOf(&r.Plan).outcomes(&in.Figures).Attempted+in.Calls.Skipped)/float64(step))
	cells.count("registered", int64(in.Registered))
	cells.count("concurrent", int64(in.Concurrent))
	cells.outcomes("calls", in.Calls.Outcomes)
	cells.count("calls_answered", in.Calls.Answered)
	cells.count("calls_skipped", in.Calls.Skipped)
	cells.outcomes("sms", in.SMS)
	cells.outcomes("holds", in.Holds)
	cells.outcomes("registrations", in.Registrations)
	cells.outcomes("reregistrations", in.Reregistrations)
	cells.outcomes("deregistrations", in.Deregistrations)
	cells.spread("registration_request_delay", in.Delays.RegistrationRequest)
	cells.spread("session_request_delay", in.Delays.SessionRequest)
	cells.spread("session_setup_time", in.Delays.SessionSetup)
	cells.spread("session_disconnect_delay", in.Delays.SessionDisconnect)
	cells.spread("sms_delay", in.Delays.SMS)
	cells.count("sip_sent", in.SIP.Sent)
	cells.count("sip_received", in.SIP.Received)
	cells.count("sip_retransmissions_sent", in.SIP.RetransmissionsSent)
	cells.count("sip_retransmissions_received", in.SIP.RetransmissionsReceived)
	cells.count("media_packets_sent", in.Media.PacketsSent)
	cells.count("media_packets_received", in.Media.PacketsReceived)
	cells.count("media_packets_lost", in.Media.PacketsLost)
	cells.count("media_one_way", in.Media.OneWay)
	cells.spread("jitter", in.Media.Jitter)
	cells.spread("generator_lag", in.Generator.Lag)
	cells.count("generator_late", in.Generator.Late)
	cells.count("generator_missed", in.Generator.Missed)
	cells.count("generator_dropped", in.Generator.Dropped)
	cells.number("generator_cpu_s", in.Generator.CPUSeconds)

	isWithin := func(t time.Time) bool { return t.Unix() >= in.Start && t.Unix() < in.Start+step }
	var changes, failures []string
	for _, h := range steered {
		if isWithin(h.time) {
			changes = append(changes, h.text)
		}
	}
	for _, f := range r.Failures {
		if isWithin(f.Sample.Time) {
			failures = append(failures, fmt.Sprintf("%s: %s (%.200s)", f.Procedure, f.Cause, f.Sample.Error))
		}
	}
	cells.text("changes", changes)
	cells.text("first_failures", failures)
	cells.text("to", []string{r.Plan.To})
	return cells
}

func (r *row) add(column, value string)     { *r = append(*r, cell{column, value}) }
func (r *row) count(column string, n int64) { r.add(column, whole(n)) }

func (r *row) number(column string, value float64) {
	r.add(column, strconv.FormatFloat(value, 'f', 3, 64))
}

func (r *row) outcomes(name string, o load.Outcomes) {
	r.count(name+"_attempted", o.Attempted)
	r.count(name+"_succeeded", o.Succeeded)
	r.count(name+"_failed", o.Failed)
	r.count(name+"_interrupted", o.Interrupted)
}

// spread leaves the cells empty if nothing was measured.
func (r *row) spread(name string, d load.Distribution) {
	for _, p := range []struct {
		suffix  string
		percent float64
	}{{"_p50_ms", 50}, {"_p95_ms", 95}, {"_p99_ms", 99}, {"_max_ms", 100}} {
		if len(d) == 0 {
			r.add(name+p.suffix, "")
		} else {
			r.number(name+p.suffix, percentileInMS(d, p.percent))
		}
	}
}

// formulaStart matches where a spreadsheet would begin a formula. One that is set to split at
// semicolons does not honour the quotes of a field that follows a comma, so a cell may begin inside the text.
var formulaStart = regexp.MustCompile(`(^|[;,])([ "]*[=+\-@＝＋－＠])`)

// text is for words that the user or the network has chosen.
func (r *row) text(column string, parts []string) {
	r.add(column, formulaStart.ReplaceAllString(trace.Plain(strings.Join(parts, " | ")), "$1'$2"))
}
