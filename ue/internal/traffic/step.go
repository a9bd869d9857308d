package traffic

import (
	"fmt"
	"slices"
	"time"

	"github.com/imsue/imsue/ue/load"
)

// sweepEvery is how often a step looks for attempts that have run out of patience.
const sweepEvery = 250 * time.Millisecond

// Step offers one step of a search from start on, and calls done when all its attempts have an outcome.
// A step of registrations needs UEs that are not registered, and leaves them registered. After Finish,
// a step no longer waits for calls that ring and ring.
func (dr *Driver) Step(trial load.Trial, start time.Time, done func()) {
	dr.finished = false
	plan := *dr.plan
	plan.Rate, plan.Duration = trial.Rate, trial.Length
	if trial.Probe { // at random, so short a step might offer nothing
		plan.Arrivals = load.Constant
	}
	if plan.RegisterOnly {
		plan.RegisterRate = trial.Rate
	}
	if dr.plan, dr.pace = &plan, plan.Pace(); plan.RegisterOnly {
		dr.phase(done, func() {
			dr.offering = true
			dr.registrationSchedule(start).start()
		})
	} else {
		dr.Run(start, done)
	}
	var sweep func()
	sweep = func() {
		if dr.failOverdue(trial.Patience); dr.done != nil {
			dr.Env.Clock.Set(&dr.sweep, sweepEvery, sweep)
		}
	}
	sweep()
}

// registrationSchedule goes on with the UEs that the step before has left out, so that a core's caches help no more than they must.
func (dr *Driver) registrationSchedule(start time.Time) *schedule {
	left := len(dr.phones)
	s := dr.every(start, dr.plan.Rate, func(due time.Time) bool {
		p := dr.phones[dr.nextRefresher]
		dr.nextRefresher = (dr.nextRefresher + 1) % len(dr.phones)
		if p.command == nil {
			dr.order(p, load.Registration, due)
		}
		left--
		return left > 0
	})
	s.rateIn, s.until, s.poisson = registerRate, start.Add(dr.plan.Duration), dr.plan.Arrivals == load.Poisson
	s.then = func() { dr.offering = false }
	return s
}

// Clear deregisters the UEs at a rate of its own, after a step of registrations.
func (dr *Driver) Clear(rate float64, start time.Time, done func()) {
	dr.plan.RegisterRate = rate // Step has made the plan the driver's own
	dr.Deregister(start, done)
}

func (dr *Driver) failOverdue(patience time.Duration) {
	isOverdue := func(t *trace) bool { return t.until(dr.now()) >= patience }
	err := fmt.Errorf("it was given up after %s, which is as long as a step of the search waits", patience)
	for _, c := range slices.Clone(dr.calls) {
		switch {
		case !isOverdue(&c.trace):
		case c.stage == hangingUp:
			c.fail("BYE: "+noResponse, err)
		case c.stage == dialling && !c.heard():
			c.fail(noResponse, err)
			c.caller.Env().Clock.Guard(c.call.Withdraw) // or its retransmissions would add to the next steps
		case c.stage == dialling && c.alerted.IsZero():
			c.fail("no ringing in time", err)
			c.release()
		case c.stage == dialling && dr.finished && c.until(dr.now()) >= patience+dr.Ringing:
			c.interrupt()
			c.release()
		}
	}
	for _, m := range dr.byText {
		if isOverdue(&m.trace) {
			m.fail("not done in time", err)
		}
	}
	if !dr.plan.RegisterOnly && dr.plan.ReregisterRate == 0 {
		return
	}
	for _, p := range dr.phones {
		if p.command != nil && isOverdue(&p.command.trace) {
			dr.conclude(p, err)
		}
	}
}
