package loadview

import (
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/imsue/imsue/ue/load"
)

// searchReport is of a core that refuses half the calls above 20 a second, in words of its own.
func searchReport() *load.Report {
	plan := load.DefaultPlan()
	plan.FindLimit, plan.Rate = true, 40
	r := load.NewReport(plan, 2, time.Unix(1000, 0))
	r.Setup.Add(load.Setup{PCSCF: []string{"<i>\x1b[2J"}, Transports: []string{"UDP"}, Profiles: []string{"volte"}})
	for trial, more := r.NextStep(); more; trial, more = r.NextStep() {
		r.BeginStep(trial)
		f := load.Figures{Calls: load.Calls{Outcomes: load.Outcomes{Attempted: 10, Succeeded: 10}}}
		f.Delays.SessionRequest = load.Distribution{{UpTo: 40 * time.Millisecond, Count: 5}}
		var failures []load.Failure
		if trial.Rate > 20 {
			f.Calls.Succeeded, f.Calls.Failed, failures = 5, 5, []load.Failure{{Procedure: load.Call, Cause: "<i>\x1b[2J", Count: 5}}
		}
		r.Record(r.End.Add(trial.Length), 2, 0, []load.Figures{f}, failures)
		r.EndStep()
	}
	return r
}

func TestSearchShowsItsAnswerAndItsSteps(t *testing.T) {
	var page, text strings.Builder
	if err := WriteHTML(&page, searchReport()); err != nil {
		t.Fatal(err)
	}
	WriteText(&text, searchReport())
	for _, want := range []string{`limit is 20 calls a second: at 22 calls`, `(?m)^ +40 +10 +5 +40.0 +40.0  calls.failed<=0 broke with 5`, `transport UDP; security none; profile volte`} {
		if s := text.String(); !regexp.MustCompile(want).MatchString(s) || strings.Contains(s, "\x1b") {
			t.Fatalf("want %s in\n%s", want, s)
		}
	}
	if p := page.String(); !strings.Contains(p, "limit is 20 calls a second") || !strings.Contains(p, "<td>40</td><td>10</td><td>5</td>") || strings.Contains(p, "<i>") {
		t.Error(p)
	}
}

func TestSuccessIsPlottedAgainstTheOfferedRate(t *testing.T) {
	// 10 and 20 of the axis's 40 calls a second are at 100%, and 40 is at 50%.
	if got := ratePlots(searchReport())[0].Lines[0].Path; !strings.HasPrefix(got, "M165.2 10.0h0M278.5 10.0h0M505.0 90.0h0") {
		t.Error(got)
	}
	ramp := report()
	if len(ratePlots(ramp)) != 2 {
		t.Error("a rising rate has no plots")
	}
	if ramp.Timeline.ByOffer = false; ratePlots(ramp) != nil {
		t.Error("an earlier report does not say at which rate a call failed")
	}
}
