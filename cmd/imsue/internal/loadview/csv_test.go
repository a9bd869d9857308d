package loadview

import (
	"encoding/csv"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/imsue/imsue/ue/load"
)

func TestCSVHasNoFormula(t *testing.T) {
	for _, text := range []string{"=1+1", "+15550001", "-1", "@SUM(A1)", " =1", "\t=1", "a\r\n=1", "a;=1;b", `a;"=1"`, `a",=1`, "＝1"} {
		plan := load.DefaultPlan()
		plan.To = text
		start := time.Unix(100, 0)
		r := load.NewReport(plan, 2, start)
		r.Record(start.Add(time.Second), 2, 0, nil, []load.Failure{{Procedure: load.Procedure(text), Cause: text, Count: 1, Sample: load.Sample{Time: start, Error: text}}})
		r.Stopped = &load.Stop{Time: start, Broken: &load.Check{Threshold: text}}
		var file strings.Builder
		if err := WriteCSV(&file, r); err != nil || !strings.HasPrefix(file.String(), CSVOpening) {
			t.Fatal(err, file.String())
		}
		rows, err := csv.NewReader(strings.NewReader(file.String())).ReadAll()
		if err != nil || len(rows) != 2 || !strings.Contains(rows[1][len(rows[1])-2], "(") {
			t.Fatal(err, rows)
		}
		// The second way is that of a spreadsheet that splits at semicolons.
		for _, cell := range append(rows[1], strings.FieldsFunc(file.String(), func(r rune) bool { return strings.ContainsRune(";\t\r\n", r) })...) {
			if strings.IndexAny(strings.TrimLeft(cell, ` "`), "=+-@＝") == 0 {
				t.Errorf("%q makes the cell %q", text, cell)
			}
		}
	}
}

func TestCSVHasTheOfferedRateOfCallsOrElseOfRegistrations(t *testing.T) {
	for registerOnly, want := range map[bool]string{false: "3.000", true: "7.000"} {
		plan := load.DefaultPlan()
		plan.RegisterOnly = registerOnly
		r := load.NewReport(plan, 7, time.Unix(100, 0))
		in := load.Interval{Start: 100}
		in.Registrations.Attempted, in.Calls.Attempted, in.SMS.Attempted = 7, 2, 1
		cells := cellsOf(r, &in, nil)
		if !slices.Contains(cells, cell{"offered_per_s", want}) {
			t.Errorf("with RegisterOnly %t: %v", registerOnly, cells)
		}
	}
}
