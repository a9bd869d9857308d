package load

import (
	"bytes"
	"errors"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"
)

var epoch = time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC)

// run is a shard that has calls of one delay each second.
func run(shard Shard, seconds int, calls int64, delay time.Duration, thresholds ...string) *Report {
	plan := DefaultPlan()
	plan.Shard, plan.Thresholds = shard, thresholds
	r := NewReport(plan, 10, epoch)
	for range seconds {
		var f Figures
		f.Calls.Outcomes, f.Delays.SessionRequest = Outcomes{Attempted: calls, Succeeded: calls}, Distribution{{delay, calls}}
		r.Record(r.End.Add(time.Second), 10, 2, []Figures{f}, nil)
	}
	return r
}

func TestMergeAddsHistogramsAndNamesAMissingShard(t *testing.T) {
	whole, err := Merge(run(Shard{2, 3}, 600, 1, time.Second), run(Shard{0, 3}, 100, 594, time.Millisecond))
	if err != nil {
		t.Fatal(err)
	}
	// The mean of the shards' percentiles would be half a second for each.
	if d := whole.Delays.SessionRequest; d.Percentile(99) != time.Millisecond || d.Percentile(99.01) != time.Second || whole.Calls.Attempted != 60000 {
		t.Errorf("%v", d)
	}
	if whole.Passed || !slices.Equal(whole.Shards.Missing, []int{1}) || !strings.Contains(whole.Warnings[0], "shard 1/3 is missing") {
		t.Errorf("%+v %+v", whole.Verdict, whole.Shards)
	}
	first, last := whole.Timeline.Intervals[0], whole.Timeline.Intervals[149]
	if whole.Timeline.Step != 4 || first.Calls.Attempted != 4*595 || first.Registered != 20 || last.Calls.Attempted != 4 || last.Registered != 10 {
		t.Errorf("step %d, from %+v to %+v", whole.Timeline.Step, first, last)
	}
	if again, err := Merge(whole, run(Shard{1, 3}, 1, 1, time.Second)); err != nil || !again.Passed || again.UEs != 30 {
		t.Errorf("with the last shard: %v %+v", err, again)
	}
}

func TestMergeRefusesWhatIsNotOneRun(t *testing.T) {
	changed := func(change func(*Report)) *Report {
		r := run(Shard{1, 2}, 1, 1, 1)
		change(r)
		return r
	}
	for want, other := range map[string]*Report{
		"reports 1 and 2: shard 0/2 is in both":            run(Shard{0, 2}, 1, 1, 1),
		`shards is "2" and "3"`:                            run(Shard{1, 3}, 1, 1, 1),
		`runs: --threshold is "[]" and "[calls.failed<9]"`: run(Shard{1, 2}, 1, 1, 1, "calls.failed<9"),
		`runs: --hold-time is "1s" and "1m0s"`:             changed(func(r *Report) { r.Plan.HoldTime = time.Minute }),
		`runs: subscriber.count is "0" and "90"`:           changed(func(r *Report) { r.Fleet.Count = 90 }),
		`runs: the first subscriber is`:                    changed(func(r *Report) { r.Fleet.First = "001010000000002" }),
	} {
		_, err := Merge(run(Shard{0, 2}, 1, 1, 1), other)
		if conflict, ok := errors.AsType[*MergeError](err); !ok || conflict.Index != 1 || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

// A field that add forgets would be lost from every report without a word.
func TestEveryFigureAddsUp(t *testing.T) {
	var fill func(v reflect.Value, n int64)
	fill = func(v reflect.Value, n int64) {
		switch v.Kind() {
		case reflect.Struct:
			for _, field := range v.Fields() {
				fill(field, n)
			}
		case reflect.Slice:
			v.Set(reflect.ValueOf(Distribution{{time.Second, n}}))
		default:
			v.Set(reflect.ValueOf(n).Convert(v.Type()))
		}
	}
	var one, two, three Figures
	for n, f := range []*Figures{&one, &two, &three} {
		fill(reflect.ValueOf(f).Elem(), int64(n+1))
	}
	if one.add(&two); !reflect.DeepEqual(one, three) {
		t.Errorf("1 + 2 = %+v", one)
	}
}

func TestLongRunStaysBounded(t *testing.T) {
	r, sum := run(Shard{Of: 1}, 5000, 2, time.Second), int64(0)
	for _, in := range r.Timeline.Intervals {
		sum += in.Calls.Attempted
	}
	if len(r.Timeline.Intervals) > maxIntervals || r.Timeline.Step != 32 || sum != 10000 {
		t.Errorf("%d steps of %d s have %d calls", len(r.Timeline.Intervals), r.Timeline.Step, sum)
	}
}

func TestThresholds(t *testing.T) {
	for rule, want := range map[string]bool{
		"": false, "calls.failed<=1%": true, "calls.failed<1%": false, "Calls.Failed <= 1": true, "calls.failed<=0": false,
		"calls.succeeded>=99%": false, "calls.failed<2,calls.succeeded>=99%": true, "calls.failed<2,calls.succeeded>99": false,
		"session_request_delay.p99<1s":                     false,
		"calls.failed<2,session_request_delay.p99.9<=20ms": true, "calls.failed<2,session_request_delay.max<20ms": false,
		"calls.failed<2,jitter.p50<1s": false, // which has no value
		"calls.failed<2,media.lost<=0": false, // nor has this, without RTP
	} {
		r := run(Shard{Of: 1}, 1, 99, 20*time.Millisecond, strings.FieldsFunc(rule, func(r rune) bool { return r == ',' })...)
		r.Record(r.End, 0, 0, []Figures{{Calls: Calls{Outcomes: Outcomes{Attempted: 51, Failed: 1, Interrupted: 50}}}}, nil)
		if err := r.Plan.Validate(); err != nil || r.Passed != want {
			t.Errorf("%q: %v, %+v", rule, err, r.Thresholds)
		}
	}
}

func TestRunThatCameToNothingFails(t *testing.T) {
	registered, refused, open := Outcomes{Attempted: 2, Succeeded: 2}, Outcomes{Attempted: 2, Failed: 2}, Outcomes{Attempted: 2, Interrupted: 2}
	for _, test := range []struct {
		want          string
		plan          Plan
		interrupted   bool
		registrations Outcomes
		calls         Calls
	}{
		{"no UE registered", Plan{}, true, open, Calls{}},
		{"no UE registered", Plan{Calls: 20}, false, refused, Calls{}},
		{"no registration succeeded or failed before the run ended", Plan{RegisterOnly: true}, true, open, Calls{}},
		{"no call was made", Plan{}, true, registered, Calls{}},
		{"only 2 of 20 calls", Plan{Calls: 20}, false, registered, Calls{Outcomes: registered}},
		{"before any call was answered", Plan{}, true, registered, Calls{Outcomes: open}},
		{"", Plan{Calls: 20}, true, registered, Calls{Outcomes: open, Answered: 2}},
		{"", Plan{Calls: 20, Duration: time.Second}, false, registered, Calls{Outcomes: registered}},
		{"", Plan{Calls: 1, Shard: Shard{1, 2}}, false, registered, Calls{}},
		{"", Plan{RegisterOnly: true}, true, registered, Calls{}},
	} {
		test.plan.Shard.Of, test.plan.Thresholds = max(1, test.plan.Shard.Of), []string{"registrations.failed<=100%"}
		r := NewReport(test.plan, 2, epoch)
		r.Interrupted = test.interrupted
		r.Record(epoch, 0, 0, []Figures{{Registrations: test.registrations, Calls: test.calls}}, nil)
		if r.Passed != (test.want == "") || !strings.Contains(r.Shortfall, test.want) {
			t.Errorf("%+v: got %+v", test, r.Verdict)
		}
	}
}

func TestSilenceCountsFromTheFirstUnansweredMessage(t *testing.T) {
	r := run(Shard{Of: 1}, 0, 0, 0)
	var got []time.Duration
	for _, sip := range []SIP{{}, {Sent: 1, Received: 1}, {}, {Sent: 1}, {}, {RetransmissionsSent: 1}, {Received: 1}} {
		r.Record(r.End.Add(time.Second), 0, 0, []Figures{{SIP: sip}}, nil)
		got = append(got, r.Silence()/time.Second)
	}
	if !slices.Equal(got, []time.Duration{0, 0, 0, 0, 1, 2, 0}) {
		t.Errorf("%d", got)
	}
}

func TestPlansThatCannotBe(t *testing.T) {
	for want, change := range map[string]func(*Plan){
		"--rate":                       func(p *Plan) { p.Rate = 0 },
		"--arrivals":                   func(p *Plan) { p.Arrivals = "burst" },
		"--hold-share":                 func(p *Plan) { p.HoldShare = 10 },
		"--hold-time":                  func(p *Plan) { p.HoldTime = -1 },
		"--shard":                      func(p *Plan) { p.Shard = Shard{2, 2} },
		"--to:":                        func(p *Plan) { p.To = "bob" },
		"ends in digits":               func(p *Plan) { p.To, p.ToCount = "sip:bob@example.invalid", 2 },
		"makes no calls":               func(p *Plan) { p.RegisterOnly, p.Calls = true, 1 },
		"the figures are":              func(p *Plan) { p.Thresholds = []string{"calls.lost<1"} },
		"takes a time":                 func(p *Plan) { p.Thresholds = []string{"jitter.p99<5"} },
		"or a percentage":              func(p *Plan) { p.Thresholds = []string{"calls.failed<nan"} },
		"write it like":                func(p *Plan) { p.Thresholds = []string{"calls.failed"} },
		"each shard at least one call": func(p *Plan) { p.Shard.Of, p.MaxConcurrent = 3, 2 },
	} {
		plan := DefaultPlan()
		change(&plan)
		if err := plan.Validate(); !errors.Is(err, ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func TestConsecutiveTargets(t *testing.T) {
	for to, want := range map[string]string{
		"+15550000999": "+15550001001", "tel:0099;phone-context=x1": "tel:0101;phone-context=x1", "sip:u9@192.0.2.1:5060": "sip:u11@192.0.2.1:5060",
	} {
		if p := (Plan{To: to, ToCount: 3}); p.Target(5) != want || p.Target(3) != to {
			t.Errorf("%s: %s and %s", to, p.Target(5), p.Target(3))
		}
	}
}

func TestShardsCoverAllOnce(t *testing.T) {
	for total := range 20 {
		next := 0
		for i := range 7 {
			first, count := Shard{i, 7}.Part(total)
			if first != next || count < total/7 || count > total/7+1 {
				t.Fatalf("shard %d of %d has %d from %d", i, total, count, first)
			}
			next += count
		}
		if next != total {
			t.Errorf("%d of %d", next, total)
		}
	}
}

// testdata/format1.json is as a run has written it, and never changes.
func TestFormat1OpensWhole(t *testing.T) {
	stored, err := os.ReadFile("testdata/format1.json")
	if err != nil {
		t.Fatal(err)
	}
	r, err := Read(bytes.NewReader(stored))
	if err != nil {
		t.Fatal(err)
	}
	var again bytes.Buffer
	if err := r.Write(&again); err != nil {
		t.Fatal(err)
	}
	rest := again.String() // which may have gained fields
	for line := range strings.Lines(string(stored)) {
		var found bool
		if _, rest, found = strings.Cut(rest, strings.Trim(line, "\t,\n")); !found {
			t.Fatalf("%q is lost", line)
		}
	}
}

func TestReadSaysWhatIsWrong(t *testing.T) {
	for text, want := range map[string]string{
		``: "cut short", `{}`: "no format", `{"format": 2}`: "later imsue", `{"format": 1}`: "which shards",
		`{"format": 1, "shards": {"of": 1, "present": [0]}}`:            "timeline",
		`{"format": 1, "media": {"jitter": {"buckets_us": [[1, -1]]}}}`: "histogram",
	} {
		if _, err := Read(strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", text, err)
		}
	}
}
