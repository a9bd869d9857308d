package conformance

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
)

func TestEveryConditionOfA21IsChecked(t *testing.T) {
	// Each is a case, and a change to the UE's INVITEs that breaks the condition.
	for i, test := range [12]struct{ name, pattern, replacement string }{
		{"12.12", `Security-Verify:`, "X:"},
		{"giba-call", `Max-Forwards:`, "Security-Verify: ipsec-3gpp\r\n$0"},
		{"12.12", `P-Preferred-Service:`, "X:"},
		{"12.12", `, application/3gpp-ims\+xml`, ""},
		{"15.11/invite", `;tag=ss`, ";tag=other"},
		{"emergency-unregistered", `;\+sip\.instance="[^"]*"`, ""},
		{"19.1.1", `P-Preferred-Identity:`, "X:"},
		{"19.1.1", `usage-rules`, "other-rules"},
		{"session-id", `Session-ID:`, "X:"},
		{"7.14", `;audio;video`, ";audio"},
		{"7.14", `(Accept-Contact:[^\r]*);video`, "$1"},
		{"srvcc-alerting", `;\+g\.3gpp\.srvcc-alerting`, ""},
	} {
		cases, err := Select([]string{test.name}, false)
		if err != nil {
			t.Fatal(err)
		}
		result, err := Run(cases[0], Options{tamper: func(data []byte) []byte {
			if !strings.HasPrefix(string(data), "INVITE ") {
				return data
			}
			return regexp.MustCompile(test.pattern).ReplaceAll(data, []byte(test.replacement))
		}})
		condition := fmt.Sprint("A.2.1 A", i+1)
		if !slices.ContainsFunc(result.Findings(), func(c Check) bool { return strings.HasSuffix(c.Clause, condition) }) {
			t.Errorf("%s finds nothing under %s: %v %v", test.name, condition, err, result.Findings())
		}
	}
}

func TestExternalUEDialsNoEmergencyUnasked(t *testing.T) {
	all, _ := Select(nil, true)
	for _, c := range emergencyCases() {
		named, _ := Select([]string{c.ID}, true)
		if len(named) != 1 || slices.ContainsFunc(all, func(other Case) bool { return other.ID == c.ID }) {
			t.Errorf("%s must run if it is named, and only then", c.ID)
		}
	}
}

func TestOnlyThePCSCFMakesACallAnEmergency(t *testing.T) {
	const path = "<sip:term@pcscf.3gpp.org;lr>"
	registration := registered()
	granted := slices.IndexFunc(registration, func(s Step) bool { return s.id == "C.2/7" })
	registration[granted] = registration[granted].with("Path", "<sip:ibcf.3gpp.org;lr>, "+path)
	refused := func(response Step) []Step {
		return sequence(registration, steps(user("dial", Dial), ueSends("INVITE", sip.INVITE), response, ueSends("ACK", sip.ACK)))
	}
	play(t, nil, refused(alternativeService("380").with("P-Asserted-Identity", path)), emergencyRegistration(), emergencyC22())
	for _, asserted := range []string{"", "<sip:+15550000002@3gpp.org>", "<sip:ibcf.3gpp.org;lr>"} {
		play(t, nil, refused(alternativeService("380").with("P-Asserted-Identity", asserted)), steps(callShows("ended remote 380")))
	}
	play(t, nil, refused(ssResponds("302", sip.StatusMovedTemporarily, sip.INVITE).with("Contact", "<tel:112>")), steps(callShows("ended remote 302")))
}

func TestReferIsRefused(t *testing.T) {
	for _, to := range []string{"<urn:service:sos.fire>", "<tel:9-1-1>", "<sip:%31%312@3gpp.org>", "<http://3gpp.org>"} {
		play(t, nil, registered(), originatingC21(), steps(
			ssSends("REFER", sip.REFER).with("Refer-To", to), ueResponds("403", sip.StatusForbidden, sip.REFER), callShows("active")))
	}
}

func TestReplacesIsRefused(t *testing.T) {
	for form, status := range map[string]int{
		"%s;to-tag=%s;from-tag=other": 481, "x%s;to-tag=%s;from-tag=ss": 481, "%s;to-tag=x%s;from-tag=ss": 481,
		"%s;to-tag=%s;from-tag=ss;early-only": 486, "%s;to-tag=%s": 400,
	} {
		play(t, nil, registered(), originatingC21(), steps(
			onCall(partyB),
			plainInvite(offer()).edit(func(ss *system, m *message.Message) {
				old := ss.parked[partyA].dialog
				m.Add("Replaces", fmt.Sprintf(form, old.callID, tagOf(old.ue)))
			}),
			ueResponds("refusal", status, sip.INVITE), ssAcknowledgesFailure("ACK"), callShows("active"),
		))
	}
}
