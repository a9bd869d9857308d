package examine

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/harness/internal/systemtest"
	"github.com/imsue/imsue/ims/message"
)

func TestEachCaseCanBeReplayedFromItsOwnRun(t *testing.T) {
	for _, c := range systemtest.Cases(t) {
		if c.BuiltInOnly {
			continue
		}
		var recording []system.Recorded
		for _, e := range systemtest.MessagesOf(systemtest.MustRun(t, c, system.Options{})) {
			if m, err := message.Parse(e.Data); err == nil && !system.IsOutOfSequence(m) {
				recording = append(recording, system.Recorded{FromUE: e.FromUE, Message: m})
			}
		}
		if moves, stop := system.Replay(c, recording); stop < len(c.Steps) {
			t.Errorf("%s stops at step %s, after %d of %d messages", c.Name(), c.Steps[stop].ID, len(moves), len(recording))
		}
	}
}

func compared(t *testing.T, c system.Case, result *system.Result) *Comparison {
	t.Helper()
	inquiry := withKeys(t)
	inquiry.Cases = []system.Case{c}
	return examine(t, result, inquiry).Comparison
}

func without(result *system.Result, unwanted func(system.Entry, *message.Message) bool) *system.Result {
	rest := *result
	rest.Trace = slices.DeleteFunc(systemtest.MessagesOf(result), func(e system.Entry) bool {
		m, _ := message.Parse(e.Data)
		return unwanted(e, m)
	})
	return &rest
}

func TestACaptureThatEndsEarlyHasNoVerdict(t *testing.T) {
	c := systemtest.CaseNamed(t, "12.12")
	result := systemtest.MustRun(t, c, system.Options{})
	result.Trace = systemtest.MessagesOf(result)
	result.Trace = result.Trace[:slices.IndexFunc(result.Trace, func(e system.Entry) bool { return bytes.HasPrefix(e.Data, []byte("ACK")) })]
	result.Duration = result.Trace[len(result.Trace)-1].At
	if got := compared(t, c, result); got.First >= 0 || !strings.Contains(got.NoVerdict, "ends before") {
		t.Errorf("cut short: difference %d, %q", got.First, got.NoVerdict)
	}
	result.Duration += time.Minute
	if got := compared(t, c, result); got.First < 0 || got.NoVerdict != "" || got.Pairs[got.First].Reference.Message != "ACK" {
		t.Errorf("after a minute: difference %d, %q", got.First, got.NoVerdict)
	}
}
