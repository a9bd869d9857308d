package traffic

import (
	"strings"
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/ue/load"
)

// dropEverySecond makes the P-CSCF silent to every second request of a method, and to its retransmissions.
func (b *bench) dropEverySecond(method sip.RequestMethod) {
	verdicts := map[string]int{}
	b.refuse = func(m *message.Message) int {
		if m.Method != method {
			return 0
		}
		id := strings.Clone(m.CallID())
		if _, known := verdicts[id]; !known {
			verdicts[id] = -(len(verdicts) % 2)
		}
		return verdicts[id]
	}
}

func TestOutcomesCountWhereTheyWereOffered(t *testing.T) {
	b := newBench(t, 20, planOf(10, 40))
	b.dropEverySecond(sip.INVITE)
	r := b.runAll()
	for _, in := range r.Timeline.Intervals {
		if c := in.Calls; c.Attempted != c.Succeeded+c.Failed || in.Delays.SessionSetup.Count() != c.Succeeded {
			t.Errorf("at %d: %+v", in.Start, c)
		}
	}
	if r.Calls.Failed != 20 || r.Failures[0].Sample.Error != errIgnored.Error() {
		t.Errorf("%+v, with %q", r.Calls, r.Failures[0].Sample.Error)
	}
}

func TestStepGivesUpOnSilenceAndLeavesTheCoreInPeace(t *testing.T) {
	trial := load.Trial{Rate: 10, Length: 2 * time.Second, Patience: 4 * time.Second}
	step := func(dr *Driver, start time.Time, done func()) { dr.Step(trial, start, done) }
	for method, cause := range map[sip.RequestMethod]string{sip.INVITE: "no response", sip.BYE: "BYE: no response", sip.REGISTER: "no response"} {
		plan := planOf(100, 0)
		plan.RegisterOnly = method == sip.REGISTER
		b := newBench(t, 40, plan)
		if !plan.RegisterOnly {
			b.perform((*Driver).Register, time.Minute)
		}
		b.dropEverySecond(method)
		if !b.perform(step, 8*time.Second) {
			t.Fatalf("%s: the step goes on", method)
		}
		r, got := b.report, b.report.Calls.Outcomes
		if plan.RegisterOnly {
			got = r.Registrations
			b.perform(func(dr *Driver, start time.Time, done func()) { dr.Clear(10, start, done) }, time.Minute)
		}
		if got != (load.Outcomes{Attempted: 20, Succeeded: 10, Failed: 10}) || r.Failures[0].Cause != cause {
			t.Errorf("%s: %+v, %s", method, got, r.Failures[0].Cause)
		}
		b.Run(time.Minute)
		if later := b.driver.Take().Figures.SIP; method != sip.BYE && later != (load.SIP{}) {
			t.Errorf("%s: after the step, %+v", method, later)
		}
	}
}

func TestStepThatIsCutShortLeavesTheNextWhole(t *testing.T) {
	b := newBench(t, 2, planOf(100, 0))
	b.perform((*Driver).Register, time.Minute)
	b.Clock.After(250*time.Millisecond, b.driver.Finish)
	for _, calls := range []int64{3, 3 + 10} {
		b.perform(func(dr *Driver, start time.Time, done func()) {
			dr.Step(load.Trial{Rate: 10, Length: time.Second, Patience: time.Second}, start, done)
		}, time.Minute)
		if got := b.report.Calls.Outcomes; got != all(calls) {
			t.Errorf("want %d calls, got %+v", calls, got)
		}
	}
}

func TestStepOfRegistrationsIsOfferingUntilItsLastArrival(t *testing.T) {
	plan := planOf(100, 0)
	plan.RegisterOnly = true
	b := newBench(t, 40, plan)
	b.dropEverySecond(sip.REGISTER)
	b.driver.Step(load.Trial{Rate: 10, Length: 2 * time.Second, Patience: 4 * time.Second}, b.Clock.Now(), func() {})
	for _, want := range []bool{true, false} {
		if b.Run(1500 * time.Millisecond); b.driver.Take().Offering != want {
			t.Errorf("Offering is not %t", want)
		}
	}
}
