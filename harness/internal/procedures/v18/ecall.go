package v18

import (
	"encoding/xml"
	"fmt"
	"html"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/ims/message"
)

// These are the types of data that the test system asks an eCall for.
const (
	msdData     = "eCall.MSD"
	unknownData = "eCall.invalidMSD"
)

// An ECall is what sets one case of eCall apart. The five cases are the same in both parts.
type ECall struct {
	// Number is the last part of the case's number.
	Number, Title, Service string
	// Asked is the type of data that the test system asks for during the call; empty for none.
	Asked string
}

// ECalls lists the cases.
var ECalls = []ECall{
	{"1", "Manual eCall", rules.ManualECall, ""},
	{"2", "Automatic eCall", rules.AutomaticECall, ""},
	{"4", "Manual eCall, MSD update", rules.ManualECall, msdData},
	{"5", "Automatic eCall, MSD update", rules.AutomaticECall, msdData},
	{"6", "Automatic eCall, request for unsupported data", rules.AutomaticECall, unknownData},
}

// Dials has the user, or the crash sensor, start the eCall.
func (e ECall) Dials(id string) system.Procedure {
	return system.Steps(system.AsksUserWith(id, system.Dial, e.Service))
}

// C47 is the eCall: 1 INVITE, 2 200, 3 ACK. If data is asked for, 4 INFO, 5 200, 6 INFO and 7 200 follow.
func (e ECall) C47() system.Procedure { return e.call("C.47", rules.CodecAMRWB, rules.CodecAMR) }

// A23 is C47 as part 5 has it, where the offer needs EVS.
func (e ECall) A23() system.Procedure { return e.call("A.23", rules.CodecEVS) }

func (e ECall) call(clause string, codecs ...rules.Codec) system.Procedure {
	invite := append(rules.EmergencyOffer(codecs...), rules.RequestURI.IsURI(e.Service), rules.AddrSpec("To").IsURI(e.Service))
	steps := system.Steps(
		system.Expects("1", sip.INVITE).Check(rules.Table(clause, invite...)...).
			Check(rules.ECallInvite()...).Check(rules.ECallLocation()...).Check(e.ownMSD(0)...),
		system.Responds("2", sip.StatusOK, sip.INVITE).Edit(fromEmergencyCentre).With("P-Asserted-Identity", "").WithSDP(emergencyAnswer(codecs)).
			With("Accept", "application/sdp, application/pidf+xml, "+rules.ControlType+", "+rules.MSDType).
			With("Recv-Info", "emergencyCallData.eCall.MSD").Edit(AcknowledgesMSD(true)),
		system.Expects("3", sip.ACK),
	)
	if e.Asked == "" {
		return system.Procedure(steps).OnEmergency()
	}
	answer := append(rules.MSDUpdate(), e.ownMSD(1)...)
	if e.Asked != msdData {
		answer = rules.MSDRefusal(requestContentID)
	}
	return system.Join(steps, system.Steps(
		RequestsOfVehicle("4", `<request action="send-data" datatype="`+e.Asked+`"/>`), system.ExpectsResponse("5", sip.StatusOK, sip.INFO),
		system.Expects("6", sip.INFO).Check(answer...), system.Responds("7", sip.StatusOK, sip.INFO),
	)).OnEmergency()
}

// ownMSD decodes the MSD of the built-in UE. The suite takes any octets.
func (e ECall) ownMSD(previous uint8) []rules.Rule {
	checks := rules.MSDContent(e.Service, previous)
	for i, r := range checks {
		checks[i] = r.BuiltInOnly()
	}
	return checks
}

// Catches returns the faults that the case catches, given the numbers of its first REGISTER, its INVITE and the UE's INFO.
func (e ECall) Catches(register, invite, info string) map[string]string {
	faults := map[string]string{"no-sos-contact": register, "wrong-msd-cid": invite, "swap-ecall-trigger": invite, "mandatory-msd": invite}
	switch e.Asked {
	case msdData:
		faults["no-info-package"], faults["repeat-msd-id"] = info, info
	case unknownData:
		faults["no-info-package"], faults["claim-success"] = info, info
	}
	return faults
}

// AcknowledgesMSD adds to a response what the PSAP says of the MSD in the INVITE.
func AcknowledgesMSD(received bool) func(*system.System, *message.Message) {
	return func(ss *system.System, response *message.Message) {
		ref := ss.FromUE[sip.INVITE].FindPart(rules.MSDType).ID
		addControl(response, "psap@3gpp.org", fmt.Sprintf(`<ack received="%t" ref="%s"/>`, received, html.EscapeString(ref)))
	}
}

// requestContentID is that of the control block in the test system's INFO.
const requestContentID = "test-info@3gpp.org"

// RequestsOfVehicle sends the INFO of A.2.20, whose control block has these elements.
func RequestsOfVehicle(id, elements string) system.Step {
	return system.Sends(id, sip.INFO).With("Info-Package", rules.ECallPackage).With("Content-Disposition", "Info-Package").
		Edit(func(_ *system.System, info *message.Message) { addControl(info, requestContentID, elements) })
}

// addControl puts a control block before the message's SDP, if it has any.
func addControl(m *message.Message, contentID, elements string) {
	document := xml.Header + `<EmergencyCallData.Control xmlns="urn:ietf:params:xml:ns:EmergencyCallData:control">` + elements + "</EmergencyCallData.Control>"
	parts := []message.BodyPart{{Type: rules.ControlType, ID: contentID, Disposition: "by-reference", Content: []byte(document)}}
	if sdp := m.FindPart(rules.SDPType); sdp.Content != nil {
		parts = append(parts, sdp)
	}
	m.Add("Call-Info", "<cid:"+contentID+">;purpose=EmergencyCallData.Control")
	m.SetParts(parts...)
}
