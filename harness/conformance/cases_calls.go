package conformance

import (
	"slices"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
)

var withoutPreconditions = []string{"call.preconditions=false"}

func callCases() []Case {
	return reconstructed(1,
		Case{ID: "12.2", Title: "MO call, 503 Service Unavailable", steps: unavailable()},
		Case{ID: "12.2a", Title: "MO call, 504 Server Time-out", steps: restoration()},
		Case{ID: "12.12", Title: "MO voice call with preconditions", steps: sequence(registered(), originatingC21(), releaseC32())},
		Case{ID: "12.12a", Title: "MO voice call without preconditions", Settings: withoutPreconditions, steps: originatingPlain(noQoS()...)},
		Case{ID: "12.13", Title: "MT speech call with preconditions", steps: sequence(registered(), terminatingC11(), releaseC33())},
		Case{ID: "12.13a", Title: "MT speech call, the caller's resources are up", steps: sequence(
			registered(),
			steps(ssCalls("1").withSDP(offerWithStatus("sendrecv", "optional"))),
			trying("2"),
			steps(
				ueResponds("3", sip.StatusSessionInProgress, sip.INVITE).check(mandatoryLines()...).
					check(qos("12.13a", "none|sendrecv", "sendrecv", "mandatory")...).check(header("Require").lists("100rel", "precondition")),
				ssSends("4", sip.PRACK),
				ueResponds("5", sip.StatusOK, sip.PRACK),
			),
			when(sends(sip.UPDATE, 0), // a UE that has kept the stream inactive has to take that back
				ueSends("5A", sip.UPDATE).check(nextOrigin(), sdpDirection.is("sendrecv")),
				ssResponds("5B", sip.StatusOK, sip.UPDATE).withSDP(mirror),
			),
			ringing("6", "7", "8"),
			steps(user("8A", Answer), ueResponds("9", sip.StatusOK, sip.INVITE), ssSends("10", sip.ACK)),
			releaseC33(),
		)},
		Case{ID: "15.12", Title: "MT call hold without announcement", steps: sequence(
			registered(), originatingC21(),
			peerOffers("hold", sip.INVITE, "sendonly", "recvonly", aboveZero), steps(ueStreams("hold (media)", "RTCP")),
			peerOffers("resume", sip.INVITE, "sendrecv", "sendrecv", zero),
			releaseC33(),
		)},
		Case{ID: "16.2", Title: "Speech: AMR, selected modes", steps: speech("AMR/8000", "0,2,4,7")},
		Case{ID: "16.3", Title: "Speech: AMR-WB, all modes", steps: speech("AMR-WB/16000", "")},
		Case{ID: "16.4", Title: "Speech: AMR-WB, selected modes", steps: speech("AMR-WB/16000", "0,1,2")},
		Case{
			ID: "timer-unused", supposed: "22.4", Title: "MO call, the remote end supports the session timer but does not use it",
			Settings: []string{"media.enabled=false"}, steps: timerUnused(),
		},
	)
}

func noQoS() []row { return []row{mediaLine("a=curr:").absent(), mediaLine("a=des:").absent()} }

func invited(rows ...row) []Step {
	return sequence(registered(), steps(user("1", Dial), ueSends("2", sip.INVITE).check(mandatoryLines()...).check(rows...)))
}

func unavailable() []Step {
	return sequence(invited(), steps(
		ssResponds("3", sip.StatusTrying, sip.INVITE),
		ssResponds("4", sip.StatusServiceUnavailable, sip.INVITE).with("Retry-After", "20"),
		ueSends("5", sip.ACK),
		ssWaits("6").after(20*time.Second, "4"),
	))
}

func restoration() []Step {
	return sequence(invited(), steps(
		ssResponds("3", sip.StatusGatewayTimeout, sip.INVITE).with("P-Asserted-Identity", serviceRoute).edit(func(_ *system, m *message.Message) {
			m.SetBody("application/3gpp-ims+xml", []byte(`<ims-3gpp version="1"><alternative-service><type>restoration</type>`+
				`<reason/><action>initial-registration</action></alternative-service></ims-3gpp>`))
		}),
		ueSends("4", sip.ACK),
		initialRegister("5", "600000"),
	), challengeC2("600000"))
}

// originatingPlain is C.21f: the callee uses no preconditions.
func originatingPlain(invite ...row) []Step {
	return sequence(invited(invite...), steps(
		ssResponds("3", sip.StatusTrying, sip.INVITE),
		ssResponds("4", sip.StatusSessionInProgress, sip.INVITE).reliably().withSDP(func(ss *system) sdp {
			return firstCodecOnly(ss).without("a=curr:", "a=des:", "a=conf:")
		}),
		ueSends("5", sip.PRACK),
		ssResponds("6", sip.StatusOK, sip.PRACK),
		ssResponds("7", sip.StatusRinging, sip.INVITE).after(time.Second, "6"), // and no UPDATE in that time
		ssResponds("8", sip.StatusOK, sip.INVITE),
		ueSends("9", sip.ACK),
	), releaseC32())
}

// terminatingPlain is C.11c.
func terminatingPlain(invite Step, answer ...row) []Step {
	return sequence(answersPlainly(invite, slices.Concat(mandatoryLines(), answer)), releaseC33())
}

// answersPlainly is that up to its ACK. The answer comes in a reliable 183 or 180, or else in the 200.
func answersPlainly(invite Step, answer []row) []Step {
	answered := slices.Concat(answer, noQoS())
	for i := range answered {
		answered[i] = answered[i].inFirstSDP()
	}
	return sequence(
		registered(), steps(invite), trying("2"),
		when(sends(sip.INVITE, sip.StatusSessionInProgress), ueResponds("2A", sip.StatusSessionInProgress, sip.INVITE).check(answered...)),
		when(lastWasReliable, ssSends("2B", sip.PRACK), ueResponds("2C", sip.StatusOK, sip.PRACK)),
		ringing("3", "4", "5", answered...),
		steps(user("6", Answer), ueResponds("7", sip.StatusOK, sip.INVITE).check(answered...), ssSends("8", sip.ACK)),
	)
}

func plainInvite(body func(*system) sdp) Step {
	return ssCalls("1").with("Supported", "100rel, timer").withSDP(body)
}

// speech offers one codec. A mode-set has to come back as it is (RFC 4867 8.3.1).
func speech(rtpmap, modes string) []Step {
	parameters, echoed := "mode-change-capability=2; max-red=220", mediaLine("a=fmtp:97 ").present()
	if modes != "" {
		parameters, echoed = "mode-set="+modes+"; "+parameters, mediaLine("a=fmtp:97 ").matches(".*mode-set="+modes+"(;.*)?")
	}
	return terminatingPlain(plainInvite(func(ss *system) sdp {
		return ss.ownSDP(sdp{
			"v=0", "o=", "s=-", "c=", "b=AS:41", "t=0 0", "m=audio 0 RTP/AVP 97", "b=AS:41", "b=RS:0", "b=RR:2000",
			"a=rtpmap:97 " + rtpmap + "/1", "a=fmtp:97 " + parameters, "a=ptime:20", "a=maxptime:240",
		})
	}), mediaLine("a=rtpmap:97 ").matches(rtpmap+"(/1)?"), echoed)
}

func timerUnused() []Step {
	return sequence(
		registered(), steps(user("1", Dial), inviteWithTimer("2")), progressC21(""),
		steps(
			ssResponds("12", sip.StatusOK, sip.INVITE).with("Supported", "timer"),
			ueSends("13", sip.ACK),
			ssWaits("14").after(1860*time.Second, "13"),
		),
		releaseC33(),
	)
}
