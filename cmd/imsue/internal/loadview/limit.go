package loadview

import (
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/imsue/imsue/internal/view/trace"
	"github.com/imsue/imsue/ue/load"
)

// An offering is the attempts that a run varies the rate of: calls, or else registrations.
type offering struct {
	noun, delayName string
	outcomes        func(*load.Figures) load.Outcomes
	delay           func(*load.Figures) load.Distribution
}

func offeringOf(plan *load.Plan) offering {
	if plan.RegisterOnly {
		return offering{
			noun: "registration", delayName: "Registration delay (RRD)",
			outcomes: func(f *load.Figures) load.Outcomes { return f.Registrations },
			delay:    func(f *load.Figures) load.Distribution { return f.Delays.RegistrationRequest },
		}
	}
	o := offering{
		noun: "call", delayName: "Post-dial delay (SRD)",
		outcomes: func(f *load.Figures) load.Outcomes {
			calls, sms := f.Calls, f.SMS
			return load.Outcomes{Attempted: calls.Attempted + sms.Attempted, Succeeded: calls.Succeeded + sms.Succeeded, Failed: calls.Failed + sms.Failed}
		},
		delay: func(f *load.Figures) load.Distribution { return f.Delays.SessionRequest },
	}
	if plan.SMSShare == 1 {
		o.delayName, o.delay = "Short message delay", func(f *load.Figures) load.Distribution { return f.Delays.SMS }
	}
	return o
}

// answer puts a report's limit into one sentence; it is empty if there is none.
func answer(r *load.Report) string {
	if r.Limit == nil {
		return ""
	}
	pace := counted(r.Limit.Rate, offeringOf(&r.Plan).noun) + " a second"
	switch bound, held := r.Limit.Bound, r.Limit.Rate > 0; {
	case bound == load.BoundCore:
		return "The core's limit is " + pace
	case bound == load.BoundRate:
		return "The core takes at least " + pace
	case bound == load.BoundGenerator && held:
		return "The limit is imsue's own; the core takes at least " + pace
	case bound == load.BoundGenerator:
		return "imsue could not test even the lowest rate"
	case bound == load.BoundLowest:
		return "Even the lowest rate failed"
	case bound == load.BoundRamp && held:
		return "The ramp held up to about " + pace
	case bound == load.BoundRamp:
		return "The ramp broke at its start"
	case held:
		return "The search is incomplete; the core took " + pace
	default:
		return "The search is incomplete, and no rate has held"
	}
}

// steps leaves out the probes that have found the core recovered.
func steps(r *load.Report) table {
	if r.Limit == nil || len(r.Limit.Steps) == 0 {
		return nil
	}
	o := offeringOf(&r.Plan)
	t := table{{o.noun + "s/s", "attempted", "failed", "p50 ms", "p95 ms", "result"}}
	for i := range r.Limit.Steps {
		step := &r.Limit.Steps[i]
		if step.Probe && step.Passed {
			continue
		}
		outcomes, p50, p95 := o.outcomes(&step.Figures), "-", "-"
		if delay := o.delay(&step.Figures); len(delay) > 0 {
			p50, p95 = ms(delay.Percentile(50)), ms(delay.Percentile(95))
		}
		t = append(t, []string{strconv.FormatFloat(step.Rate, 'f', -1, 64), whole(outcomes.Attempted), whole(outcomes.Failed), p50, p95, result(step)})
	}
	return t
}

// StepLine tells of a step that has just ended.
func StepLine(r *load.Report, step *load.Step) string {
	kind := "step"
	if step.Probe {
		kind = "probe"
	}
	return fmt.Sprintf("%s at %s a second: %s", kind, counted(step.Rate, offeringOf(&r.Plan).noun), result(step))
}

// result says in a few words how a step has ended.
func result(step *load.Step) string {
	switch {
	case step.Passed:
		return "held"
	case step.GeneratorLimited:
		return trace.Plain("imsue's limit: " + step.Cause)
	case step.Probe:
		return trace.Plain("not recovered: " + step.Cause)
	default:
		return trace.Plain(step.Cause)
	}
}

func writeLimit(out io.Writer, r *load.Report) {
	if r.Limit == nil {
		return
	}
	fmt.Fprintln(out)
	if t := steps(r); t != nil {
		for _, row := range t {
			fmt.Fprintf(out, "%*s %10s %8s %8s %8s  %s\n", len(t[0][0]), row[0], row[1], row[2], row[3], row[4], row[5])
		}
		fmt.Fprintln(out)
	}
	fmt.Fprintf(out, "%s: %s.\n", answer(r), trace.Plain(r.Limit.Cause))
}

func describeSetup(s *load.Setup) string {
	list := func(items []string) string {
		if len(items) == 0 {
			return "none"
		}
		return strings.Join(items, ", ")
	}
	return trace.Plain(fmt.Sprintf("%s; transport %s; security %s; profile %s", list(s.PCSCF), list(s.Transports), list(s.Security), list(s.Profiles)))
}
