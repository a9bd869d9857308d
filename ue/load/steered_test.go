package load_test

import (
	"bytes"
	"strings"
	"testing"
	"time"

	"github.com/imsue/imsue/ue/load"
)

func TestBreachNeedsEvidence(t *testing.T) {
	calls := func(attempted, succeeded, failed int64) load.Figures {
		return load.Figures{Calls: load.Calls{Outcomes: load.Outcomes{Attempted: attempted, Succeeded: succeeded, Failed: failed}}}
	}
	delays := func(quick, slow int64) load.Figures {
		return load.Figures{Delays: load.Delays{SessionRequest: load.Distribution{{UpTo: time.Millisecond, Count: quick}, {UpTo: time.Second, Count: slow}}}}
	}
	const none, likely, final = "none", "likely", "final"
	for _, test := range []struct {
		threshold string
		figures   load.Figures
		want      string
	}{
		{"jitter.p99<1s", calls(1, 0, 1), final}, // by the default threshold
		{"jitter.p99<1s", calls(1000, 1000, 0), none},
		{"calls.failed<=5", calls(9, 0, 5), none},
		{"calls.failed<=5", calls(9, 0, 6), final},
		{"calls.failed<=0%", calls(9, 0, 1), final},
		{"calls.failed<=1%", calls(20, 0, 20), none},
		{"calls.failed<=1%", calls(1000, 985, 15), none}, // one core in 12 that fails 1% does as badly
		{"calls.failed<=1%", calls(1000, 970, 30), likely},
		{"calls.failed<=1%", calls(100, 0, 100), likely},
		{"calls.failed<=1%", calls(10000, 100, 90), none}, // the others are being held
		{"calls.succeeded>=1000", calls(500, 500, 0), none},
		{"calls.succeeded>=99%", calls(500, 0, 0), none},
		{"session_request_delay.p99<200ms", delays(985, 15), none},
		{"session_request_delay.p99<200ms", delays(970, 30), likely},
		{"session_request_delay.max<200ms", delays(1, 1), final},
	} {
		plan := load.DefaultPlan()
		plan.Thresholds = []string{test.threshold}
		r := load.NewReport(plan, 2, time.Unix(100, 0))
		r.Record(time.Unix(101, 0), 2, 0, []load.Figures{test.figures}, nil)
		got := none
		if broken, isFinal := r.Breach(); isFinal {
			got = final
		} else if broken != nil {
			got = likely
		}
		if got != test.want {
			t.Errorf("%s with %+v, %v: the breach is %s, want %s", test.threshold, test.figures.Calls, test.figures.Delays.SessionRequest, got, test.want)
		}
	}
}

func TestMergeKeepsHowShardsWereSteered(t *testing.T) {
	var shards []*load.Report
	for i, stop := range []*load.Stop{{}, {Broken: &load.Check{Threshold: "calls.failed<=1%", Found: "9%"}}} {
		plan := load.DefaultPlan()
		plan.Shard = load.Shard{Index: i, Of: 2}
		r := load.NewReport(plan, 2, time.Unix(100, 0))
		for n := range 1500 {
			r.Changes.Add(load.Change{Time: time.Unix(int64(100+2*n+i), 0), Shard: i, Pace: load.Pace{Rate: float64(n)}})
		}
		r.Stopped = stop
		var stored bytes.Buffer
		_ = r.Write(&stored)
		r, err := load.Read(&stored)
		if err != nil {
			t.Fatal(err)
		}
		shards = append(shards, r)
	}
	whole, err := load.Merge(shards...)
	if err != nil {
		t.Fatal(err)
	}
	n, last := len(whole.Changes), whole.Changes[len(whole.Changes)-1]
	if n != 1000 || n+last.Omitted != 3000 || last.Rate != 1499 || whole.Changes[1].Shard != 1 {
		t.Errorf("%d changes, of which the last is %+v", n, last)
	}
	if whole.Passed || !strings.Contains(whole.Shortfall, "calls.failed<=1% was broken: 9%") {
		t.Errorf("%+v", whole.Verdict)
	}
}
