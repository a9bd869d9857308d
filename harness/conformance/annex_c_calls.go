package conformance

import (
	"regexp"
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"
)

// inviteC21 is step 2 of C.21.
func inviteC21(id string) Step {
	return ueSends(id, sip.INVITE).check(mandatoryLines()...).check(qos("C.21", "none", "none", "none|optional|mandatory")...).check(table("C.21",
		header("Supported").lists("100rel", "precondition"),
		mediaLine("b=RS:").present(),
		mediaLine("b=RR:").present(),
		mediaLine("a=rtpmap:").matches(`.*AMR-WB/16000(/1)? .*AMR/8000(/1)?( .*)?`),
		mediaLine("a=rtpmap:").matches(`.*telephone-event/16000.*`),
		mediaLine("a=rtpmap:").matches(`.*telephone-event/8000.*`),
		mediaLine("a=fmtp:").matches(`.*mode-change-capability=2.*`),
		mediaLine("a=fmtp:").matches(`.*max-red=(220|2[01]\d|1?\d?\d)\b.*`),
		mediaLine("a=fmtp:").satisfies("none of the parameters that an offer may not have", func(found string) bool {
			return !regexp.MustCompile("mode-set|mode-change-period|mode-change-neighbor|crc|robust-sorting|interleaving").MatchString(found)
		}),
		mediaLine("a=ptime:").is("20"),
		mediaLine("a=maxptime:").is("240"),
	)...)
}

// progressC21 is steps 3 to 11 of C.21. Allow is for the 183, and may be empty.
func progressC21(allow string) []Step {
	return sequence(steps(ssResponds("C.21/3", sip.StatusTrying, sip.INVITE)), earlyDialogC21(allow, ""), steps(
		ssResponds("C.21/9", sip.StatusRinging, sip.INVITE).reliably(),
		ueSends("C.21/10", sip.PRACK),
		ssResponds("C.21/11", sip.StatusOK, sip.PRACK),
	))
}

// earlyDialogC21 is its steps 4 to 8. The UPDATE is left out if the PRACK has said it all.
func earlyDialogC21(allow, earlyMedia string) []Step {
	return sequence(
		steps(
			ssResponds("C.21/4", sip.StatusSessionInProgress, sip.INVITE).reliably("precondition").
				with("Allow", allow).with("P-Early-Media", earlyMedia).withSDP(firstCodecOnly),
			ueSends("C.21/5", sip.PRACK),
			ssResponds("C.21/6", sip.StatusOK, sip.PRACK).withSDP(mirrorIfOffered),
		),
		when(resourcesAreDown,
			ueSends("C.21/7", sip.UPDATE).check(mandatoryLines()...).check(qos("C.21", "sendrecv", "none", "mandatory")...).check(table("C.21",
				header("Require").lists("precondition"), nextOrigin(), sameMediaLines(), sdpDirection.is("sendrecv"),
				mediaLine("a=rtpmap:").matches(`\d+ AMR-WB/16000(/1)?`).ofReference(),
			)...),
			ssResponds("C.21/8", sip.StatusOK, sip.UPDATE).with("Require", "precondition").withSDP(mirror),
		),
	)
}

// originatingC21 is the whole of C.21.
func originatingC21() []Step {
	return sequence(
		steps(user("C.21/1", Dial), inviteC21("C.21/2")),
		progressC21(""),
		steps(ssResponds("C.21/12", sip.StatusOK, sip.INVITE), ueSends("C.21/13", sip.ACK)),
	)
}

// inviteC11 is step 1 of C.11.
func inviteC11(id string) Step { return ssCalls(id).withSDP(offerWithStatus("none", "optional")) }

// progressC11 is steps 3 to 11A of C.11.
func progressC11() []Step {
	return sequence(
		trying("C.11/3"),
		steps(
			ueResponds("C.11/4", sip.StatusSessionInProgress, sip.INVITE).check(mandatoryLines()...).
				check(qos("C.11", "none|sendrecv", "none", "mandatory")...).check(table("C.11",
				header("Require").lists("100rel", "precondition"), header("RSeq").aboveZero(),
				mediaLine("b=RS:").present(), mediaLine("b=RR:").present(),
				mediaLine("a=rtpmap:97 ").matches("AMR-WB/16000(/1)?"), mediaLine("a=fmtp:97 ").present(),
				mediaLine("a=conf:qos remote ").is("sendrecv"),
			)...),
			ssSends("C.11/5", sip.PRACK),
			ueResponds("C.11/6", sip.StatusOK, sip.PRACK),
			ssSends("C.11/7", sip.UPDATE).with("Require", "precondition").withSDP(offerWithStatus("sendrecv", "mandatory")),
			ueResponds("C.11/8", sip.StatusOK, sip.UPDATE).check(mandatoryLines()...).
				check(qos("C.11", "none|sendrecv", "sendrecv", "mandatory")...).check(table("C.11",
				mediaLine("a=curr:qos local ").is("sendrecv").ofReference(),
				header("Require").lists("precondition"), nextOrigin(), mediaLine("a=conf:").absent(),
			)...),
		),
		ringing("C.11/9", "C.11/10", "C.11/11"),
		steps(user("C.11/11A", Answer)),
	)
}

// terminatingC11 is C.11 up to its ACK.
func terminatingC11() []Step {
	return sequence(steps(inviteC11("C.11/1")), progressC11(),
		steps(ueResponds("C.11/12", sip.StatusOK, sip.INVITE), ssSends("C.11/13", sip.ACK)))
}

// trying is the optional 100. That of an external UE is taken aside.
func trying(id string) []Step {
	return when(func(ss *system) bool { return !ss.external() && sends(sip.INVITE, sip.StatusTrying)(ss) },
		ueResponds(id, sip.StatusTrying, sip.INVITE))
}

// ringing is the 180, which only an external UE may leave out, and its PRACK if it is reliable.
func ringing(id, prack, ok string, rows ...row) []Step {
	return sequence(
		when(func(ss *system) bool { return !ss.external() || sends(sip.INVITE, sip.StatusRinging)(ss) },
			ueResponds(id, sip.StatusRinging, sip.INVITE).check(rows...)),
		when(lastWasReliable, ssSends(prack, sip.PRACK), ueResponds(ok, sip.StatusOK, sip.PRACK)),
	)
}

func lastWasReliable(ss *system) bool { return ss.latest.message.Has("RSeq") }

// changeC8 is C.8, with the step numbers of ids. RTCP is a pattern for b=RS and b=RR.
func changeC8(method sip.RequestMethod, direction, rtcp string, ids [4]string) []Step {
	unchanged := func(s sdp) string {
		return strings.Join(s.without(slices.Concat([]string{"o=", "b=RS:", "b=RR:", "a=curr:qos remote"}, directions)...), " | ")
	}
	rows := slices.Concat(mandatoryLines(), table("C.8",
		followsPrevious("other lines", unchanged, unchanged),
		nextOrigin(),
		// These depend on what a UE declares to support.
		mediaLine("b=RS:").matches(rtcp).ofReference(),
		mediaLine("b=RR:").matches(rtcp).ofReference(),
		sdpDirection.is(direction),
	))
	// The built-in UE has to use the method that it is set to; another may choose.
	byUpdate := func(ss *system) bool {
		return ss.external() && sends(sip.UPDATE, 0)(ss) || !ss.external() && method == sip.UPDATE
	}
	return sequence(
		when(byUpdate, ueSends(ids[0]+" (UPDATE)", sip.UPDATE).check(rows...), ssResponds(ids[2], sip.StatusOK, sip.UPDATE).withSDP(mirror)),
		when(func(ss *system) bool { return ss.done[ids[0]+" (UPDATE)"] == nil },
			ueSends(ids[0], sip.INVITE).check(rows...),
			ssResponds(ids[1], sip.StatusTrying, sip.INVITE),
			ssResponds(ids[2], sip.StatusOK, sip.INVITE).withSDP(mirror),
			ueSends(ids[3], sip.ACK),
		),
	)
}

// The values of b=RS and b=RR in C.8.
const (
	aboveZero = "[1-9][0-9]*"
	zero      = "0"
)

// releaseC32 is the release by the UE.
func releaseC32() []Step {
	return steps(user("C.32/1", Hangup), ueSends("C.32/2", sip.BYE), ssResponds("C.32/3", sip.StatusOK, sip.BYE))
}

// releaseC33 is the release by the network.
func releaseC33() []Step {
	return steps(ssSends("C.33/1", sip.BYE), ueResponds("C.33/2", sip.StatusOK, sip.BYE))
}
