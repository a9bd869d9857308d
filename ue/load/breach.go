package load

import (
	"math"
	"strings"
)

const (
	// leastEvidence is the number of attempts or values from which a share or a percentile can be in breach.
	leastEvidence = 100
	// byChance is how often a core that just keeps a threshold may show figures as bad as those of a breach.
	byChance = 1e-4
)

// Breach returns a threshold that is broken beyond doubt while the run goes on, or nil. It is final if
// nothing that follows can mend it, as with a count. A share or a percentile has to be clearly off.
func (r *Report) Breach() (broken *Check, final bool) {
	for _, t := range r.Plan.rules() {
		check := t.check(&r.Figures)
		if check.Passed || check.Found == notMeasured {
			continue
		}
		switch bad, all, allowed := t.evidence(&r.Figures); {
		case bad == 0:
		case allowed <= 0:
			return &check, true
		case broken == nil && all >= leastEvidence && chanceOf(bad, all, allowed) < byChance:
			broken = &check
		}
	}
	return broken, false
}

// evidence counts the cases that speak against a threshold, among all so far, and returns the share that it allows.
// A lower bound can still be reached, unless it is on the share of successes.
func (t *threshold) evidence(f *Figures) (bad, all int64, allowed float64) {
	outcomes := map[string]*Outcomes{
		"registrations": &f.Registrations, "reregistrations": &f.Reregistrations, "deregistrations": &f.Deregistrations,
		"calls": &f.Calls.Outcomes, "sms": &f.SMS,
	}[t.subject()]
	isShare := strings.HasSuffix(strings.TrimSpace(t.text), "%")
	// A refusal is known at once, and a success only after the hold time. So all that is under way counts as good.
	switch {
	case isShare && strings.HasSuffix(t.figure, ".succeeded") && !t.isUpperBound():
		return outcomes.Failed, outcomes.Attempted, 1 - t.bound/100
	case !t.isUpperBound():
		return 0, 0, 0
	case isShare && strings.HasSuffix(t.figure, ".failed"):
		return outcomes.Failed, outcomes.Attempted, t.bound / 100
	case t.delay != nil:
		for _, b := range t.delay(f) {
			if all += b.Count; !t.holds(float64(b.UpTo)) {
				bad += b.Count
			}
		}
		return bad, all, 1 - t.percent/100
	case isShare:
		bad, all = counts[t.figure](f)
		return bad, all, t.bound / 100
	default:
		bad, all = counts[t.figure](f)
		return bad, all, 0
	}
}

// chanceOf is Chernoff's bound on the probability of that many bad cases or more, if each is bad with the allowed share.
func chanceOf(bad, all int64, allowed float64) float64 {
	share := min(1, float64(bad)/float64(all))
	if share <= allowed {
		return 1
	}
	divergence := share * math.Log(share/allowed)
	if share < 1 {
		divergence += (1 - share) * math.Log((1-share)/(1-allowed))
	}
	return math.Exp(-float64(all) * divergence)
}
