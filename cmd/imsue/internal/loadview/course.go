package loadview

import (
	"fmt"
	"strings"
	"time"

	"github.com/imsue/imsue/internal/view/trace"
	"github.com/imsue/imsue/ue/load"
)

// shownChanges is how many changes a summary lists.
const shownChanges = 8

// A happening is a change of pace or a stop, in words.
type happening struct {
	time time.Time
	text string
}

// course lists how the run was steered.
func course(r *load.Report) (all []happening) {
	paces := map[int]load.Pace{}
	for _, c := range r.Changes {
		before, changed := paces[c.Shard]
		if !changed {
			before = r.Plan.Pace()
		}
		text := describeChange(before, c.Pace)
		if paces[c.Shard] = c.Pace; r.Shards.Of > 1 {
			text += fmt.Sprintf(" in shard %d", c.Shard)
		}
		if c.Omitted > 0 {
			text += fmt.Sprintf(", after %s not listed", counted(c.Omitted, "change"))
		}
		all = append(all, happening{c.Time, text})
	}
	switch stop := r.Stopped; {
	case stop == nil:
	case stop.Broken == nil:
		all = append(all, happening{stop.Time, "stopped on request"})
	default:
		all = append(all, happening{stop.Time, trace.Plain("stopped by the threshold " + stop.Broken.Threshold)})
	}
	return all
}

func describeChange(before, after load.Pace) string {
	var parts []string
	rate := func(before, after float64, noun string) {
		if before != after {
			parts = append(parts, counted(after, noun)+" a second")
		}
	}
	rate(before.Rate, after.Rate, "call")
	rate(before.RegisterRate, after.RegisterRate, "registration")
	rate(before.ReregisterRate, after.ReregisterRate, "re-registration")
	if after.Paused && !before.Paused {
		parts = append(parts, "paused")
	} else if before.Paused && !after.Paused {
		parts = append(parts, "resumed")
	}
	if len(parts) == 0 {
		return "the same pace"
	}
	return strings.Join(parts, " and ")
}

// describeCourse has the first and the last happenings of a long list; nothing if the run was not steered.
func describeCourse(r *load.Report) string {
	var parts []string
	all := course(r)
	for i, h := range all {
		if hidden := len(all) - shownChanges; i < shownChanges/2 || i >= shownChanges/2+hidden {
			parts = append(parts, fmt.Sprintf("at %s %s", h.time.Sub(r.Start).Round(100*time.Millisecond), h.text))
		} else if i == shownChanges/2 {
			parts = append(parts, fmt.Sprintf("%d more", hidden))
		}
	}
	return strings.Join(parts, "; ")
}
