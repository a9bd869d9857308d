package load

import (
	"bytes"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
	"time"
)

// A model says what becomes of one second of a step. It is given figures in which all succeeds.
type model func(trial Trial, f *Figures) (cause string)

func searchPlan(most float64, thresholds ...string) Plan {
	plan := DefaultPlan()
	plan.FindLimit, plan.Rate, plan.Thresholds = true, most, thresholds
	return plan
}

func second(plan *Plan, rate float64) (f Figures) {
	n := int64(math.Ceil(rate))
	all, quick := Outcomes{Attempted: n, Succeeded: n}, Distribution{{time.Millisecond, n}}
	if f.Generator.Lag = quick; plan.RegisterOnly {
		f.Registrations, f.Delays.RegistrationRequest = all, quick
	} else {
		f.Calls.Outcomes, f.Delays.SessionRequest = all, quick
	}
	return f
}

func runSearch(t *testing.T, plan Plan, ues int, core model) *Report {
	t.Helper()
	r := NewReport(plan, ues, epoch)
	for trial, more := r.NextStep(); more; trial, more = r.NextStep() {
		if r.End.Sub(epoch) > time.Hour || trial.Rate > plan.Rate {
			t.Fatalf("the search goes on with %+v", trial)
		}
		r.Record(r.End.Add(trial.Pause), ues, 0, nil, nil)
		r.BeginStep(trial)
		for left := trial.Length; left > 0 && !r.StepIsLost(); left -= time.Second {
			f := second(&plan, trial.Rate)
			var failures []Failure
			if cause := core(trial, &f); cause != "" {
				failures = []Failure{{Procedure: Call, Cause: cause, Count: f.Calls.Failed}}
			}
			r.Record(r.End.Add(time.Second), ues, 0, []Figures{f}, failures)
		}
		r.EndStep()
	}
	return r
}

func failCalls(f *Figures, n int64) { f.Calls.Succeeded, f.Calls.Failed = f.Calls.Succeeded-n, n }

func refusesAbove(limit float64, cause string) model {
	return func(trial Trial, f *Figures) string {
		if trial.Rate <= limit {
			return ""
		}
		failCalls(f, int64(math.Ceil(trial.Rate-limit)))
		return cause
	}
}

func TestSearchFindsAnyLimitToWithinATenth(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 40 {
		limit := math.Pow(10, 5*random.Float64())
		most := limit * (1.01 + 9*random.Float64())
		r := runSearch(t, searchPlan(most), 2, refusesAbove(limit, "503"))
		if l := r.Limit; l.Bound != BoundCore || l.Rate > limit || l.Rate*1.1 < limit || len(l.Steps) > 25 || !r.Passed || !strings.HasSuffix(l.Cause, "(503)") {
			t.Fatalf("the limit is %g of %g; found %g in %d steps: %s; %+v", limit, most, l.Rate, len(l.Steps), l.Cause, r.Verdict)
		}
	}
}

func TestAStrayFailureInAnyStepDoesNotLowerTheLimit(t *testing.T) {
	const limit = 75
	for stray := range 10 {
		seconds, core := 0, refusesAbove(limit, "503")
		r := runSearch(t, searchPlan(500), 2, func(trial Trial, f *Figures) string {
			if seconds++; seconds == 1+10*stray {
				failCalls(f, 1)
				return "no response"
			}
			return core(trial, f)
		})
		if l := r.Limit; l.Bound != BoundCore || l.Rate > limit || l.Rate*1.1 < limit {
			t.Errorf("with a failure after %d s: %s at %g: %s", 10*stray, l.Bound, l.Rate, l.Cause)
		}
	}
}

func TestSearchSaysWhoseLimitItHasMet(t *testing.T) {
	healthy := refusesAbove(math.Inf(1), "")
	above := func(limit float64, change func(*Figures)) model {
		return func(trial Trial, f *Figures) string {
			if trial.Rate > limit {
				change(f)
			}
			return ""
		}
	}
	crashed, stalled := false, false
	registrations, brief := searchPlan(500), searchPlan(500)
	registrations.RegisterOnly, brief.Duration = true, 15*time.Second
	for name, test := range map[string]struct {
		plan   Plan
		core   model
		bound  Bound
		rate   float64
		cause  string
		passed bool
	}{
		"the most holds":   {searchPlan(50), healthy, BoundRate, 50, "held at --rate", true},
		"the lowest fails": {searchPlan(50), refusesAbove(0, "404"), BoundLowest, 0, "at 1 call a second, calls.failed<=0 broke with 1 (404)", false},
		"some may fail":    {searchPlan(500, "calls.failed<=20%"), refusesAbove(64, "503"), BoundCore, 80, "calls.failed<=20%", true},
		"a queue grows": {searchPlan(500), above(40, func(f *Figures) { f.Delays.SessionRequest = Distribution{{2 * time.Second, f.Calls.Succeeded}} }),
			BoundCore, 40, "session_request_delay.p95<1s broke with 2s", true},
		"imsue lags": {searchPlan(500), above(40, func(f *Figures) { f.Generator.Lag = Distribution{{time.Second, 40}} }), BoundGenerator, 40, "fell behind", true},
		"the host drops": {searchPlan(500), above(40, func(f *Figures) { failCalls(f, 2); f.Generator.Dropped = 9 }),
			BoundGenerator, 40, "this host dropped", true},
		"calls are skipped":  {searchPlan(500), above(40, func(f *Figures) { f.Calls.Skipped = 1 }), BoundGenerator, 40, "--max-concurrent", true},
		"nothing is offered": {searchPlan(500), above(40, func(f *Figures) { *f = Figures{} }), BoundGenerator, 40, "no attempt", true},
		"the UEs are busy":   {searchPlan(500), refusesAbove(160, "486 Busy Here"), BoundGenerator, 160, "150 callers", true},
		"too few UEs":        {registrations, healthy, BoundGenerator, 30, "raise subscriber.count to 5000", true},
		"the time is up":     {brief, healthy, BoundUnfinished, 20, "no step has broken", false},
		"one stall": {searchPlan(50), above(15, func(f *Figures) {
			if !stalled {
				failCalls(f, 1)
				f.Generator.Late, f.Generator.Lag, stalled = 1, Distribution{{0, 19}, {time.Second, 1}}, true
			}
		}), BoundRate, 50, "", true},
		"slight lag": {searchPlan(500), above(40, func(f *Figures) {
			failCalls(f, 1)
			f.Generator.Late, f.Generator.Lag = 2, Distribution{{0, 40}, {30 * time.Millisecond, 2}}
		}), BoundCore, 40, "calls.failed", true},
		"the core crashes": {searchPlan(500), func(trial Trial, f *Figures) string {
			if crashed = crashed || trial.Rate > 50; crashed {
				failCalls(f, f.Calls.Attempted)
			}
			return ""
		}, BoundNoRecovery, 40, "not recovered since: at 20 calls", false},
	} {
		r := runSearch(t, test.plan, 300, test.core)
		if l := r.Limit; l.Bound != test.bound || l.Rate != test.rate || !strings.Contains(l.Cause, test.cause) ||
			r.Passed != test.passed || r.GeneratorLimited != (test.bound == BoundGenerator) {
			t.Errorf("%s: %s at %g: %s; %+v", name, l.Bound, l.Rate, l.Cause, r.Verdict)
		}
	}
}

func TestSearchWaitsUntilTheCoreHasRecovered(t *testing.T) {
	var down time.Duration
	r := runSearch(t, searchPlan(500), 2, func(trial Trial, f *Figures) string {
		if down -= trial.Pause; trial.Rate > 75 {
			down = 10 * time.Second
		}
		if down > 0 {
			failCalls(f, f.Calls.Attempted)
		}
		return ""
	})
	if l := r.Limit; l.Bound != BoundCore || l.Rate > 75 || l.Rate*1.1 < 75 {
		t.Errorf("%s at %g: %s", l.Bound, l.Rate, l.Cause)
	}
}

func TestStepIsLostOnlyOnceItCannotPass(t *testing.T) {
	for threshold, mostThatMayBeBad := range map[string]int64{"calls.failed<=0": 0, "calls.failed<=5%": 50, "session_request_delay.p99<1s": 10} {
		for _, bad := range []int64{mostThatMayBeBad, mostThatMayBeBad + 1} {
			r := NewReport(searchPlan(100, threshold), 2, epoch)
			r.BeginStep(Trial{Rate: 100, Length: 10 * time.Second})
			f := Figures{Calls: Calls{Outcomes: Outcomes{Attempted: 100, Failed: bad}}}
			if strings.Contains(threshold, "delay") {
				f.Calls.Failed, f.Calls.Succeeded, f.Delays.SessionRequest = 0, bad, Distribution{{time.Minute, bad}}
			}
			if r.Record(epoch, 2, 0, []Figures{f}, nil); r.StepIsLost() != (bad > mostThatMayBeBad) {
				t.Errorf("%s with %d of 1000: lost is %t", threshold, bad, r.StepIsLost())
			}
		}
	}
}

func TestPatienceLeavesRoomForTheThresholds(t *testing.T) {
	plain, slow := searchPlan(1), searchPlan(1, "session_setup_time.p99<5s")
	if plain.patience() != 4*time.Second || slow.patience() != 10*time.Second {
		t.Errorf("%s and %s", plain.patience(), slow.patience())
	}
}

func TestSearchSurvivesStoringAndMerging(t *testing.T) {
	r := runSearch(t, searchPlan(50), 2, refusesAbove(20, "503"))
	var stored bytes.Buffer
	err := r.Write(&stored)
	again, errRead := Read(&stored)
	if err = errors.Join(err, errRead); err == nil {
		again, err = Merge(again)
	}
	if err != nil || !reflect.DeepEqual(again.Limit, r.Limit) || !reflect.DeepEqual(again.Verdict, r.Verdict) {
		t.Errorf("%v: %+v", err, again)
	}
}

func TestSearchesThatCannotBe(t *testing.T) {
	for want, change := range map[string]func(*Plan){
		"--step-time must":   func(p *Plan) { p.StepTime = -1 },
		"needs --find-limit": func(p *Plan) { p.FindLimit, p.StepTime = false, time.Second },
		"--ramp and --calls": func(p *Plan) { p.Ramp = time.Second },
		"--shard":            func(p *Plan) { p.Shard.Of = 2 },
		"--reregister-rate":  func(p *Plan) { p.RegisterOnly, p.ReregisterRate = true, 1 },
	} {
		plan := searchPlan(10)
		change(&plan)
		if err := plan.Validate(); !errors.Is(err, ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}
