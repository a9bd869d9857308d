package load

import (
	"fmt"
	"slices"
)

// A Verdict follows from the figures.
type Verdict struct {
	// Passed is set if every threshold holds, there is no shortfall, and no shard is missing.
	Passed bool `json:"passed"`
	// Shortfall says why the run is not the test that was asked for; empty if it is.
	Shortfall  string  `json:"shortfall,omitzero"`
	Thresholds []Check `json:"thresholds"`
	// GeneratorLimited is set if the figures show the limit of imsue or its host.
	GeneratorLimited bool `json:"generator_limited"`
	// Warnings say what a reader has to know before trusting the figures.
	Warnings []string `json:"warnings"`
}

// A Check is a threshold, compared with its figure.
type Check struct {
	Threshold string `json:"threshold"`
	Found     string `json:"found"`
	Passed    bool   `json:"passed"`
}

// strict are the default thresholds, for each figure that the plan has no threshold on.
var strict = []string{"registrations.failed<=0", "reregistrations.failed<=0", "deregistrations.failed<=0", "calls.failed<=0"}

// rules are the plan's thresholds, and the defaults that they leave in force.
func (p *Plan) rules() (rules []threshold) {
	texts := slices.Concat(p.Thresholds, strict)
	if p.SMSShare > 0 {
		texts = append(texts, "sms.failed<=0")
	}
	for i, text := range texts {
		t, err := parseThreshold(text)
		if err != nil {
			t = threshold{text: text}
		}
		t.isDefault = i >= len(p.Thresholds)
		if !t.isDefault || !slices.ContainsFunc(rules, func(other threshold) bool { return other.figure == t.figure }) {
			rules = append(rules, t)
		}
	}
	return rules
}

func (r *Report) judge() {
	r.Verdict = Verdict{Thresholds: []Check{}, Warnings: []string{}}
	if r.Plan.FindLimit {
		r.judgeSearch()
	} else {
		r.judgeRun()
	}
	r.Shortfall = r.shortfall()
	r.Passed = r.Shortfall == "" && len(r.Shards.Missing) == 0 && !slices.ContainsFunc(r.Thresholds, func(c Check) bool { return !c.Passed })
	r.warn(r.Calls.Skipped > 0 && !r.Plan.FindLimit, "%d calls were skipped, as --max-concurrent was reached: the offered rate was below --rate", r.Calls.Skipped)
	r.warn(r.Media.OneWay > 0, "RTP that never arrived, or stopped for good, is not counted as lost: see the count of one-way streams")
	r.warn((r.Interrupted || r.CutOff) && r.Registered > 0, "the run was cut off with %d of its UEs still registered", r.Registered)
	r.warn(r.SIP.Sent > 0 && r.SIP.Received == 0, "nothing has come from the P-CSCF: check network.pcscf, and that the P-CSCF is running")
	for _, shard := range r.Shards.Missing {
		r.warn(true, "shard %d/%d is missing, so the figures do not include its load", shard, r.Shards.Of)
	}
}

func (r *Report) judgeRun() {
	rules := r.Plan.rules()
	r.Thresholds = checkAll(rules, &r.Figures)
	r.Warnings = append(r.Warnings, r.generatorEffects(rules)...)
	r.GeneratorLimited = len(r.Warnings) > 0
	if r.Limit = nil; r.Plan.Ramp > 0 && r.Timeline.ByOffer {
		r.Limit = r.rampLimit(rules)
	}
}

// shortfall finds the runs that would pass only because too little has happened to break a threshold.
func (r *Report) shortfall() string {
	planned := 0
	for _, index := range r.Shards.Present {
		_, count := Shard{index, r.Shards.Of}.Part(r.Plan.Calls)
		planned += count
	}
	made := r.Calls.Attempted + r.SMS.Attempted
	switch {
	case r.Stopped.byThreshold() != "":
		return r.Stopped.byThreshold()
	case r.CutOff: // a BYE or REGISTER that would have failed counts as interrupted, or not at all
		return "the run was cut off before it had ended its calls and deregistered"
	case r.Plan.RegisterOnly && r.Registrations.judged() == 0:
		return "no registration succeeded or failed before the run ended"
	case r.Plan.FindLimit && (r.Plan.RegisterOnly || made > 0):
		return r.Limit.shortfall()
	case r.Plan.RegisterOnly:
		return ""
	case made == 0 && r.Registrations.Attempted > 0 && r.Registrations.Succeeded == 0:
		return "no UE registered, so no call was made"
	case made < int64(planned) && r.Plan.Duration == 0 && !r.Interrupted && r.Stopped == nil:
		return fmt.Sprintf("only %d of %d calls were made", made, planned)
	case made == 0 && (r.Interrupted || len(r.Shards.Present) == r.Shards.Of): // a shard's turn may never come
		return "no call was made"
	case made > 0 && r.Calls.Answered+r.Calls.judged()+r.SMS.judged() == 0:
		return "the run was stopped before any call was answered or had failed"
	default:
		return ""
	}
}

func (r *Report) warn(applies bool, format string, args ...any) {
	if applies {
		r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
	}
}
