package conformance

import (
	"regexp"
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"
)

// inviteC21 is step 2 of C.21.
func inviteC21(id string) Step {
	return ueSends(id, sip.INVITE).check(mandatoryLines()...).check(qos("C.21", "none", "none", "optional")...).check(table("C.21",
		header("Supported").lists("100rel", "precondition"),
		mediaLine("b=RS:").present(),
		mediaLine("b=RR:").present(),
		mediaLine("a=rtpmap:").matches(`\d+ AMR-WB/16000(/1)? .* AMR/8000(/1)? .*telephone-event/16000 .*telephone-event/8000`),
		mediaLine("a=fmtp:").matches(`\d+ mode-change-capability=2; max-red=220 .*`),
		mediaLine("a=fmtp:").satisfies("none of the parameters that an offer may not have", func(found string) bool {
			return !regexp.MustCompile("mode-set|mode-change-period|mode-change-neighbor|crc|robust-sorting|interleaving").MatchString(found)
		}),
		mediaLine("a=ptime:").is("20"),
		mediaLine("a=maxptime:").is("240"),
	)...)
}

// progressC21 is steps 3 to 11 of C.21. Allow is for the 183, and may be empty.
func progressC21(allow string) []Step {
	return steps(
		ssResponds("C.21/3", sip.StatusTrying, sip.INVITE),
		ssResponds("C.21/4", sip.StatusSessionInProgress, sip.INVITE).reliably("precondition").with("Allow", allow).withSDP(widebandOnly),
		ueSends("C.21/5", sip.PRACK),
		ssResponds("C.21/6", sip.StatusOK, sip.PRACK),
		ueSends("C.21/7", sip.UPDATE).check(mandatoryLines()...).check(qos("C.21", "sendrecv", "none", "mandatory")...).check(table("C.21",
			header("Require").lists("precondition"), nextOrigin(), sameMediaLines(), sdpDirection.is("sendrecv"),
			mediaLine("a=rtpmap:").matches(`\d+ AMR-WB/16000(/1)?`),
		)...),
		ssResponds("C.21/8", sip.StatusOK, sip.UPDATE).with("Require", "precondition").withSDP(mirror),
		ssResponds("C.21/9", sip.StatusRinging, sip.INVITE).reliably(),
		ueSends("C.21/10", sip.PRACK),
		ssResponds("C.21/11", sip.StatusOK, sip.PRACK),
	)
}

// originatingC21 is the whole of C.21.
func originatingC21() []Step {
	return sequence(
		steps(user("C.21/1", dials), inviteC21("C.21/2")),
		progressC21(""),
		steps(ssResponds("C.21/12", sip.StatusOK, sip.INVITE), ueSends("C.21/13", sip.ACK)),
	)
}

// inviteC11 is step 1 of C.11.
func inviteC11(id string) Step { return ssCalls(id).withSDP(offerWithStatus("none", "optional")) }

// progressC11 is steps 3 to 11A of C.11.
func progressC11() []Step {
	return sequence(
		when(sends(sip.INVITE, sip.StatusTrying), ueResponds("C.11/3", sip.StatusTrying, sip.INVITE)),
		steps(
			ueResponds("C.11/4", sip.StatusSessionInProgress, sip.INVITE).check(mandatoryLines()...).
				check(qos("C.11", "none|sendrecv", "none", "mandatory")...).check(table("C.11",
				header("Require").lists("100rel", "precondition"), header("RSeq").matches("[1-9][0-9]*"),
				mediaLine("b=RS:").present(), mediaLine("b=RR:").present(),
				mediaLine("a=rtpmap:97 ").matches("AMR-WB/16000(/1)?"), mediaLine("a=fmtp:97 ").present(),
				mediaLine("a=conf:qos remote ").is("sendrecv"),
			)...),
			ssSends("C.11/5", sip.PRACK),
			ueResponds("C.11/6", sip.StatusOK, sip.PRACK),
			ssSends("C.11/7", sip.UPDATE).with("Require", "precondition").withSDP(offerWithStatus("sendrecv", "mandatory")),
			ueResponds("C.11/8", sip.StatusOK, sip.UPDATE).check(mandatoryLines()...).
				check(qos("C.11", "sendrecv", "sendrecv", "mandatory")...).check(table("C.11",
				header("Require").lists("precondition"), nextOrigin(), mediaLine("a=conf:").absent(),
			)...),
			ueResponds("C.11/9", sip.StatusRinging, sip.INVITE),
		),
		when(func(ss *system) bool { return ss.latest.message.Has("RSeq") },
			ssSends("C.11/10", sip.PRACK),
			ueResponds("C.11/11", sip.StatusOK, sip.PRACK),
		),
		steps(user("C.11/11A", answers)),
	)
}

// changeC8 is C.8, with the step numbers of ids. RTCP is a pattern for b=RS and b=RR.
func changeC8(method sip.RequestMethod, direction, rtcp string, ids [4]string) []Step {
	unchanged := func(s sdp) string {
		return strings.Join(s.without(slices.Concat([]string{"o=", "b=RS:", "b=RR:", "a=curr:qos remote"}, directions)...), " | ")
	}
	isInvite := func(*system) bool { return method == sip.INVITE }
	return sequence(
		steps(ueSends(ids[0], method).check(mandatoryLines()...).check(table("C.8",
			followsPrevious("other lines", unchanged, unchanged),
			nextOrigin(),
			mediaLine("b=RS:").matches(rtcp),
			mediaLine("b=RR:").matches(rtcp),
			sdpDirection.is(direction),
		)...)),
		when(isInvite, ssResponds(ids[1], sip.StatusTrying, method)),
		steps(ssResponds(ids[2], sip.StatusOK, method).withSDP(mirror)),
		when(isInvite, ueSends(ids[3], sip.ACK)),
	)
}

// The values of b=RS and b=RR in C.8.
const (
	aboveZero = "[1-9][0-9]*"
	zero      = "0"
)

// releaseC33 is the release by the network.
func releaseC33() []Step {
	return steps(ssSends("C.33/1", sip.BYE), ueResponds("C.33/2", sip.StatusOK, sip.BYE))
}
