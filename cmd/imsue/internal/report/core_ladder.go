package report

import (
	"fmt"
	"slices"
	"time"

	"github.com/imsue/imsue/internal/testresult"
	"github.com/imsue/imsue/internal/view/ladder"
)

// corePosition is the core's place among the parties: between the first role and the others.
const corePosition = 1

// Parties names the lines of the ladder, from left to right.
func (r coreResult) Parties() (names []string) {
	for _, role := range r.Roles {
		names = append(names, role.Name)
	}
	return slices.Insert(names, min(corePosition, len(names)), "core")
}

func (r coreResult) positionOf(role string) int {
	i := max(0, slices.IndexFunc(r.Roles, func(one testresult.Role) bool { return one.Name == role }))
	if i >= corePosition {
		i++
	}
	return i
}

// A rung is the beginning of a step, or a message between a role and the core.
type rung struct {
	At time.Duration
	// Step is nil for a message. Index counts in the result's steps or in its messages.
	Step  *testresult.Step
	Index int
	// HasFailed marks the step that ended the test.
	HasFailed bool
	// Position is that of the message's role.
	Position int
	Row      *ladder.Row
}

// Left is the position at which the arrow's left end lies.
func (g rung) Left() int { return min(g.Position, corePosition) }

// Span counts the lanes that the arrow crosses.
func (g rung) Span() int { return max(g.Position, corePosition) - g.Left() }

// Rungs has the steps and the messages of all roles in the order of time.
func (r coreResult) Rungs() []rung {
	var steps, rungs []rung
	for i, step := range r.Steps {
		hasFailed := slices.ContainsFunc(r.Failures, func(f testresult.Failure) bool { return f.Rule == "" && f.Step == i })
		steps = append(steps, rung{At: max(0, step.Start.Sub(r.Start)), Step: &step, Index: i, HasFailed: hasFailed})
	}
	for i, row := range r.rows() {
		m := r.Messages[i]
		for len(steps) > 0 && !steps[0].Step.Start.After(m.Time) {
			rungs, steps = append(rungs, steps[0]), steps[1:]
		}
		rungs = append(rungs, rung{At: max(0, m.Time.Sub(r.Start)), Index: i, Position: r.positionOf(m.Role), Row: row})
	}
	return append(rungs, steps...)
}

// rows has one for each message. Each role has a ladder of its own, so that an SDP is compared with that role's last.
func (r coreResult) rows() []*ladder.Row {
	entries := map[string][]ladder.Entry{}
	for i, m := range r.Messages {
		entries[m.Role] = append(entries[m.Role], r.entry(i))
	}
	byRole := map[string][]*ladder.Row{}
	for role, own := range entries {
		byRole[role] = ladder.Rows(own)
	}
	rows := make([]*ladder.Row, len(r.Messages))
	for i, m := range r.Messages {
		rows[i], byRole[m.Role] = byRole[m.Role][0], byRole[m.Role][1:]
		rows[i].IsOpen = len(r.Problems) > 0 && r.Problems[0].Message == i
	}
	return rows
}

func (r coreResult) entry(i int) ladder.Entry {
	m := r.Messages[i]
	e := ladder.Entry{
		ID: rowID(i), Time: ladder.ClockTime(max(0, m.Time.Sub(r.Start))), FromUE: m.Sent, Data: m.Data,
		Transport: m.Flow.Transport.String(), Source: m.Flow.Remote, Destination: m.Flow.Local, Protected: m.Flow.Association != 0,
	}
	if m.Sent {
		e.Source, e.Destination = e.Destination, e.Source
	}
	if m.Retransmission {
		e.Note = "(again)"
	}
	for n, f := range slices.Concat(r.Failures, r.Waived) {
		if f.Message != i {
			continue
		}
		check := ladder.Check{Rule: f.Rule, Subject: f.Subject, Expected: f.Expected, Found: f.Found, Clause: f.Clause, Line: linePrefixOf(f, m.Data)}
		if f.Rule == "" {
			check.Rule = fmt.Sprint("step at line ", stepOf(&r.Result, f).Place.Line)
		}
		if n >= len(r.Failures) {
			check.Severity, check.IsRemark = "waived", true
		}
		e.Checks = append(e.Checks, check)
	}
	return e
}
