package examine

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/procedures"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/harness/internal/systemtest"
	"github.com/imsue/imsue/ims/message"
)

var toTag = regexp.MustCompile(`\nTo: .*;tag=`)

// retriedCall is an incoming call whose first INVITE gets a 422. The second has the same
// Call-ID and From tag (RFC 3261 8.1.3.5), but a session and a route of its own.
func retriedCall(t *testing.T) *system.Result {
	t.Helper()
	var first *message.Message
	var state rules.Dialog
	again := procedures.InviteC11("C.11/1").Edit(func(ss *system.System, m *message.Message) {
		ss.Dialog.CallID, ss.Dialog.NetworkSeq = state.CallID, first.CSeq()+1
		m.Set("Call-ID", state.CallID)
		m.Set("CSeq", fmt.Sprint(ss.Dialog.NetworkSeq, " INVITE"))
	})
	result := systemtest.MustRun(t, system.Case{Steps: system.Sequence(procedures.Registered(), system.Steps(
		procedures.InviteC11("first").With("Session-Expires", "100").Edit(func(ss *system.System, m *message.Message) {
			first, state = m, ss.Dialog
			m.Set("Record-Route", ss.PCSCF())
			m.SetBody(rules.SDPType, bytes.Replace(m.Body(), []byte("o=- 1111111111"), []byte("o=- 7"), 1))
		})), procedures.Trying("100"), system.Steps(
		system.ExpectsResponse("422", message.StatusSessionIntervalTooSmall, sip.INVITE), system.AcknowledgesFailure("ACK"), again,
	), procedures.TerminatingC11()[1:], procedures.ReleaseC33())}, system.Options{Settings: []string{"session_timer.min_se=600", "registration.ipsec=off"}})
	if result.Verdict != system.Pass {
		t.Fatal(result.Reason, result.Findings())
	}
	return result
}

func TestACalleeStartsAfreshAfterAFailure(t *testing.T) {
	for _, failure := range []string{
		"422 Session Interval Too Small", "302 Moved Temporarily", "401 Unauthorized", "407 Proxy Authentication Required",
		"415 Unsupported Media Type", "420 Bad Extension\r\nUnsupported: other", "488 Not Acceptable Here", "503 Service Unavailable",
	} {
		t.Run(failure[:3], func(t *testing.T) {
			x := examine(t, edited(retriedCall(t), "422 Session Interval Too Small", failure), withKeys(t))
			if found := x.listed(Error, Warning, NetworkFault); len(found) > 0 {
				t.Error(found)
			}
			if call := x.Flows[len(x.Flows)-1]; call.Outcome != "ended by the network" {
				t.Errorf("the call is listed as %+v", call)
			}
		})
	}
}

// RFC 3261 8.2.6.2 still holds within one attempt.
func TestACalleeKeepsItsTagWithinTheRetry(t *testing.T) {
	result := retriedCall(t)
	for i, e := range result.Trace {
		if e.Step == "C.11/12" {
			result.Trace[i].Data = toTag.ReplaceAll(e.Data, []byte("${0}x"))
		}
	}
	if found := examine(t, result, withKeys(t)).listed(Error); len(found) == 0 || !strings.Contains(found[0], "To tag") {
		t.Errorf("the errors are %q, want one about the To tag", found)
	}
}

func TestEachRequestOutsideADialogHasATagOfItsOwn(t *testing.T) {
	options := func(id string) []system.Step {
		return system.Steps(systemtest.Script("outside a dialog", func(ss *system.System) error {
			ss.Dialog.CallID, ss.Dialog.UE, ss.Dialog.Network = "probe", "<"+ss.Public+">", "<"+ss.Remote+">;tag=ss"
			return nil
		}), system.Sends(id, sip.OPTIONS), systemtest.ExpectsAny("200"))
	}
	result := systemtest.MustRun(t, system.Case{Steps: system.Sequence(procedures.Registered(), options("first"), options("second"))}, system.Options{})
	if found := examine(t, result, withKeys(t)).listed(Error); result.Verdict != system.Pass || len(found) > 0 {
		t.Error(result.Findings(), found)
	}
}

func TestACallerMeetsANewDialogAfterAFailure(t *testing.T) {
	for _, failure := range []string{
		"302 Moved Temporarily", "401 Unauthorized\r\nWWW-Authenticate: Digest realm=\"r\", nonce=\"n\"", "420 Bad Extension\r\nUnsupported: other",
		"407 Proxy Authentication Required\r\nProxy-Authenticate: Digest realm=\"r\", nonce=\"n\"", "488 Not Acceptable Here",
	} {
		t.Run(failure[:3], func(t *testing.T) {
			result, attempt := edited(systemtest.MustRun(t, systemtest.CaseNamed(t, "22.1"), system.Options{}), "422 Session Interval Too Small", failure), 0
			for i, e := range result.Trace {
				if bytes.HasPrefix(e.Data, []byte("INVITE ")) && !toTag.Match(e.Data) {
					attempt++
				}
				result.Trace[i].Data = bytes.ReplaceAll(e.Data, []byte(";tag=ss\r"), fmt.Appendf(nil, ";tag=ss%d\r", attempt))
			}
			if found := examine(t, result, withKeys(t)).listed(Error, NetworkFault); attempt < 2 || len(found) > 0 {
				t.Errorf("%d attempts: %s", attempt, found)
			}
		})
	}
}
