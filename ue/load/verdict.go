package load

import (
	"fmt"
	"slices"
	"strings"
	"time"
)

// LateAfter is the lag from which the generator counts as having fallen behind.
const LateAfter = 20 * time.Millisecond

// A Verdict follows from the figures.
type Verdict struct {
	// Passed is set if every threshold holds and no shard is missing.
	Passed     bool    `json:"passed"`
	Thresholds []Check `json:"thresholds"`
	// GeneratorLimited is set if the figures show the limit of imsue or its host.
	GeneratorLimited bool `json:"generator_limited"`
	// Warnings say what a reader has to know before trusting the figures.
	Warnings []string `json:"warnings"`
}

// A Check is a threshold, held against its figure.
type Check struct {
	Threshold string `json:"threshold"`
	Found     string `json:"found"`
	Passed    bool   `json:"passed"`
}

// strict holds for each figure that the plan has no threshold on.
var strict = []string{"registrations.failed<=0", "reregistrations.failed<=0", "deregistrations.failed<=0", "calls.failed<=0"}

func (r *Report) judge() {
	r.Verdict = Verdict{Passed: len(r.Shards.Missing) == 0, Warnings: []string{}}
	var bounded []string
	rules := slices.Concat(r.Plan.Thresholds, strict)
	if r.Plan.SMSShare > 0 {
		rules = append(rules, "sms.failed<=0")
	}
	for i, text := range rules {
		t, err := parseThreshold(text)
		if i >= len(r.Plan.Thresholds) && slices.Contains(bounded, t.figure) {
			continue
		}
		bounded = append(bounded, strings.Replace(t.figure, ".succeeded", ".failed", 1))
		check := Check{Threshold: text, Found: "not measured"}
		if err == nil {
			if value, found := t.measure(&r.Figures); found != "" {
				check.Found, check.Passed = found, t.holds(value)
			}
		}
		r.Thresholds, r.Passed = append(r.Thresholds, check), r.Passed && check.Passed
	}
	r.warnOfGenerator()
	r.GeneratorLimited = len(r.Warnings) > 0
	r.warn(r.Calls.Skipped > 0, "%d calls were skipped, as --max-concurrent was reached: the offered rate was below --rate", r.Calls.Skipped)
	for _, shard := range r.Shards.Missing {
		r.warn(true, "shard %d/%d is missing, and its load is in none of the figures", shard, r.Shards.Of)
	}
}

func (r *Report) warnOfGenerator() {
	g := &r.Generator
	r.warn(g.Late > 0, "imsue fell behind: %d of %d calls and registrations began more than %s late, the worst by %s, and the delays include that",
		g.Late, g.Lag.Count(), LateAfter, g.Lag.Percentile(100).Round(time.Millisecond))
	r.warn(g.Missed > 0, "imsue fell behind: the time ran out with %d calls not made", g.Missed)
	r.warn(g.Dropped > 0, "this host dropped %d packets, which shows as loss and retransmissions: use more shards, or raise net.core.rmem_max", g.Dropped)
	r.warn(g.Failed > 0, "%d calls failed for want of ports or descriptors here: raise ulimit -n, or give network.local_ip a prefix", g.Failed)
	r.warn(g.PacingError.Percentile(99) > LateAfter, "imsue sent RTP late, by %s at the 99th percentile, and the jitter includes that",
		g.PacingError.Percentile(99).Round(time.Millisecond))
}

func (r *Report) warn(applies bool, format string, args ...any) {
	if applies {
		r.Warnings = append(r.Warnings, fmt.Sprintf(format, args...))
	}
}
