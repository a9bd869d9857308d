package load

import (
	"cmp"
	"slices"
)

// maxIntervals keeps a report of any length within bounds.
const maxIntervals = 256

// A Timeline has the figures over time. Its intervals begin at multiples of Step
// in Unix time, so that those of different hosts line up.
type Timeline struct {
	// Step is a power of two, in seconds. It doubles when the intervals become too many.
	Step      int64      `json:"step_seconds"`
	Intervals []Interval `json:"intervals"`
	// ByOffer says that an outcome or a delay counts in the interval in which its attempt was due.
	// A report of the first release lacks it, and has them where they became known.
	ByOffer bool `json:"by_offer,omitzero"`
}

// An Interval is one step of a Timeline.
type Interval struct {
	Start int64 `json:"start"`
	// Registered and Concurrent are the most UEs and calls that were counted in it.
	Registered int `json:"registered"`
	Concurrent int `json:"concurrent"`
	Figures
}

func (t *Timeline) append(next Interval) {
	t.Intervals = append(t.Intervals, next)
	t.fit(t.Step)
}

// fit joins the intervals of one run into steps of at least step.
func (t *Timeline) fit(step int64) {
	for t.Step = step; ; t.Step *= 2 {
		joined := t.Intervals[:0]
		for _, next := range t.Intervals {
			next.Start -= next.Start % t.Step
			if n := len(joined); n > 0 && joined[n-1].Start >= next.Start { // a clock may be set back
				last := &joined[n-1]
				last.Registered, last.Concurrent = max(last.Registered, next.Registered), max(last.Concurrent, next.Concurrent)
				last.add(&next.Figures)
			} else {
				joined = append(joined, next)
			}
		}
		clear(t.Intervals[len(joined):])
		if t.Intervals = joined; len(joined) <= maxIntervals {
			return
		}
	}
}

// at returns the interval that has a second. If there is none, it makes one with these levels.
func (t *Timeline) at(second int64, registered, concurrent int) *Interval {
	start := second - second%t.Step
	i, found := slices.BinarySearchFunc(t.Intervals, start, func(in Interval, start int64) int { return cmp.Compare(in.Start, start) })
	if !found {
		t.Intervals = slices.Insert(t.Intervals, i, Interval{Start: start, Registered: registered, Concurrent: concurrent})
	}
	return &t.Intervals[i]
}

// overlay adds a run that went on beside this one.
func (t *Timeline) overlay(other Timeline) {
	other.Intervals = slices.Clone(other.Intervals)
	other.fit(max(t.Step, other.Step))
	t.fit(other.Step)
	for _, next := range other.Intervals {
		own := t.at(next.Start, 0, 0)
		own.Registered, own.Concurrent = own.Registered+next.Registered, own.Concurrent+next.Concurrent
		own.add(&next.Figures)
	}
	t.fit(t.Step)
}
