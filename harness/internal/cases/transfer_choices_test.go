package cases_test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/harness/internal/systemtest"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/platform/wire"
)

// mustTake runs a case with more steps, and requires it to pass with a message of the UE in a given step.
func mustTake(t *testing.T, name, after string, more []system.Step, tamper func([]byte) []byte, taken string) {
	t.Helper()
	c := systemtest.CaseNamed(t, name)
	c.Steps = slices.Insert(slices.Clone(c.Steps), slices.IndexFunc(c.Steps, func(s system.Step) bool { return s.ID == after })+1, more...)
	result := systemtest.MustRun(t, c, system.Options{Settings: []string{"registration.ipsec=off", "network.udp_limit=0"}, Tamper: tamper})
	if result.Verdict != system.Pass || !slices.ContainsFunc(result.Trace, func(e system.Entry) bool { return e.FromUE && e.Step == taken }) {
		t.Errorf("%s has the verdict %s, and should pass by step %s: %v", name, result.Verdict, taken, result.Findings())
	}
}

const injectedBranch = "z9hG4bKinjected"

// sendAsUE sends a request that the built-in UE never would.
func sendAsUE(ss *system.System, m *message.Message) {
	m.Set("Via", "SIP/2.0/UDP "+ss.UEAddress.String()+";branch="+injectedBranch)
	ss.Device.Env().SIP.Send(wire.Flow{Transport: wire.UDP, Local: ss.UEAddress, Remote: ss.NetworkAddress}, m.Bytes())
}

func TestATransfereeMayAcceptWith200(t *testing.T) {
	mustTake(t, "transferee-blind", "1", nil, func(data []byte) []byte {
		return bytes.Replace(data, []byte("SIP/2.0 202 Accepted"), []byte("SIP/2.0 200 OK"), 1)
	}, "2")
}

func TestATransfereeMayReportProgress(t *testing.T) {
	var next uint32
	reports183 := system.Does("report", func(ss *system.System, _ *system.Step) error {
		notify := ss.Done["3"].Message.Clone()
		next = notify.CSeq() + 1
		notify.Set("CSeq", fmt.Sprint(next, " NOTIFY"))
		notify.SetBody("message/sipfrag", []byte("SIP/2.0 183 Session Progress\r\n"))
		sendAsUE(ss, notify)
		return nil
	})
	mustTake(t, "transferee-consultative", "4", system.Steps(reports183), func(data []byte) []byte {
		if !strings.Contains(string(data), "Subscription-State: terminated") {
			return data
		}
		return bytes.Replace(data, fmt.Append(nil, "CSeq: ", next), fmt.Append(nil, "CSeq: ", next+1), 1)
	}, "6a")
}

func TestATransferTargetMayEndTheOldCallFirst(t *testing.T) {
	endsOldCall := system.Does("end", func(ss *system.System, _ *system.Step) error {
		old := ss.Calls[rules.PartyA]
		bye, err := message.Parse(bytes.ReplaceAll(old.FromUE[sip.ACK].Bytes(), []byte(sip.ACK), []byte(sip.BYE)))
		if err != nil {
			return err
		}
		bye.Set("CSeq", fmt.Sprint(old.Dialog.UESeq+1, " BYE"))
		bye.Set("P-Access-Network-Info", old.FromUE[sip.INVITE].Get("P-Access-Network-Info"))
		sendAsUE(ss, bye)
		return nil
	})
	byeComesFirst := system.Waits("reorder").OrAfter(func(m *message.Message) bool { return m.Method != sip.BYE })
	mustTake(t, "transfer-target", "2", system.Steps(endsOldCall, byeComesFirst), func(data []byte) []byte {
		if bytes.HasPrefix(data, []byte(sip.BYE)) && !bytes.Contains(data, []byte(injectedBranch)) {
			return []byte("\r\n\r\n") // the UE's own BYE, which waits for the ACK
		}
		return data
	}, "2a")
}
