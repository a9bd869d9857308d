package conformance

import (
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"
)

func holdCases() []Case {
	return []Case{case15_11(sip.INVITE), case15_11(sip.UPDATE), case15_11HeldFirst(sip.INVITE), case15_11HeldFirst(sip.UPDATE)}
}

func case15_11(method sip.RequestMethod) Case {
	name := strings.ToLower(string(method))
	return Case{
		ID: "15.11", Part: 1, Branch: name, Title: "MO call hold without announcement",
		Settings: []string{"call.hold_method=" + name}, referenceOnly: method == sip.UPDATE,
		steps: sequence(
			registered(), originatingC21(),
			steps(ueStreams("0 (media)", "RTP"), user("1 (user)", Hold)),
			changeC8(method, "sendonly", aboveZero, [4]string{"1", "2", "3", "4"}),
			steps(ueStreams("4 (media)", "RTP RTCP"), user("5 (user)", Resume)),
			changeC8(method, "sendrecv", zero, [4]string{"5", "6", "7", "8"}),
			steps(ueStreams("8 (media)", "RTP"), user("9 (user)", Hangup), ueSends("9", sip.BYE), ssResponds("10", sip.StatusOK, sip.BYE)),
		),
	}
}

// case15_11HeldFirst is the same for a stream that was recvonly (15.11.2). RTCP
// stays on until neither side holds.
func case15_11HeldFirst(method sip.RequestMethod) Case {
	c := case15_11(method)
	c.Branch += "-held-by-peer"
	c.steps = sequence(
		registered(), originatingC21(),
		peerOffers("hold", method, "sendonly", "recvonly", aboveZero),
		steps(ueStreams("0 (media)", "RTCP"), user("1 (user)", Hold)),
		changeC8(method, "inactive", aboveZero, [4]string{"1", "2", "3", "4"}),
		steps(ueStreams("4 (media)", "RTCP"), user("5 (user)", Resume)),
		changeC8(method, "recvonly", aboveZero, [4]string{"5", "6", "7", "8"}),
		peerOffers("resume", method, "sendrecv", "sendrecv", zero),
		steps(ueStreams("8 (media)", "RTP"), user("9 (user)", Hangup), ueSends("9", sip.BYE), ssResponds("10", sip.StatusOK, sip.BYE)),
	)
	return c
}

// peerOffers is C.9: the SS offers a direction, with RTCP on.
func peerOffers(name string, method sip.RequestMethod, offered, answered, rtcp string) []Step {
	withRTCP := func(ss *system) sdp {
		same := ss.dialog.ueSDP.without(slices.Concat([]string{"b=RS:", "b=RR:", "a=curr:", "a=des:"}, directions)...)
		firstAttribute := slices.IndexFunc(append(same, "a="), func(line string) bool { return strings.HasPrefix(line, "a=") })
		return ss.ownSDP(append(slices.Insert(same, firstAttribute, "b=RS:800", "b=RR:2000"), "a="+offered))
	}
	return sequence(
		steps(
			ssSends("C.9/1 "+name, method).withSDP(withRTCP),
			ueResponds("C.9/3 "+name, sip.StatusOK, method).check(mandatoryLines()...).
				check(table("RFC 3264 6.1", nextOrigin(), sdpDirection.is(answered), mediaLine("b=RR:").matches(rtcp).ofReference())...),
		),
		when(func(*system) bool { return method == sip.INVITE }, ssSends("C.9/4 "+name, sip.ACK)),
	)
}
