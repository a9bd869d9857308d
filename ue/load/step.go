package load

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

const (
	// leastPatience leaves time for three retransmissions, at 0.5, 1.5 and 3.5 s, and is far below Timer B.
	leastPatience = 4 * time.Second
	// defaultDelay bounds the delays of a step. A core that queues what it cannot serve fails no call for a long time.
	defaultDelay = ".p95<1s"
)

// A Step is one rate of a search, with all that became of its attempts.
type Step struct {
	Trial
	Start  time.Time `json:"start"`
	Passed bool      `json:"passed"`
	// Cause says why the step failed, and GeneratorLimited that this may be the doing of imsue or its host.
	Cause            string  `json:"cause,omitzero"`
	GeneratorLimited bool    `json:"generator_limited,omitzero"`
	Thresholds       []Check `json:"thresholds"`
	Figures

	failures []Failure
}

// BeginStep makes all that the report records from now on part of a step.
func (r *Report) BeginStep(trial Trial) { r.step = &Step{Trial: trial, Start: r.End} }

// StepIsLost reports whether the step would break a threshold even if all its other attempts succeeded at once.
// While imsue's own mishaps can explain that, it is not: the rest of the step may show whose limit it is.
func (r *Report) StepIsLost() bool {
	ofStep, _ := r.Plan.searchRules()
	if g := &r.step.Generator; r.step.explainsFailures(max(g.bunched(), g.Dropped)) {
		return false
	}
	planned := r.step.Rate * r.step.Length.Seconds()
	if r.Plan.Arrivals == Poisson {
		planned += 4 * math.Sqrt(planned)
	}
	best := r.step.Figures
	succeed := func(outcomes *Outcomes, delays ...*Distribution) {
		left := max(int64(math.Ceil(planned)), outcomes.Attempted) - outcomes.judged()
		outcomes.Succeeded += left
		for _, d := range delays {
			*d = d.plus(Distribution{{Count: left}})
		}
	}
	succeed(&best.Calls.Outcomes, &best.Delays.SessionRequest, &best.Delays.SessionSetup)
	succeed(&best.SMS, &best.Delays.SMS)
	succeed(&best.Registrations, &best.Delays.RegistrationRequest)
	return slices.ContainsFunc(ofStep, func(t threshold) bool { return t.improvesWithSuccess() && !t.check(&best).Passed })
}

// EndStep judges the step, whose attempts must all have ended, and adds it to the report's Limit.
func (r *Report) EndStep() {
	step := r.step
	ofStep, _ := r.Plan.searchRules()
	if step.Probe { // it is too short to measure everything, or to reach a count
		ofStep = slices.DeleteFunc(ofStep, func(t threshold) bool { return !t.isUpperBound() || t.check(&step.Figures).Found == notMeasured })
	}
	step.Thresholds = checkAll(ofStep, &step.Figures)
	if i := slices.IndexFunc(step.Thresholds, func(c Check) bool { return !c.Passed }); i >= 0 {
		step.Cause = describeBreak(cmp.Or(firstBroken(ofStep, &step.Figures), &step.Thresholds[i]), step.failures)
	}
	if own := cmp.Or(step.shortfall(), r.blameGenerator(step, ofStep)); own != "" {
		step.Cause, step.GeneratorLimited = own, true
	}
	step.Passed, step.failures = step.Cause == "", nil
	r.step, r.Limit = nil, &Limit{Steps: append(r.search().steps, *step)}
	r.judge()
}

// shortfall says why the step has not offered its rate, if so.
func (s *Step) shortfall() string {
	g := &s.Generator
	switch {
	case s.Calls.Skipped > 0:
		return fmt.Sprintf("%d calls were skipped: raise --max-concurrent", s.Calls.Skipped)
	case g.Failed > 0:
		return g.describeFailures()
	case g.Missed > 0 || g.Lag.Percentile(90) > max(s.Length/20, longStall):
		return g.describeLag()
	case s.arrivals()+s.Registrations.Attempted == 0:
		return "no attempt fell into the step: raise --step-time"
	default:
		return ""
	}
}

// blameGenerator says how imsue can have broken the thresholds of a step, if it can.
func (r *Report) blameGenerator(s *Step, rules []threshold) string {
	g := &s.Generator
	isBusy := len(s.failures) > 0 && strings.HasPrefix(s.failures[0].Cause, "486")
	callers, needed := r.UEs, math.Ceil(s.Rate*(r.Plan.HoldTime+s.Delays.SessionSetup.Percentile(99)).Seconds())
	if r.Plan.To == "" {
		callers /= 2
	}
	switch {
	case s.Cause == "":
		return ""
	case isBusy && float64(callers) <= needed:
		return fmt.Sprintf("%s, with %d callers for %.0f calls at a time: raise subscriber.count, or shorten --hold-time", s.Cause, callers, needed)
	case s.lagBreaks(rules) || s.explainsFailures(g.bunched()):
		return s.Cause + "; " + g.describeLag()
	case s.explainsFailures(g.Dropped) || s.failed() == 0 && s.dropsShow(rules):
		return s.Cause + "; " + g.describeDrops()
	case slices.ContainsFunc(rules, func(t threshold) bool { return t.subject() == "generator" && !t.check(&s.Figures).Passed }):
		return s.Cause
	default:
		return ""
	}
}

// searchRules divides the thresholds into those that each step has to keep, and those on what lies between the steps.
func (p *Plan) searchRules() (ofStep, ofRun []threshold) {
	rules := p.rules()
	limitDelay := func(applies bool, name string, orElse ...string) {
		if applies && !slices.ContainsFunc(rules, func(t threshold) bool { return t.subject() == name || slices.Contains(orElse, t.subject()) }) {
			t, _ := parseThreshold(name + defaultDelay) // it is well-formed
			rules = append(rules, t)
		}
	}
	limitDelay(p.RegisterOnly, "registration_request_delay")
	limitDelay(!p.RegisterOnly && p.SMSShare < 1, "session_request_delay", "session_setup_time")
	limitDelay(p.SMSShare > 0, "sms_delay")
	for _, t := range rules {
		switch subject := t.subject(); {
		case t.isDefault && (subject == "deregistrations" || subject == "calls" && p.RegisterOnly): // they may follow an overload, and say nothing of the limit
		case subject == "deregistrations", !p.RegisterOnly && (subject == "registrations" || subject == "registration_request_delay"):
			ofRun = append(ofRun, t)
		default:
			ofStep = append(ofStep, t)
		}
	}
	return ofStep, ofRun
}

// patience is the establishment threshold time of RFC 7501. It leaves room for any delay that a threshold allows.
func (p *Plan) patience() time.Duration {
	patience := leastPatience
	ofStep, _ := p.searchRules()
	for _, t := range ofStep {
		if t.isUpperBound() && (t.isOnStartDelay() || t.subject() == "session_disconnect_delay") {
			patience = max(patience, 2*min(time.Duration(t.bound), longest))
		}
	}
	return patience
}
