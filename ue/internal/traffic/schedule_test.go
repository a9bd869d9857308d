package traffic

import (
	"slices"
	"testing"
	"time"

	"github.com/imsue/imsue/ue/load"
)

const ms = time.Millisecond

// paceAfter changes the driver's pace after a while.
func (b *bench) paceAfter(wait time.Duration, change func(*load.Pace)) {
	b.Clock.After(wait, func() {
		pace := b.driver.pace
		change(&pace)
		b.driver.SetPace(b.Clock.Now(), pace)
	})
}

func pause(p *load.Pace)  { p.Paused = true }
func resume(p *load.Pace) { p.Paused = false }

func rateOf(rate float64) func(*load.Pace) { return func(p *load.Pace) { p.Rate = rate } }

func TestPaceOfCalls(t *testing.T) {
	type changes map[time.Duration]func(*load.Pace)
	for name, test := range map[string]struct {
		ramp    time.Duration
		changes changes
		want    []time.Duration // in milliseconds
	}{
		"faster":                     {0, changes{3500 * ms: rateOf(2)}, []time.Duration{0, 1000, 2000, 3000, 3750, 4250, 4750, 5250, 5750}},
		"slower":                     {0, changes{1500 * ms: rateOf(0.5)}, []time.Duration{0, 1000, 2500, 4500}},
		"no burst after a pause":     {0, changes{1250 * ms: pause, 4000 * ms: resume}, []time.Duration{0, 1000, 4750, 5750}},
		"a pause does not add time":  {0, changes{1250 * ms: pause}, []time.Duration{0, 1000}},
		"a new rate during a pause":  {0, changes{500 * ms: pause, 1000 * ms: rateOf(2), 5000 * ms: resume}, []time.Duration{0, 5250, 5750}},
		"a new rate ends the ramp":   {8 * time.Second, changes{2000 * ms: rateOf(0.5)}, []time.Duration{0, 3500, 5500}},
		"the ramp outlasts a pause":  {8 * time.Second, changes{2000 * ms: pause, 3000 * ms: resume}, []time.Duration{0, 4582}}, // 2² + t² - 3² = 16
		"the same rate changes none": {0, changes{2500 * ms: rateOf(1)}, []time.Duration{0, 1000, 2000, 3000, 4000, 5000}},
	} {
		t.Run(name, func(t *testing.T) {
			plan := planOf(1, 0)
			plan.Duration, plan.Ramp, plan.HoldTime = 6*time.Second, test.ramp, 0
			b := newBench(t, 2, plan)
			b.perform((*Driver).Register, time.Minute)
			for wait, change := range test.changes {
				b.paceAfter(wait, change)
			}
			if !b.perform((*Driver).Run, 7*time.Second) {
				t.Error("the run goes on after its duration")
			}
			for i := range b.invites {
				b.invites[i] /= ms
			}
			if g := b.report.Generator; !slices.Equal(b.invites, test.want) || g.Late+g.Missed > 0 {
				t.Errorf("calls at %d ms, want %d; %d late, %d missed", b.invites, test.want, g.Late, g.Missed)
			}
		})
	}
}

func TestPauseHoldsRegistrationsButNotTheEnd(t *testing.T) {
	b := newBench(t, 100, planOf(1, 1))
	b.paceAfter(195*ms, pause)
	if b.perform((*Driver).Register, time.Minute) || b.report.Registrations != all(20) {
		t.Errorf("registrations in the pause: %+v", b.report.Registrations)
	}
	if b.perform((*Driver).Run, time.Minute) || len(b.invites) > 0 {
		t.Errorf("a phase that began in the pause has made calls at %v", b.invites)
	}
	if !b.perform((*Driver).Deregister, time.Second) || b.report.Deregistrations != all(20) {
		t.Errorf("deregistrations: %+v", b.report.Deregistrations)
	}
}

func TestReregistrationsBeginWhenGivenARate(t *testing.T) {
	plan := planOf(1, 0)
	plan.RegisterOnly, plan.Duration = true, 10*time.Second
	b := newBench(t, 10, plan)
	b.perform((*Driver).Register, time.Minute)
	b.paceAfter(6*time.Second, func(p *load.Pace) { p.ReregisterRate = 5 })
	if !b.perform((*Driver).Run, 11*time.Second) || b.report.Reregistrations != all(20) || b.report.Calls.Attempted > 0 {
		t.Errorf("%+v", b.report.Figures)
	}
}

func TestFinishLetsCallsLastTheirTime(t *testing.T) {
	plan := planOf(10, 0)
	plan.HoldTime = 5 * time.Second
	b := newBench(t, 2, plan)
	b.perform((*Driver).Register, time.Minute)
	b.Clock.After(950*ms, b.driver.Finish)
	if !b.perform((*Driver).Run, 7*time.Second) || b.report.Calls.Outcomes != all(10) {
		t.Errorf("%+v", b.report.Calls)
	}
}

// A driver that makes 64 arrivals in 100 ms is far behind a rate of 1,000 when the pause comes.
func TestArrivalsOwedAtAChangeKeepTheirTime(t *testing.T) {
	for _, pauseAt := range []time.Duration{time.Second, 4 * time.Second} {
		b := newBench(t, 2, planOf(1000, 0))
		b.heldBack = 99 * ms
		start, made := b.Clock.Now(), int64(0)
		s := b.driver.every(start.Add(-100*ms), 1000, func(due time.Time) bool {
			if want := start.Add(time.Duration(made-100) * ms); !due.Equal(want) || b.Clock.Now().Sub(start) > pauseAt+overtime {
				t.Fatalf("arrival %d at %v was due at %v", made, b.Clock.Now().Sub(start), due.Sub(start))
			}
			made++
			return true
		})
		s.rateIn = callRate
		s.start()
		b.paceAfter(pauseAt, pause)
		b.RunUntil(time.Minute, func() bool { return false })
		missed := b.driver.Take().Figures.Generator.Missed
		if owed := 100 + pauseAt.Milliseconds(); made+missed != owed || missed > 0 != (pauseAt > time.Second) {
			t.Errorf("of %d arrivals, %d were made and %d missed", owed, made, missed)
		}
	}
}

func TestFinishDuringRegistrationMakesNoCall(t *testing.T) {
	b := newBench(t, 100, planOf(10, 0))
	b.Clock.After(95*ms, b.driver.Finish)
	if r := b.runAll(); r.Registrations != all(10) || r.Calls.Attempted > 0 || r.Deregistrations != all(10) {
		t.Errorf("%+v", r.Figures)
	}
}
