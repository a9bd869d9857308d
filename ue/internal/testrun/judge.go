package testrun

import (
	"fmt"
	"slices"
	"time"

	"github.com/imsue/imsue/internal/testresult"
)

// judge holds what each role has received against the rules for the network.
func (t *trial) judge() {
	r := t.result
	var broken []testresult.Failure
	for _, a := range t.actors {
		broken = append(broken, t.brokenRules(a)...)
	}
	for _, d := range t.record.unprotected { // the rules see no ESP
		m := r.Messages[d.index]
		broken = append(broken, testresult.Failure{
			Step: t.stepAt(m.Time), Role: m.Role, Message: d.index, Rule: "security-association", Subject: "security association",
			Clause: "TS 33.203 7.1", Expected: "a message that is protected as the UE's registration is", Found: d.why,
		})
	}
	slices.SortStableFunc(broken, func(a, b testresult.Failure) int { return a.Message - b.Message })
	if r.Omitted > 0 {
		broken = append(broken, mismatchOf("no more SIP than a test can keep", fmt.Sprintf("%d more messages, which no step or rule has seen", r.Omitted)).Failure)
	}
	for _, f := range broken {
		if slices.Contains(t.test.Waive, f.Rule) || slices.Contains(t.runner.Waive, f.Rule) {
			r.Waived = append(r.Waived, f)
			continue
		}
		if r.Failures = append(r.Failures, f); r.Verdict != testresult.Interrupted {
			r.Verdict, r.Reason = testresult.Failed, ""
		}
	}
}

func (t *trial) brokenRules(a *actor) []testresult.Failure {
	var own []testresult.Message
	var indices []int
	for i, m := range t.result.Messages {
		if isRepeatedGarbage := m.Retransmission && m.Method == ""; m.Role == a.Name && !isRepeatedGarbage {
			own, indices = append(own, m), append(indices, i)
		}
	}
	broken := t.runner.Judge(a.fleet.Config(), own, a.stopped)
	for i := range broken {
		f := &broken[i]
		f.Role, f.Step, f.Message = a.Name, t.stepAt(own[f.Message].Time), indices[f.Message]
	}
	return broken
}

// stepAt returns the index of the step that was the last to begin by a time.
func (t *trial) stepAt(at time.Time) int {
	next, _ := slices.BinarySearchFunc(t.result.Steps, at, func(s testresult.Step, at time.Time) int { return s.Start.Compare(at) })
	return max(next-1, 0)
}
