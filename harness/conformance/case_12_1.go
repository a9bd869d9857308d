package conformance

import (
	"slices"

	"github.com/emiago/sipgo/sip"
)

// preconditionCases is 12.1 along each way that a UE may take through it.
func preconditionCases() []Case {
	return []Case{
		case12_1("update", "none", "", "sendrecv"),
		case12_1("prack", "none", "sendrecv", "", "call.prack_offer=when_reserved"),
		case12_1("prack-and-update", "none", "none", "sendrecv", "call.prack_offer=always"),
		case12_1("reserved", "sendrecv", "", "", "call.resource_delay=0"),
	}
}

// case12_1 takes the local status in the INVITE, PRACK and UPDATE; empty for no offer.
func case12_1(branch, inInvite, inPrack, inUpdate string, settings ...string) Case {
	offers := func(status, remoteStrength string) []row {
		direction := map[string]string{"none": "inactive", "sendrecv": "sendrecv"}[status]
		return slices.Concat(mandatoryLines(), qos("12.1.5", status, "none", remoteStrength), table("12.1.5", sdpDirection.is(direction)))
	}
	offersAgain := func(status string) []row {
		if status == "" {
			return table("12.1.5", header("Content-Length").is("0"))
		}
		return slices.Concat(offers(status, "mandatory"), table("12.1.5", nextOrigin(), sameMediaLines()))
	}
	precondition := header("Supported").lists("precondition")
	ringing := ssResponds("8", sip.StatusRinging, sip.INVITE).reliably()
	if inInvite != "none" {
		ringing = ssResponds("8", sip.StatusRinging, sip.INVITE).reliably("precondition").withSDP(mirror)
	}
	return Case{
		ID: "12.1", Part: 1, Branch: branch, Title: "MO call with preconditions",
		Settings: append(settings, "call.inactive_until_reserved=true"),
		Steps: sequence(
			registered(),
			steps(
				user("0", dials),
				ueSends("1", sip.INVITE).check(precondition).check(offers(inInvite, "none|optional|mandatory")...),
				ssResponds("2", sip.StatusTrying, sip.INVITE),
			),
			when(resourcesAreDown,
				ssResponds("3", sip.StatusSessionInProgress, sip.INVITE).reliably("precondition").withSDP(mirror),
				ueSends("4", sip.PRACK).check(precondition).check(offersAgain(inPrack)...),
				ssResponds("5", sip.StatusOK, sip.PRACK).withSDP(mirrorIfOffered),
			),
			when(resourcesAreDown,
				ueSends("6", sip.UPDATE).check(precondition).check(offersAgain(inUpdate)...),
				ssResponds("7", sip.StatusOK, sip.UPDATE).withSDP(mirror),
			),
			steps(
				ringing,
				ueSends("9", sip.PRACK),
				ssResponds("10", sip.StatusOK, sip.PRACK),
				ssResponds("11", sip.StatusOK, sip.INVITE),
				ueSends("12", sip.ACK),
				ueStreams("12 (media)", "RTP"),
				user("13 (user)", hangsUp),
				ueSends("13", sip.BYE),
				ssResponds("14", sip.StatusOK, sip.BYE),
			),
		),
	}
}

func resourcesAreDown(ss *system) bool { return ss.dialog.ueSDP.get("a=curr:qos local ") == "none" }
