package behaviour

import (
	"fmt"
	"slices"
	"testing"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/procedures"
	"github.com/imsue/imsue/harness/internal/procedures/v18"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/ims/message"
)

func TestOnlyThePCSCFMakesACallAnEmergency(t *testing.T) {
	const path = "<sip:term@pcscf.3gpp.org;lr>"
	registration := procedures.Registered()
	granted := slices.IndexFunc(registration, func(s system.Step) bool { return s.ID == "C.2/7" })
	registration[granted] = registration[granted].With("Path", "<sip:ibcf.3gpp.org;lr>, "+path)
	refused := func(response system.Step) []system.Step {
		return system.Sequence(registration,
			system.Steps(system.AsksUser("dial", system.Dial), system.Expects("INVITE", sip.INVITE), response, system.Expects("ACK", sip.ACK)))
	}
	play(t, nil, refused(procedures.AlternativeService("380").With("P-Asserted-Identity", path)),
		v18.C20(v18.DefaultExpiry).Under("C.20"), v18.C22(nil).Under("C.22"))
	for _, asserted := range []string{"", "<sip:+15550000002@3gpp.org>", "<sip:ibcf.3gpp.org;lr>"} {
		play(t, nil, refused(procedures.AlternativeService("380").With("P-Asserted-Identity", asserted)), system.Steps(callShows("ended remote 380")))
	}
	play(t, nil, refused(system.Responds("302", sip.StatusMovedTemporarily, sip.INVITE).With("Contact", "<tel:112>")),
		system.Steps(callShows("ended remote 302")))
}

func TestReferIsRefused(t *testing.T) {
	for _, to := range []string{"<urn:service:sos.fire>", "<tel:9-1-1>", "<sip:%31%312@3gpp.org>", "<http://3gpp.org>"} {
		play(t, nil, procedures.Registered(), procedures.OriginatingC21(), system.Steps(
			system.Sends("REFER", sip.REFER).With("Refer-To", to), system.ExpectsResponse("403", sip.StatusForbidden, sip.REFER), callShows("active")))
	}
}

func TestReplacesIsRefused(t *testing.T) {
	for form, status := range map[string]int{
		"%s;to-tag=%s;from-tag=other": 481, "x%s;to-tag=%s;from-tag=ss": 481, "%s;to-tag=x%s;from-tag=ss": 481,
		"%s;to-tag=%s;from-tag=ss;early-only": 486, "%s;to-tag=%s": 400,
	} {
		play(t, nil, procedures.Registered(), procedures.OriginatingC21(), system.Steps(
			system.OnCall(rules.PartyB),
			procedures.PlainInvite(procedures.Offer()).Edit(func(ss *system.System, m *message.Message) {
				old := ss.Calls[rules.PartyA].Dialog
				m.Add("Replaces", fmt.Sprintf(form, old.CallID, rules.TagOf(old.UE)))
			}),
			system.ExpectsResponse("refusal", status, sip.INVITE), system.AcknowledgesFailure("ACK"), callShows("active"),
		))
	}
}
