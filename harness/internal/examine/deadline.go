package examine

import (
	"fmt"
	"slices"
	"time"

	"github.com/imsue/imsue/internal/base/clock"
)

// A deadline is the time by which the UE or the network has to send a message.
type deadline struct {
	at                        position
	severity                  Severity
	subject, expected, clause string
	timer                     clock.Timer
	// about tells which message meets the deadline, if the subject alone does not.
	about string
	// isWaived tells, when the time has come, that the message is not due after all. It may be nil.
	isWaived func() bool
}

// await sets a deadline for whoever d.at blames.
func (e *examiner) await(t *flowState, d deadline, within time.Duration) *deadline {
	t.deadlines = slices.DeleteFunc(t.deadlines, func(d *deadline) bool { return !d.timer.Armed() })
	if len(t.deadlines) >= 4*maxPending {
		t.deadlines[0].timer.Stop()
	}
	t.deadlines = append(t.deadlines, &d)
	e.clock.Set(&d.timer, within, func() {
		if d.isWaived != nil && d.isWaived() {
			return
		}
		// The capture may have one direction only, and a UE that has left has deleted its SAs (TS 24.229 5.1.1.6.1).
		if who := t.subscriber; e.hasGaps() || !who.heard[side(d.at.ofUE)] || who.hasLeft {
			d.severity = Unknown
		}
		e.report(d.at, d.severity, d.subject, d.expected, fmt.Sprint("none in the capture within ", within.Round(time.Second)), d.clause)
	})
	return &d
}

func (d *deadline) cancel() {
	if d != nil {
		d.timer.Stop()
	}
}

// cancelDeadlines cancels the deadlines of the UE or the network that have a subject.
func (t *flowState) cancelDeadlines(byUE bool, subject, about string) {
	for _, d := range t.deadlines {
		if d.at.ofUE == byUE && d.subject == subject && (about == "" || d.about == about) {
			d.cancel()
		}
	}
}
