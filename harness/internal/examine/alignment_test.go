package examine

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/harness/internal/systemtest"
	"github.com/imsue/imsue/ims/message"
)

func TestEachCaseCanBeReplayedFromItsOwnRun(t *testing.T) {
	for _, c := range systemtest.SIPCases(t) {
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

func TestACaptureMayTakeAnAlternativeThatTheReferenceDoesNot(t *testing.T) {
	mo, mt := systemtest.CaseNamed(t, "12.12"), systemtest.CaseNamed(t, "12.13")
	called := systemtest.MustRun(t, mt, system.Options{})
	atSteps := func(ids ...string) func(system.Entry, *message.Message) bool {
		return func(e system.Entry, _ *message.Message) bool { return slices.Contains(ids, e.Step) }
	}
	unreliable := without(called, atSteps("10", "11"))
	editStep(unreliable, "9", func(m *message.Message) { m.Remove("Require"); m.Remove("RSeq") })

	calling := systemtest.MustRun(t, mo, system.Options{})
	inPRACK, bodies := without(calling, func(_ system.Entry, m *message.Message) bool { return m.Method == sip.UPDATE }), map[bool][]byte{}
	without(calling, func(e system.Entry, m *message.Message) bool {
		if m.Method == sip.UPDATE {
			bodies[e.FromUE] = m.Body()
		}
		return false
	})
	for i, e := range inPRACK.Trace {
		switch m, _ := message.Parse(e.Data); {
		case m.Method == sip.PRACK && m.CSeq() == 2:
			m.Add("Require", "precondition")
			m.SetBody("application/sdp", bodies[e.FromUE])
			inPRACK.Trace[i].Data = m.Bytes()
		case (m.Method == sip.PRACK || m.Method == sip.BYE) && m.IsRequest() == e.FromUE:
			m.Set("CSeq", fmt.Sprint(m.CSeq()-1, " ", m.Method))
			inPRACK.Trace[i].Data = m.Bytes()
		}
	}

	for name, test := range map[string]struct {
		system.Case
		result  *system.Result
		missing string
	}{
		"no 100":                  {mt, without(called, func(_ system.Entry, m *message.Message) bool { return m.Status == sip.StatusTrying }), ""},
		"no 180":                  {mt, without(called, atSteps("9", "10", "11")), ""},
		"an unreliable 180":       {mt, unreliable, ""},
		"the offer in the PRACK":  {mo, inPRACK, ""},
		"no PRACK where it's due": {mt, without(called, atSteps("10", "11")), "10"},
		"no 180 and no 200":       {mt, without(called, atSteps("9", "10", "11", "12")), "12"},
	} {
		got, at := compared(t, test.Case, test.result), Pair{}
		if got.First >= 0 {
			at = got.Pairs[got.First+slices.IndexFunc(got.Pairs[got.First:], func(p Pair) bool { return p.Reference != nil })]
		}
		if at.Step != test.missing || got.NoVerdict != "" {
			t.Errorf("%s: differs at step %q, want %q: %v %s", name, at.Step, test.missing, at.Differences, got.NoVerdict)
		}
	}
}

func editStep(result *system.Result, step string, change func(*message.Message)) {
	for i, e := range result.Trace {
		if m, err := message.Parse(e.Data); err == nil && e.Step == step {
			change(m)
			result.Trace[i].Data = m.Bytes()
		}
	}
}
