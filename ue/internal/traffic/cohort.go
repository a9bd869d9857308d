package traffic

import (
	"time"

	"github.com/imsue/imsue/ue/load"
)

// A cohort has the outcomes and delays of the attempts that were due in one second. A call that times
// out thus counts against the load that it met, and not against that of half a minute later.
type cohort struct {
	load.Figures
	registration, request, setup, smsDelay histogram
}

// cohorts are those that have had news since the last Take.
type cohorts struct {
	bySecond map[int64]*cohort
	// spare ones keep their histograms, which are large.
	spare []*cohort
}

// of returns the cohort of a second in Unix time. It holds only until the next Take.
func (cs *cohorts) of(second int64) *cohort {
	c := cs.bySecond[second]
	if c != nil {
		return c
	}
	if n := len(cs.spare); n > 0 {
		c, cs.spare = cs.spare[n-1], cs.spare[:n-1]
	} else {
		c = new(cohort)
	}
	cs.bySecond[second] = c
	return c
}

func (cs *cohorts) take() (offered []load.Interval) {
	for second, c := range cs.bySecond {
		c.Delays = load.Delays{
			RegistrationRequest: c.registration.take(), SessionRequest: c.request.take(), SessionSetup: c.setup.take(), SMS: c.smsDelay.take(),
		}
		offered = append(offered, load.Interval{Start: second, Figures: c.Figures})
		if c.Figures = (load.Figures{}); len(cs.spare) < maxBurst {
			cs.spare = append(cs.spare, c)
		}
	}
	clear(cs.bySecond)
	return offered
}

// An offer is the second, in Unix time, in which an attempt was due.
type offer int64

func offerAt(due time.Time) offer { return offer(due.Unix()) }

func (dr *Driver) cohortOf(o offer) *cohort { return dr.cohorts.of(int64(o)) }

func (c *cohort) outcomesOf(procedure load.Procedure) *load.Outcomes {
	switch procedure {
	case load.Registration:
		return &c.Registrations
	case load.Reregistration:
		return &c.Reregistrations
	default:
		return &c.Deregistrations
	}
}
