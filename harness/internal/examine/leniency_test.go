package examine

import (
	"bytes"
	"slices"
	"testing"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/harness/internal/systemtest"
	"github.com/imsue/imsue/ims/message"
)

func TestACaseTakesEitherWayOfAcceptingAndReporting(t *testing.T) {
	c := systemtest.CaseNamed(t, "transferee-blind")
	for from, to := range map[string]string{"202 Accepted": "200 OK", "\r\n\r\nSIP/2.0 100": "\r\n\r\nSIP/2.0 183"} {
		result := systemtest.MustRun(t, c, system.Options{})
		if !slices.ContainsFunc(result.Trace, func(e system.Entry) bool { return bytes.Contains(e.Data, []byte(from)) }) {
			t.Fatalf("no message has %q", from)
		}
		if got := compared(t, c, edited(result, from, to)); got.First >= 0 || got.NoVerdict != "" {
			t.Errorf("with %q: difference %d, %q", to, got.First, got.NoVerdict)
		}
	}
}

func TestAContactThatIsNoTargetIsOnlyAWarning(t *testing.T) {
	for target, want := range map[string]Severity{"sip:given@192.0.2.1": Warning, "sip:invented@192.0.2.1": Error} {
		result := systemtest.MustRun(t, systemtest.CaseNamed(t, "12.1/update"), system.Options{})
		for i, e := range result.Trace {
			switch m, err := message.Parse(e.Data); {
			case err == nil && m.Method == sip.PRACK && m.Success():
				m.Set("Contact", "<sip:given@192.0.2.1>")
				result.Trace[i].Data = m.Bytes()
			case err == nil && m.Method == sip.UPDATE && m.IsRequest():
				result.Trace[i].Data = bytes.Replace(e.Data, []byte(rules.RemoteContact), []byte(target), 1)
			}
		}
		found := examine(t, result, withKeys(t))
		if len(found.listed(Error, Warning)) != 1 || len(found.listed(want)) != 1 {
			t.Errorf("%s: %v", target, found.Findings)
		}
	}
}

func TestAFailedCallMayLackOnlyItsACK(t *testing.T) {
	for last, want := range map[string]bool{"SIP/2.0 422": true, "SIP/2.0 183": false} {
		result := systemtest.MustRun(t, systemtest.CaseNamed(t, "22.1"), system.Options{})
		end := slices.IndexFunc(result.Trace, func(e system.Entry) bool { return bytes.HasPrefix(e.Data, []byte(last)) })
		result.Trace, result.Duration = result.Trace[:end+1], result.Trace[end].At
		if flows := examine(t, result, withKeys(t)).Flows; flows[len(flows)-1].AwaitsACK != want {
			t.Errorf("after %s: %+v", last, flows)
		}
	}
}
