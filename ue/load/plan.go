// Package load is the plan of a load run, and its report. Package ue carries a plan out.
package load

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/imsue/imsue/ims"
	"github.com/imsue/imsue/internal/format/sms"
)

// ErrInvalid is wrapped by the error for a plan that cannot be carried out.
var ErrInvalid = errors.New("invalid load")

const (
	lowestRate, highestRate   = 0.001, 1e6
	shortestStep, longestStep = 100 * time.Millisecond, 24 * time.Hour
	maxShards                 = 10000
	longest                   = 366 * 24 * time.Hour
)

// A Plan says what load to offer. Its rates and counts are those of all shards
// together. Each field is the flag of `imsue load` of that name.
type Plan struct {
	// Rate is in calls a second. It is reached, from zero, after Ramp.
	Rate     float64       `json:"rate"`
	Ramp     time.Duration `json:"ramp_ns"`
	Arrivals Arrivals      `json:"arrivals"`
	// Calls and Duration end the run, whichever comes first; 0 is no limit.
	Calls         int           `json:"calls"`
	Duration      time.Duration `json:"duration_ns"`
	MaxConcurrent int           `json:"max_concurrent"`

	HoldTime time.Duration `json:"hold_time_ns"`
	// HoldShare of the calls, from 0 to 1, are on hold for their middle third.
	HoldShare float64 `json:"hold_share"`
	// SMSShare of the arrivals, from 0 to 1, are short messages in place of calls.
	SMSShare float64 `json:"sms_share,omitzero"`
	// To is whom to call; empty for the UEs to call each other. With ToCount it is
	// the first of that many consecutive numbers.
	To      string `json:"to"`
	ToCount int    `json:"to_count"`
	// AllowEmergency lets the UEs make emergency calls.
	AllowEmergency bool `json:"allow_emergency,omitempty"`
	// NoBatching sends each SIP message as soon as it is due, however many there are.
	NoBatching bool `json:"no_batching,omitempty"`

	RegisterOnly bool `json:"register_only"`
	// RegisterRate is in UEs a second; 0 stands for the key registration.rate.
	RegisterRate   float64 `json:"register_rate"`
	ReregisterRate float64 `json:"reregister_rate"`

	// FindLimit searches for the highest rate, up to Rate, that keeps the thresholds. With RegisterOnly, that is a
	// rate of registrations. No step begins after Duration.
	FindLimit bool `json:"find_limit,omitzero"`
	// StepTime is the length of a step of the search; 0 for 10 s or twice HoldTime, whichever is longer.
	StepTime time.Duration `json:"step_time_ns,omitzero"`

	// Thresholds are such as "calls.failed<=1%". Unless one says otherwise, nothing may fail.
	Thresholds []string `json:"thresholds"`
	// StopOnFail ends the run once a threshold is in breach; see Report.Breach.
	StopOnFail bool  `json:"stop_on_fail,omitzero"`
	Shard      Shard `json:"-"`
}

// Arrivals says how calls are spread in time.
type Arrivals string

// The kinds of arrivals.
const (
	Constant Arrivals = "constant"
	Poisson  Arrivals = "poisson"
)

// DefaultPlan makes a call a second until it is stopped.
func DefaultPlan() Plan {
	return Plan{Rate: 1, Arrivals: Constant, MaxConcurrent: 100000, HoldTime: time.Second, ToCount: 1, Shard: Shard{Of: 1}}
}

// Validate reports all that is wrong with the plan.
func (p *Plan) Validate() error {
	var found []error
	demand := func(holds bool, format string, args ...any) {
		if !holds {
			found = append(found, fmt.Errorf("%w: "+format, append([]any{ErrInvalid}, args...)...))
		}
	}
	isRate := func(rate float64) bool { return rate >= lowestRate && rate <= highestRate }
	isSpan := func(d time.Duration) bool { return d >= 0 && d <= longest }
	demand(isRate(p.Rate), "--rate must be from %g to %.0f calls a second", lowestRate, highestRate)
	demand(p.RegisterRate == 0 || isRate(p.RegisterRate), "--register-rate must be from %g to %.0f a second", lowestRate, highestRate)
	demand(p.ReregisterRate == 0 || isRate(p.ReregisterRate), "--reregister-rate must be 0, or from %g to %.0f a second", lowestRate, highestRate)
	demand(p.Arrivals == Constant || p.Arrivals == Poisson, "--arrivals must be %s or %s", Constant, Poisson)
	demand(p.Calls >= 0, "--calls cannot be negative")
	demand(isSpan(p.Ramp) && isSpan(p.Duration) && isSpan(p.HoldTime), "--ramp, --duration and --hold-time must be from 0 to a year")
	demand(p.HoldShare >= 0 && p.HoldShare <= 1, "--hold-share must be from 0 to 1, or from 0%% to 100%%")
	demand(p.SMSShare >= 0 && p.SMSShare <= 1, "--sms-share must be from 0 to 1, or from 0%% to 100%%")
	demand(!p.RegisterOnly || p.SMSShare == 0, "--register-only sends no messages, so --sms-share cannot go with it")
	demand(p.Shard.isValid(), "--shard must be I/N, with I from 0 to N-1 and N up to %d", maxShards)
	demand(p.MaxConcurrent >= max(1, p.Shard.Of), "--max-concurrent must allow each shard at least one call")
	demand(p.ToCount >= 1 && p.ToCount <= math.MaxInt32, "--to-count must be at least 1")
	demand(!p.RegisterOnly || p.To == "" && p.Calls == 0, "--register-only makes no calls, so --to and --calls cannot go with it")
	demand(p.StepTime == 0 || p.StepTime >= shortestStep && p.StepTime <= longestStep, "--step-time must be from %s to a day", shortestStep)
	demand(p.FindLimit || p.StepTime == 0, "--step-time needs --find-limit")
	demand(!p.FindLimit || p.Ramp == 0 && p.Calls == 0, "--find-limit sets the rate and the length of each step, so --ramp and --calls cannot go with it")
	demand(!p.FindLimit || !p.StopOnFail, "--find-limit breaks thresholds on purpose, so --stop-on-fail cannot go with it")
	demand(!p.FindLimit || p.Shard.Of == 1, "--find-limit cannot go with --shard, as the shards would not agree on the steps")
	demand(!p.FindLimit || !p.RegisterOnly || p.ReregisterRate == 0, "--find-limit with --register-only makes first registrations only, so --reregister-rate cannot go with it")
	if p.To != "" {
		err := ims.CheckTarget(p.To)
		demand(err == nil, "--to: %v", err)
	}
	if p.To != "" && p.SMSShare > 0 {
		_, err := sms.ParseNumber(p.To)
		demand(err == nil, "--to with --sms-share: %v", err)
	}
	demand(p.ToCount <= 1 || p.Target(1) != p.To, "--to-count needs a --to whose user or number ends in digits")
	for _, text := range p.Thresholds {
		_, err := parseThreshold(text)
		demand(err == nil, "--threshold %.64q: %v", text, err)
	}
	return errors.Join(found...)
}

// Target is whom the call with this number goes to, if To is set.
func (p *Plan) Target(call int) string {
	step := call % max(1, p.ToCount)
	if step == 0 {
		return p.To
	}
	end := len(p.To)
	if i := strings.IndexAny(p.To, "@;"); i >= 0 {
		end = i
	}
	stem := strings.TrimRight(p.To[:end], "0123456789")
	number, err := strconv.ParseUint(p.To[len(stem):end], 10, 63)
	if err != nil {
		return p.To
	}
	return fmt.Sprintf("%s%0*d%s", stem, end-len(stem), number+uint64(step), p.To[end:])
}

// A Shard is one of the equal parts of a run, counted from 0.
type Shard struct{ Index, Of int }

func (s Shard) isValid() bool { return s.Index >= 0 && s.Index < s.Of && s.Of <= maxShards }

// Part returns the shard's part of total things in a row.
func (s Shard) Part(total int) (first, count int) {
	each, left := total/s.Of, total%s.Of
	if first, count = s.Index*each+min(s.Index, left), each; s.Index < left {
		count++
	}
	return first, count
}
