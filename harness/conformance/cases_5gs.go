package conformance

import (
	"slices"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ims/message"
)

// fiveGSCases are those of TS 34.229-5. Many are the twins of cases of part 1 on
// NR, and number their steps as those do. EVS is not asked for.
func fiveGSCases() []Case {
	silent := []string{"media.enabled=false"}
	cases := reconstructed(5,
		Case{ID: "6.1", Title: "Initial registration", auth: config.AKA, steps: registrationC2("600000")},
		Case{ID: "7.1", Title: "MO voice call, 503 Service Unavailable", steps: unavailable()},
		Case{ID: "7.2", Title: "MO voice call, 504 Server Time-out", steps: restoration()},
		Case{ID: "7.5", Title: "MO voice call, no preconditions", Settings: withoutPreconditions, steps: originatingPlain(noQoS()...)},
		Case{ID: "7.7", Title: "MT voice call, no preconditions", Settings: withoutPreconditions, steps: terminatingPlain(plainInvite(offer()))},
		Case{ID: "7.8", Title: "MT voice call, preconditions at the UE only", steps: terminatingPlain(plainInvite(offer()))},
		Case{
			ID: "7.9", Title: "MT voice call, preconditions at the caller only", Settings: withoutPreconditions,
			steps: terminatingPlain(ssCalls("1").withSDP(offerWithStatus("sendrecv", "optional"))),
		},
		Case{ID: "7.10", Title: "MT voice call, no preconditions, no offer in the INVITE", Settings: withoutPreconditions, steps: offerless(noQoS())},
		Case{ID: "7.11", Title: "MT voice call, the caller requires preconditions, the UE has none", Settings: withoutPreconditions, steps: sequence(
			registered(), steps(inviteC11("1").with("Require", "precondition")), trying("2"),
			steps(ueResponds("3", sip.StatusBadExtension, sip.INVITE).check(header("Unsupported").lists("precondition")), ssAcknowledgesFailure("4")),
		)},
		Case{ID: "7.12", Title: "MO voice call, preconditions at the UE only", steps: originatingPlain(qos("7.12", "none", "none", "optional")...)},
		Case{ID: "7.13", Title: "MT voice call, RTCP disabled", steps: terminatingPlain(
			plainInvite(func(ss *system) sdp { return offer()(ss).replace("b=RR:2000", "b=RR:0") }),
			mediaLine("b=RS:").is("0"), mediaLine("b=RR:").is("0"),
		)},
		Case{ID: "7.24a", Title: "Forking, one early dialog is ended by 199", steps: sequence(forked(), steps(
			onFork("first"),
			ssResponds("3", message.StatusEarlyDialogTerminated, sip.INVITE).with("Reason", "SIP;cause=480"),
			onFork("second"),
			ssResponds("4", sip.StatusOK, sip.INVITE),
			ueSends("5", sip.ACK),
		), releaseC32())},
		Case{ID: "7.24b", Title: "Forking, two answers", steps: sequence(forked(), steps(
			onFork("first"),
			ssResponds("3", sip.StatusOK, sip.INVITE),
			ueSends("4", sip.ACK),
			onFork("second"),
			ssResponds("5", sip.StatusOK, sip.INVITE),
			ueSends("6", sip.ACK),
			ueSends("7", sip.BYE),
			ssResponds("8", sip.StatusOK, sip.BYE),
			onFork("first"),
		), releaseC33())},
		Case{ID: "7.25", Title: "MT voice call, no offer in the INVITE", steps: offerless(qos("7.25", "none|sendrecv", "none", "optional|mandatory"))},
		Case{ID: "7.26", Title: "Customised alerting tone, forking model", steps: sequence(
			invited(), steps(onFork("first")), progressC21(""), steps(onFork("tone")), earlyDialogC21("", "sendonly"),
			steps(onFork("first"), ssResponds("3", sip.StatusOK, sip.INVITE), ueSends("4", sip.ACK)),
			releaseC33(),
		)},
		Case{ID: "7.29", Title: "Session timer, MO voice call, the remote end does not support it", Settings: silent, steps: case22_3().steps},
		Case{ID: "7.30", Title: "Session timer, MO voice call, the remote end does not use it", Settings: silent, steps: timerUnused()},
		Case{ID: "7.31", Title: "Session timer, MT voice call, no Session-Expires", Settings: silent, steps: case22_5().steps},
		Case{ID: "7.32", Title: "Session timer, MT voice call, no refresher", Settings: silent, steps: case22_6().steps},
		Case{ID: "7.34", Title: "Session timer, MT voice call, the remote end does not support it", Settings: silent, steps: case22_8().steps},
	)
	for i := range cases {
		cases[i].Settings = slices.Concat([]string{"network.access=nr"}, cases[i].Settings)
	}
	return cases
}

// forked has two callees ring (C.27).
func forked() []Step {
	return sequence(
		invited(header("Supported").lists("199")),
		steps(onFork("first")), progressC21(""),
		steps(onFork("second")), progressC21("")[1:],
	)
}

// offerless has the UE offer in its first reliable response. Status is for the
// preconditions in it, and the SS uses them if there are any.
func offerless(status []row) []Step {
	ready := func(ss *system) sdp {
		return firstCodecOnly(ss).without("a=conf:").replace("a=curr:qos local none", "a=curr:qos local sendrecv")
	}
	return sequence(
		registered(), steps(ssCalls("1")), trying("2"),
		steps(
			ueResponds("3", sip.StatusSessionInProgress, sip.INVITE).check(mandatoryLines()...).check(status...).check(header("Require").lists("100rel")),
			ssSends("4", sip.PRACK).withSDP(ready),
			ueResponds("5", sip.StatusOK, sip.PRACK),
		),
		when(sends(sip.UPDATE, 0),
			ueSends("6", sip.UPDATE).check(nextOrigin(), mediaLine("a=curr:qos local ").is("sendrecv")),
			ssResponds("7", sip.StatusOK, sip.UPDATE).withSDP(mirror),
		),
		ringing("8", "9", "10"),
		steps(user("10A", Answer), ueResponds("11", sip.StatusOK, sip.INVITE), ssSends("12", sip.ACK)),
		releaseC33(),
	)
}
