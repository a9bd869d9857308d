package load

import (
	"os"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestRampSaysWhereItBroke(t *testing.T) {
	for limit, want := range map[float64]string{20: "from about 22 calls a second, calls.failed<=0 broke with 2", 50: ""} {
		plan := DefaultPlan()
		plan.Rate, plan.Ramp = 50, 25*time.Second
		r := NewReport(plan, 2, epoch)
		for i := range 25 {
			rate := float64(2 * (i + 1))
			f := second(&plan, rate)
			if refusesAbove(limit, "")(Trial{Rate: rate}, &f); i == 3 {
				failCalls(&f, 1) // a stray failure
			}
			r.Record(r.End.Add(time.Second), 2, 0, []Figures{f}, nil)
		}
		if l := r.Limit; want == "" && l != nil || want != "" && (l == nil || l.Rate != limit || l.Cause != want) {
			t.Errorf("a limit of %g: %+v", limit, l)
		}
	}
}

func TestOutcomeFindsItsIntervalInATimelineThatHasShrunk(t *testing.T) {
	r := run(Shard{Of: 1}, 600, 1, time.Second)
	r.RecordOffered([]Interval{{Start: epoch.Unix() + 9, Figures: Figures{Calls: Calls{Outcomes: Outcomes{Failed: 1}}}}})
	if in := r.Timeline.Intervals; r.Timeline.Step != 4 || len(in) != 150 || in[2].Calls.Failed != 1 || r.Calls.Failed != 1 || r.Passed {
		t.Errorf("%d intervals, the third with %+v", len(in), in[2].Calls)
	}
}

func TestGeneratorIsBlamedOnlyWhereItChangesTheResult(t *testing.T) {
	for _, test := range []struct {
		late, dropped, failed int64
		blamed                bool
	}{
		{late: 1}, {late: 1, failed: 240}, {dropped: 1}, {dropped: 1, failed: 240},
		{late: 100, blamed: true}, {late: 3, failed: 2, blamed: true}, {dropped: 50, failed: 240, blamed: true},
	} {
		r := run(Shard{Of: 1}, 0, 0, 0)
		f := second(&r.Plan, 580)
		failCalls(&f, test.failed)
		f.Generator = Generator{Late: test.late, Dropped: test.dropped, Lag: Distribution{{0, 580 - test.late}, {150 * time.Millisecond, test.late}}}
		if r.Record(epoch, 0, 0, []Figures{f}, nil); r.GeneratorLimited != test.blamed || len(r.Warnings) > 0 != test.blamed {
			t.Errorf("%+v: %v", test, r.Warnings)
		}
	}
}

func TestFormat1MergesWithFormat2(t *testing.T) {
	file, err := os.Open("testdata/format1.json")
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	old, err := Read(file)
	if err != nil {
		t.Fatal(err)
	}
	old.Shards.Of = 2
	plan := old.Plan
	plan.Shard = Shard{1, 2}
	fresh := NewReport(plan, 2, old.Start)
	fresh.Setup.Add(Setup{PCSCF: []string{"192.0.2.1"}})
	fresh.Record(old.End, 0, 0, []Figures{second(&plan, 3)}, nil)
	for _, parts := range [][]*Report{{old, fresh}, {fresh, old}} {
		whole, err := Merge(parts...)
		if err != nil || !fresh.Timeline.ByOffer || whole.Timeline.ByOffer || whole.Format != fresh.Format || !whole.Passed || whole.Calls.Attempted != 5 ||
			!slices.Equal(whole.Setup.PCSCF, fresh.Setup.PCSCF) || !strings.Contains(whole.Failures[0].Cause, old.Failures[0].Cause) {
			t.Errorf("%v: %+v", err, whole)
		}
	}
}
