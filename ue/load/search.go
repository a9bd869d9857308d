package load

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"
)

// The search is a function of the plan and of the steps so far. As in RFC 7502, each step offers one rate
// and passes or fails. Where the RFC moves by 10% a step, this search doubles and then bisects.
const (
	// precision is how far above the limit the lowest rate that failed may be.
	precision = 1.1
	// firstRate is gentle for any core, however high the plan's rate is.
	firstRate, lastResort = 10, 1

	defaultStepTime = 10 * time.Second
	probeTime       = time.Second
	// A core gets shortPause after a step that has passed. After one that has failed it gets twice that,
	// and twice as much again after each probe that fails.
	shortPause = time.Second
	maxProbes  = 5
)

// A Trial is what one step of a search is to offer.
type Trial struct {
	Rate   float64       `json:"rate"`
	Length time.Duration `json:"length_ns"`
	// Pause comes before the step.
	Pause time.Duration `json:"pause_ns"`
	// Patience is for how long an attempt may go without ringing or a final response before it has failed.
	Patience time.Duration `json:"patience_ns"`
	// Probe is set for a short step at a rate that is known to hold. It tells whether the core has recovered.
	Probe bool `json:"probe,omitzero"`
}

// A search is how far the steps have come.
type search struct {
	plan  *Plan
	ues   int
	steps []Step
	// held is the fastest step that has passed, and broke the slowest above it that has failed; nil for none.
	held, broke *Step
}

func (r *Report) search() search {
	s := search{plan: &r.Plan, ues: r.UEs}
	if r.Limit != nil {
		s.steps = r.Limit.Steps
	}
	for i := range s.steps {
		if step := &s.steps[i]; step.Passed && !step.Probe {
			s.held = step
		}
	}
	for i := range s.steps {
		step := &s.steps[i]
		isAboveHeld := s.held == nil || step.Rate > s.held.Rate
		if isAboveHeld && !step.Probe && !s.isInDoubt(i) && (s.broke == nil || step.Rate <= s.broke.Rate) {
			s.broke = step
		}
	}
	return s
}

// needsConfirmation reports whether the search would end on a rate that has failed only once, which may have been chance.
func (s *search) needsConfirmation() bool {
	if s.held == nil || s.broke == nil || s.broke.Rate > s.closeEnough() {
		return false
	}
	first := slices.IndexFunc(s.steps, func(step Step) bool { return !step.Probe && step.Rate == s.broke.Rate })
	return &s.steps[first] == s.broke
}

// isInDoubt reports whether a step is the first at its rate to fail through imsue. A host that has stalled once gets a second chance.
func (s *search) isInDoubt(i int) bool {
	step := &s.steps[i]
	return step.GeneratorLimited && !slices.ContainsFunc(s.steps[:i], func(before Step) bool { return !before.Probe && before.Rate == step.Rate })
}

// NextStep returns the step that a search has to take next, or false if the search is over.
func (r *Report) NextStep() (Trial, bool) {
	s := r.search()
	if s.bound() != BoundUnfinished || r.Plan.Duration > 0 && len(s.steps) > 0 && r.End.Sub(s.steps[0].Start) >= r.Plan.Duration {
		return Trial{}, false
	}
	trial := Trial{Rate: s.nextRate(), Length: r.Plan.stepTime(), Patience: r.Plan.patience()}
	switch failures := s.failuresInARow(); {
	case len(s.steps) == 0:
	case failures == 0:
		trial.Pause = shortPause
	case s.held == nil:
		trial.Pause = 2 * shortPause
	default:
		trial.Rate, trial.Length, trial.Pause, trial.Probe = rounded(s.held.Rate/2), min(probeTime, trial.Length), shortPause<<failures, true
	}
	return trial, true
}

func (s *search) failuresInARow() (n int) {
	for n < len(s.steps) && !s.steps[len(s.steps)-1-n].Passed {
		n++
	}
	return n
}

func (s *search) nextRate() float64 {
	switch {
	case s.held == nil && s.broke == nil:
		return min(firstRate, rounded(s.most()/4))
	case s.held == nil:
		return s.least()
	case s.broke == nil && 2*s.held.Rate*precision > s.most():
		return s.most()
	case s.broke == nil:
		return 2 * s.held.Rate
	case s.needsConfirmation():
		return s.broke.Rate
	}
	middle := math.Sqrt(s.held.Rate * s.broke.Rate)
	if short := rounded(middle); short > s.held.Rate && short < s.broke.Rate {
		return short
	}
	return middle
}

// most is the plan's rate, unless the fleet is too small: each UE registers once in a step.
func (s *search) most() float64 {
	if s.plan.RegisterOnly {
		return min(s.plan.Rate, math.Floor(1000*float64(s.ues)/s.plan.stepTime().Seconds())/1000)
	}
	return s.plan.Rate
}

func (s *search) least() float64 { return min(lastResort, rounded(s.most()/16)) }

func (s *search) bound() Bound {
	switch {
	case s.held != nil && s.held.Rate >= s.plan.Rate:
		return BoundRate
	case s.held != nil && s.held.Rate >= s.most():
		return BoundGenerator
	case s.held != nil && s.failuresInARow() > maxProbes:
		return BoundNoRecovery
	case s.broke == nil || s.broke.Rate > s.closeEnough() || s.needsConfirmation():
		return BoundUnfinished
	case s.broke.GeneratorLimited:
		return BoundGenerator
	case s.held == nil:
		return BoundLowest
	default:
		return BoundCore
	}
}

// closeEnough is the highest rate whose failure ends the search.
func (s *search) closeEnough() float64 {
	if s.held == nil {
		return s.least()
	}
	return s.held.Rate * precision
}

func (s *search) limit() *Limit {
	l := &Limit{Bound: s.bound(), Steps: s.steps}
	if s.held != nil {
		l.Rate = s.held.Rate
	}
	switch {
	case l.Bound == BoundRate:
		l.Cause = "every threshold held at --rate, which is the most that the search tries"
	case l.Bound == BoundNoRecovery:
		overload, probe := s.steps[len(s.steps)-1-maxProbes], s.steps[len(s.steps)-1]
		l.Cause = fmt.Sprintf("%s; the core has not recovered since: %s", s.explain(&overload), s.explain(&probe))
	case s.broke != nil:
		l.Cause = s.explain(s.broke)
	case l.Bound == BoundGenerator:
		l.Cause = fmt.Sprintf("%d UEs are too few for more, as each registers once in a step of %s: raise subscriber.count to %.0f, or shorten --step-time",
			s.ues, s.plan.stepTime(), math.Ceil(s.plan.Rate*s.plan.stepTime().Seconds()))
	case len(s.steps) == 0:
		l.Cause = "no step has ended"
	default:
		l.Cause = "no step has broken a threshold"
	}
	return l
}

func (s *search) explain(step *Step) string {
	return fmt.Sprintf("at %s, %s", s.plan.pace(step.Rate), step.Cause)
}

// stepTime is by default long enough for the number of calls in progress to level off.
func (p *Plan) stepTime() time.Duration {
	if p.RegisterOnly {
		return cmp.Or(p.StepTime, defaultStepTime)
	}
	return cmp.Or(p.StepTime, max(defaultStepTime, 2*p.HoldTime))
}

// judgeSearch gives the verdict on the step that stands for the search, since others are meant to fail.
func (r *Report) judgeSearch() {
	s := r.search()
	r.Limit = s.limit()
	if step := cmp.Or(s.held, s.broke); step != nil {
		r.Thresholds = slices.Clone(step.Thresholds)
	}
	_, ofRun := r.Plan.searchRules()
	r.Thresholds = append(r.Thresholds, checkAll(ofRun, &r.Figures)...)
	r.warn(r.Limit.Bound == BoundGenerator, "the limit that the search met is imsue's own, so the core may take more")
	r.GeneratorLimited = r.Limit.Bound == BoundGenerator
}

func (l *Limit) shortfall() string {
	switch {
	case l.Bound == BoundUnfinished:
		return "the search was stopped before it had found the limit"
	case l.Bound == BoundNoRecovery:
		return "the core did not recover from an overload, so the search could not narrow the limit down"
	case l.Rate == 0:
		return "even the lowest rate failed"
	default:
		return ""
	}
}
