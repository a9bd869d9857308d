package load

import (
	"errors"
	"fmt"
	"slices"
	"time"
)

// maxChanges bounds a report's list of changes.
const maxChanges = 1000

// A Pace is the part of a plan that can be changed while it runs. Its rates are those of all shards together.
type Pace struct {
	Rate           float64 `json:"rate"`
	RegisterRate   float64 `json:"register_rate"`
	ReregisterRate float64 `json:"reregister_rate"`
	// Paused begins no call, short message or registration. Those under way go on.
	Paused bool `json:"paused"`
}

// Pace returns the pace that a run begins with.
func (p *Plan) Pace() Pace {
	return Pace{Rate: p.Rate, RegisterRate: p.RegisterRate, ReregisterRate: p.ReregisterRate}
}

// Validate reports each rate that is out of range.
func (p Pace) Validate() error {
	check := func(name string, rate float64) error {
		if rate == 0 || rate >= lowestRate && rate <= highestRate {
			return nil
		}
		return fmt.Errorf("%w: the %s must be 0, or from %g to %.0f a second", ErrInvalid, name, lowestRate, highestRate)
	}
	return errors.Join(check("rate", p.Rate), check("register rate", p.RegisterRate), check("reregister rate", p.ReregisterRate))
}

// A Change is the pace that a shard has had from some time on.
type Change struct {
	Time  time.Time `json:"time"`
	Shard int       `json:"shard"`
	Pace
	// Omitted counts the changes before this one that the list had no room for.
	Omitted int `json:"omitted,omitzero"`
}

// Changes are in the order of their times.
type Changes []Change

// Add appends a change. In a full list, it takes the place of the last.
func (c *Changes) Add(next Change) {
	if n := len(*c); n >= maxChanges {
		next.Omitted += (*c)[n-1].Omitted + 1
		*c = (*c)[:n-1]
	}
	*c = append(*c, next)
}

// A Stop says why a run has ended its arrivals before the plan did, if no signal was the reason.
type Stop struct {
	Time time.Time `json:"time"`
	// Broken is the threshold that has stopped the run, as it stood then; nil if the user has.
	Broken *Check `json:"broken,omitzero"`
}

// byThreshold says which threshold has stopped the run, if any has.
func (s *Stop) byThreshold() string {
	if s == nil || s.Broken == nil {
		return ""
	}
	return fmt.Sprintf("the run was stopped early, as the threshold %s was broken: %s", s.Broken.Threshold, s.Broken.Found)
}

// absorbCourse takes over the changes and the stop of another shard. A stop by a threshold comes first.
func (r *Report) absorbCourse(part *Report) {
	all := slices.Concat(r.Changes, part.Changes)
	slices.SortStableFunc(all, func(a, b Change) int { return a.Time.Compare(b.Time) })
	r.Changes = nil
	for _, change := range all {
		r.Changes.Add(change)
	}
	if r.Stopped == nil || r.Stopped.byThreshold() == "" && part.Stopped.byThreshold() != "" {
		r.Stopped = part.Stopped
	}
}

// A Status says how a run stands. Its counts are up to a second old.
type Status struct {
	Phase Phase `json:"phase"`
	Pace
	// RampRate is the call rate that a ramp has reached; 0 outside a ramp.
	RampRate float64 `json:"ramp_rate,omitzero"`
	// Stopping is set once the run has been told to begin nothing more.
	Stopping      bool     `json:"stopping"`
	Registered    int      `json:"registered"`
	Concurrent    int      `json:"concurrent"`
	Registrations Outcomes `json:"registrations"`
	Calls         Outcomes `json:"calls"`
	// Limit is what a search or a ramp has shown so far, without the steps.
	Limit *Limit `json:"limit,omitzero"`
}
