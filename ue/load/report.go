package load

import (
	"cmp"
	"slices"
	"time"

	"github.com/imsue/imsue/internal/base/version"
)

// Format is the version of the JSON that a Report is stored as.
const Format = 1

// maxCauses bounds the list of failures. There are fewer statuses in use.
const maxCauses = 256

// A Report is the result of one shard's run, or of several that were merged.
type Report struct {
	Format int `json:"format"`
	// Version is that of imsue.
	Version string `json:"version"`
	Verdict
	// Limit is set for a search, and for a ramp that has broken a threshold.
	Limit  *Limit    `json:"limit,omitzero"`
	Setup  Setup     `json:"setup,omitzero"`
	Plan   Plan      `json:"plan"`
	Shards Shards    `json:"shards"`
	Fleet  Fleet     `json:"fleet,omitzero"`
	UEs    int       `json:"ues"`
	Start  time.Time `json:"start"`
	End    time.Time `json:"end"`
	// Interrupted is set if the run was stopped before its end.
	Interrupted bool `json:"interrupted"`
	// CutOff is set if the run did not finish ending its calls and deregistering. Progress sees it set
	// while that goes on.
	CutOff bool `json:"cut_off"`
	// Changes are those that the user has made to the plan's pace.
	Changes Changes `json:"changes,omitempty"`
	Stopped *Stop   `json:"stopped,omitzero"`
	// Registered and Concurrent are the UEs and calls at End.
	Registered int `json:"registered"`
	Concurrent int `json:"concurrent"`
	Figures
	// Failures has the most frequent first.
	Failures []Failure `json:"failures"`
	Timeline Timeline  `json:"timeline"`

	// unansweredSince is when messages were first seen to go out with none coming in.
	unansweredSince time.Time
	// step is the one of a search that is under way.
	step *Step
}

// A Fleet is the subscribers of all shards together.
type Fleet struct {
	Count int `json:"count"`
	// First is the ID of the first UE.
	First string `json:"first"`
}

// Shards says which parts of a run a report covers.
type Shards struct {
	Of      int   `json:"of"`
	Present []int `json:"present"`
	// Missing is set by Merge.
	Missing []int `json:"missing"`
	// Merged tells the result of Merge from a shard's own report.
	Merged bool `json:"merged,omitzero"`
}

// A Failure is all the failures of one procedure that have one cause.
type Failure struct {
	Procedure Procedure `json:"procedure"`
	Cause     string    `json:"cause"`
	Count     int64     `json:"count"`
	// Sample is the first of them.
	Sample Sample `json:"sample"`
}

// Procedure is what can fail.
type Procedure string

// The procedures.
const (
	Registration   Procedure = "registration"
	Reregistration Procedure = "reregistration"
	Deregistration Procedure = "deregistration"
	Call           Procedure = "call"
	SMS            Procedure = "sms"
)

// A Sample is one failure with its messages. Those of a call that was answered begin after that.
type Sample struct {
	UE       string    `json:"ue"`
	Time     time.Time `json:"time"`
	Error    string    `json:"error"`
	Messages []Message `json:"messages"`
}

// A Message is one that a UE of the fleet has sent or received.
type Message struct {
	Time      time.Time `json:"time"`
	UE        string    `json:"ue"`
	Sent      bool      `json:"sent"`
	Transport string    `json:"transport"`
	Protected bool      `json:"protected"`
	Local     string    `json:"local"`
	Remote    string    `json:"remote"`
	Text      string    `json:"text"`
}

// NewReport returns the report of a run that begins.
func NewReport(plan Plan, ues int, start time.Time) *Report {
	return &Report{
		Format: Format, Version: version.String(), Plan: plan, UEs: ues, Start: start, End: start,
		Shards:   Shards{Of: plan.Shard.Of, Present: []int{plan.Shard.Index}, Missing: []int{}},
		Failures: []Failure{}, Timeline: Timeline{Step: 1, ByOffer: true},
	}
}

// Record adds what has happened from the report's end until now, and judges it anew.
func (r *Report) Record(now time.Time, registered, concurrent int, parts []Figures, failures []Failure) {
	interval := Interval{Start: r.End.Unix(), Registered: registered, Concurrent: concurrent}
	for i := range parts {
		interval.add(&parts[i])
	}
	r.End, r.Registered, r.Concurrent = now, registered, concurrent
	if sip := interval.SIP; sip.Received+sip.RetransmissionsReceived > 0 {
		r.unansweredSince = time.Time{}
	} else if sip.Sent+sip.RetransmissionsSent > 0 && r.unansweredSince.IsZero() {
		r.unansweredSince = now
	}
	r.add(&interval.Figures)
	r.Timeline.append(interval)
	r.Failures = addFailures(r.Failures, failures)
	if r.step != nil {
		r.step.add(&interval.Figures)
		r.step.failures = addFailures(r.step.failures, failures)
	}
	r.judge()
}

// RecordOffered adds outcomes and delays to the intervals in which their attempts were due, and judges the report anew.
func (r *Report) RecordOffered(offered []Interval) {
	for i := range offered {
		in := &offered[i]
		r.add(&in.Figures)
		r.Timeline.at(in.Start, r.Registered, r.Concurrent).add(&in.Figures)
		if r.step != nil {
			r.step.add(&in.Figures)
		}
	}
	r.Timeline.fit(r.Timeline.Step)
	r.judge()
}

// Silence is for how long the run has gone without any answer to its messages, for Progress.
func (r *Report) Silence() time.Duration {
	if r.unansweredSince.IsZero() {
		return 0
	}
	return r.End.Sub(r.unansweredSince)
}

func addFailures(all, failures []Failure) []Failure {
	for _, next := range failures {
		i := slices.IndexFunc(all, func(f Failure) bool { return f.Procedure == next.Procedure && f.Cause == next.Cause })
		if i >= 0 {
			all[i].Count += next.Count
		} else if len(all) < maxCauses {
			all = append(all, next)
		}
	}
	slices.SortStableFunc(all, func(a, b Failure) int { return cmp.Compare(b.Count, a.Count) })
	return all
}
