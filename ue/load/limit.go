package load

import (
	"fmt"
	"slices"
	"strconv"
	"time"
)

// A Limit is the highest rate at which the thresholds held.
type Limit struct {
	// Rate is in calls, or with RegisterOnly in registrations, a second. It is 0 if no rate held.
	Rate float64 `json:"rate"`
	// Cause says what broke first above Rate, or else why no higher rate was tried.
	Cause string `json:"cause"`
	Bound Bound  `json:"bound"`
	// Steps are those of the search, in their order. A ramp has none.
	Steps []Step `json:"steps,omitzero"`
}

// Bound says whose limit a Limit is.
type Bound string

// The bounds. With any but BoundCore and BoundRamp, the core may take more than the limit's rate.
const (
	// BoundCore means that a threshold broke at most 10% above the rate.
	BoundCore Bound = "core"
	// BoundGenerator means that imsue, its host or its settings allow no more.
	BoundGenerator Bound = "generator"
	// BoundRate means that the plan's rate held.
	BoundRate Bound = "rate"
	// BoundLowest means that even the lowest rate failed.
	BoundLowest Bound = "lowest"
	// BoundNoRecovery means that the core stayed broken after a step had overloaded it.
	BoundNoRecovery Bound = "no_recovery"
	// BoundUnfinished means that the search goes on, or was stopped.
	BoundUnfinished Bound = "unfinished"
	// BoundRamp means that the rate is read from the timeline of a ramp, without a search.
	BoundRamp Bound = "ramp"
)

// rampLimit finds the first interval of a ramp from which a threshold is broken; nil if there is none.
func (r *Report) rampLimit(rules []threshold) *Limit {
	offered := slices.DeleteFunc(slices.Clone(r.Timeline.Intervals), func(in Interval) bool { return in.arrivals() == 0 })
	rules = slices.DeleteFunc(slices.Clone(rules), func(t threshold) bool { return !t.isOnArrivals() })
	brokenIn := func(i int) *Check { return firstBroken(rules, &offered[min(i, len(offered)-1)].Figures) }
	held := 0.0
	for i := range offered {
		if time.Duration(offered[i].Start-offered[0].Start-r.Timeline.Step)*time.Second > r.Plan.Ramp {
			break
		}
		rate := rounded(float64(offered[i].arrivals()) / float64(r.Timeline.Step))
		switch broken := brokenIn(i); {
		case broken == nil:
			held = max(held, rate)
		case brokenIn(i+1) != nil: // or else it is a stray failure
			return &Limit{Rate: held, Bound: BoundRamp, Cause: fmt.Sprintf("from about %s, %s", r.Plan.pace(max(rate, held)), describeBreak(broken, r.Failures))}
		}
	}
	return nil
}

func (f *Figures) arrivals() int64 { return f.Calls.Attempted + f.SMS.Attempted }

// firstBroken passes over what was not measured.
func firstBroken(rules []threshold, f *Figures) *Check {
	for _, t := range rules {
		if check := t.check(f); !check.Passed && check.Found != notMeasured && !t.awaitsOutcomes(f) {
			return &check
		}
	}
	return nil
}

// describeBreak names a threshold and, if that is on failures, the most frequent of them.
func describeBreak(broken *Check, failures []Failure) string {
	found := broken.Found
	if found == notMeasured {
		return broken.Threshold + " could not be measured"
	}
	if delay, err := time.ParseDuration(found); err == nil && delay > time.Second {
		found = delay.Round(time.Millisecond).String()
	}
	text := fmt.Sprintf("%s broke with %s", broken.Threshold, found)
	t, _ := parseThreshold(broken.Threshold) // a check comes from one that parses
	if i := slices.IndexFunc(failures, func(f Failure) bool { return t.counts(f.Procedure) }); i >= 0 {
		text += fmt.Sprintf(" (%s)", failures[i].Cause)
	}
	return text
}

// pace puts a rate into words.
func (p *Plan) pace(rate float64) string {
	noun := "call"
	if p.RegisterOnly {
		noun = "registration"
	}
	if rate != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%s %s a second", strconv.FormatFloat(rate, 'f', -1, 64), noun)
}

// rounded keeps two significant digits, which tell rates apart that differ by 10%.
func rounded(rate float64) float64 {
	short, _ := strconv.ParseFloat(strconv.FormatFloat(rate, 'e', 1, 64), 64) // it reads what FormatFloat writes
	return short
}
