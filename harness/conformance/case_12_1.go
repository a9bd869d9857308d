package conformance

import (
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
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

var supportedOrRequired = field{"Supported or Require", func(m *message.Message) string {
	return strings.Join(slices.Concat(m.List("Supported"), m.List("Require")), ", ")
}}

// case12_1 takes the local status that the built-in UE has to give in the INVITE,
// PRACK and UPDATE; empty for no offer. The steps themselves allow each way.
func case12_1(branch, inInvite, inPrack, inUpdate string, settings ...string) Case {
	precondition := supportedOrRequired.lists("precondition")
	status := func(reference string) row { return mediaLine("a=curr:qos local ").is(reference).ofReference() }
	offersAgain := slices.Concat(offers12_1("none|sendrecv", "mandatory"), table("12.1.5", nextOrigin(), sameMediaLines()))
	return Case{
		ID: "12.1", Part: 1, Branch: branch, Title: "MO call with preconditions", referenceOnly: len(settings) > 0,
		Settings: append(settings, "call.inactive_until_reserved=true"),
		steps: sequence(
			registered(),
			steps(
				user("0", Dial),
				ueSends("1", sip.INVITE).check(precondition, status(inInvite)).check(offers12_1("none|sendrecv", "none|optional|mandatory")...),
				ssResponds("2", sip.StatusTrying, sip.INVITE),
			),
			when(resourcesAreDown,
				ssResponds("3", sip.StatusSessionInProgress, sip.INVITE).reliably("precondition").withSDP(mirror),
				ueSends("4", sip.PRACK).check(precondition, status(inPrack)).check(ifOffered(offersAgain)...),
				ssResponds("5", sip.StatusOK, sip.PRACK).withSDP(mirrorIfOffered),
			),
			when(resourcesAreDown,
				ueSends("6", sip.UPDATE).check(precondition, status(inUpdate), mediaLine("a=curr:qos local ").is("sendrecv")).check(offersAgain...),
				ssResponds("7", sip.StatusOK, sip.UPDATE).withSDP(mirror),
			),
			when(func(ss *system) bool { return ss.done["3"] != nil }, ssResponds("8", sip.StatusRinging, sip.INVITE).reliably()),
			when(func(ss *system) bool { return ss.done["3"] == nil },
				ssResponds("8 (with the answer)", sip.StatusRinging, sip.INVITE).reliably("precondition").withSDP(mirror)),
			steps(
				ueSends("9", sip.PRACK),
				ssResponds("10", sip.StatusOK, sip.PRACK),
				ssResponds("11", sip.StatusOK, sip.INVITE),
				ueSends("12", sip.ACK),
				ueStreams("12 (media)", "RTP"),
				user("13 (user)", Hangup),
				ueSends("13", sip.BYE),
				ssResponds("14", sip.StatusOK, sip.BYE),
			),
		),
	}
}

// offers12_1 is what 12.1.5 wants of every offer. It is inactive as long as the resources are down.
func offers12_1(local, remoteStrength string) []row {
	return slices.Concat(mandatoryLines(), qos("12.1.5", local, "none", remoteStrength), table("12.1.5",
		sdpDirection.follows(func(ss *system) string {
			if mediaLine("a=curr:qos local ").read(ss.latest.message) == "none" {
				return "inactive"
			}
			return "sendrecv"
		})))
}

func ifOffered(rows []row) []row {
	rows = slices.Clone(rows)
	for i, r := range rows {
		rows[i].judge = func(ss *system, m *message.Message) (string, string, bool) {
			if len(m.Body()) == 0 {
				return "only with an offer", "", true
			}
			return r.judge(ss, m)
		}
	}
	return rows
}

func resourcesAreDown(ss *system) bool { return ss.dialog.ueSDP.get("a=curr:qos local ") == "none" }
