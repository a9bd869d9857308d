package behaviour

import (
	"fmt"
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/procedures"
	"github.com/imsue/imsue/harness/internal/procedures/v18"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/harness/internal/systemtest"
)

const (
	knownLocation = "emergency.location=48.2082,16.3738"
	noEmergency   = "emergency.enabled=false"
	hasCSDomain   = "emergency.cs_domain=true"
)

// fromPSAP is a response to the INVITE that asserts an emergency number, as the second of two identities.
func fromPSAP(status int) system.Step {
	response := system.Responds(fmt.Sprint(status), status, sip.INVITE).With("P-Asserted-Identity", "<sip:psap@3gpp.org>, <tel:911>")
	if status == sip.StatusOK {
		return response.WithSDP(procedures.FirstCodecOnly)
	}
	return response
}

func locates(method sip.RequestMethod) system.Step {
	return systemtest.ExpectsAny("location", append(rules.Location(), rules.Header("CSeq").Matches(`\d+ `+string(method)))...)
}

func showsEmergency(wanted bool) system.Step {
	return shows(fmt.Sprint(wanted), func(ss *system.System) string { return fmt.Sprint(ss.LatestCall().Services().Emergency) })
}

func TestAnAssertedEmergencyCallTellsItsLocationOnce(t *testing.T) {
	settings := set(knownLocation, "call.preconditions=false")
	ack, updated := system.Expects("ACK", sip.ACK), system.Responds("updated", sip.StatusOK, sip.UPDATE)
	for name, steps := range map[string][]system.Step{
		"by a 180": {fromPSAP(sip.StatusRinging), locates(sip.UPDATE), updated, fromPSAP(sip.StatusOK), ack},
		"by a 200": {fromPSAP(sip.StatusOK), ack, locates(sip.UPDATE), updated},
		"after a 491": {
			fromPSAP(sip.StatusOK), ack, locates(sip.UPDATE), system.Responds("491", sip.StatusRequestPending, sip.UPDATE), locates(sip.UPDATE), updated,
		},
		"in vain": {
			fromPSAP(sip.StatusRinging), locates(sip.UPDATE), system.Responds("403", sip.StatusForbidden, sip.UPDATE), fromPSAP(sip.StatusOK), ack,
		},
		"without UPDATE": {
			fromPSAP(sip.StatusRinging).With("Allow", "INVITE, ACK, BYE"), fromPSAP(sip.StatusOK), ack, locates(sip.INVITE),
			system.Responds("200 again", sip.StatusOK, sip.INVITE), system.Expects("ACK again", sip.ACK),
		},
	} {
		t.Run(name, func(t *testing.T) {
			play(t, settings, dialled(), steps, system.Steps(callShows("active"), showsEmergency(true)), procedures.ReleaseC33(), nothingIsLeft())
		})
	}
}

func TestAnAssertedEmergencyCallWithoutALocationSendsNoUpdate(t *testing.T) {
	for _, ipsec := range []string{"auto", "off"} {
		play(t, set("call.preconditions=false", "registration.ipsec="+ipsec), dialled(), system.Steps(
			showsEmergency(false), fromPSAP(sip.StatusOK), system.Expects("ACK", sip.ACK), showsEmergency(true),
			shows("cannot be held", func(ss *system.System) string { return fmt.Sprint(ss.LatestCall().Hold(true, nil)) }),
		), procedures.ReleaseC33())
	}
}

func TestARefusedLocationDoesNotCostTheCall(t *testing.T) {
	early := system.Procedure(procedures.EarlyDialogC21("", "")).With("C.21/4", "P-Asserted-Identity", "<tel:112>")
	for _, status := range []int{sip.StatusUnsupportedMediaType, 424} {
		play(t, set(knownLocation), dialled(), early.Through("C.21/6"),
			system.Steps(
				locates(sip.UPDATE), system.Responds("refusal", status, sip.UPDATE),
				systemtest.ExpectsAny("UPDATE", rules.NoLocation()...), system.Responds("updated", sip.StatusOK, sip.UPDATE).WithSDP(procedures.Mirror),
				system.Responds("200", sip.StatusOK, sip.INVITE), system.Expects("ACK", sip.ACK), callShows("active"),
			))
	}
}

func TestABarredUEEndsAnAssertedEmergencyCall(t *testing.T) {
	settings, ended := set(noEmergency, knownLocation), system.Steps(callShows("may not make"))
	play(t, settings, dialled(), system.Steps(
		fromPSAP(sip.StatusRinging), system.Expects("CANCEL", sip.CANCEL), system.Responds("cancelled", sip.StatusOK, sip.CANCEL),
		system.Responds("487", sip.StatusRequestTerminated, sip.INVITE), system.Expects("ACK", sip.ACK),
	), ended, nothingIsLeft())
	play(t, settings, dialled(), system.Steps(
		fromPSAP(sip.StatusOK), system.Expects("ACK", sip.ACK), system.Expects("BYE", sip.BYE), system.Responds("ended", sip.StatusOK, sip.BYE),
	), ended, nothingIsLeft())
}

func reportsCSCall(wanted string) []system.Step {
	return system.Steps(system.Expects("ACK", sip.ACK), system.Waits("silence").After(time.Minute, "ACK"),
		shows(wanted+".", func(ss *system.System) string { return fmt.Sprint(ss.LatestCall().CSCall(), ".") }))
}

func TestWhatA380LeadsToBesideTheCSDomain(t *testing.T) {
	for service, wanted := range map[string]string{
		"":                                      "an emergency call in the CS domain",
		"urn:service:sos.gas":                   "an emergency call in the CS domain",
		"urn:service:SOS.Mountain.cave":         "category mountain",
		"urn:service:sos.country-specific.at.1": "a normal call in the CS domain",
	} {
		play(t, set(hasCSDomain), dialled(), system.Steps(v18.AlternativeService("380", "", service)), reportsCSCall(wanted), system.Steps(callShows(wanted)))
	}
	plain := v18.AlternativeService("380", "", "")
	play(t, set(hasCSDomain, noEmergency), dialled(), system.Steps(plain), reportsCSCall("<nil>"))
	play(t, set(hasCSDomain), dialled(), system.Steps(plain.With("P-Asserted-Identity", "<tel:+15550000002>")), reportsCSCall("<nil>"))
	play(t, set(hasCSDomain), dialled(), system.Steps(system.Responds("503", sip.StatusServiceUnavailable, sip.INVITE)), reportsCSCall("<nil>"))

	inIMS := system.Sequence(system.Steps(system.Expects("ACK", sip.ACK)), v18.C20(v18.DefaultExpiry).Under("C.20"), v18.C22(nil).Under("C.22"))
	play(t, set(hasCSDomain), dialled(), system.Steps(v18.AlternativeService("380", "emergency-registration", "")), inIMS)
	play(t, nil, dialled(), system.Steps(plain), inIMS)
}

func TestAFailedEmergencyCallGoesOnInTheCSDomain(t *testing.T) {
	fails := system.Sequence(system.Steps(system.AsksUserWith("dial", system.Dial, "urn:service:sos.fire")), v18.C22(nil).Through("1"),
		system.Steps(system.Responds("503", sip.StatusServiceUnavailable, sip.INVITE)))
	play(t, set(hasCSDomain), fails, reportsCSCall("category fire"))
	play(t, nil, fails, reportsCSCall("<nil>"))
}
