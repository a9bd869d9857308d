package conformance

import (
	"fmt"
	"testing"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
)

func dialled() []Step {
	return sequence(registered(), steps(user("dial", Dial), ueSends("INVITE", sip.INVITE)))
}

func TestCancelWaitsForAProvisionalResponse(t *testing.T) {
	play(t, set("network.transport=tcp"), dialled(), steps(
		user("hangup", Hangup),
		ssResponds("100", sip.StatusTrying, sip.INVITE).after(2*time.Second, "hangup"),
		ueSends("CANCEL", sip.CANCEL).check(param("Reason", "cause").is("1")),
		ssResponds("200", sip.StatusOK, sip.CANCEL),
		ssResponds("487", sip.StatusRequestTerminated, sip.INVITE),
		ueSends("ACK", sip.ACK),
		callShows("ended local 487"),
	))
}

func TestAnswerThatCrossesCancelGetsBye(t *testing.T) {
	play(t, nil, dialled(), steps(
		ssResponds("180", sip.StatusRinging, sip.INVITE),
		callShows("ringing"),
		user("hangup", Hangup),
		ueSends("CANCEL", sip.CANCEL),
		ssResponds("200", sip.StatusOK, sip.INVITE).withSDP(mirror),
		ssResponds("200 CANCEL", sip.StatusOK, sip.CANCEL),
		ueSends("ACK", sip.ACK),
		ueSends("BYE", sip.BYE),
		ssResponds("200 BYE", sip.StatusOK, sip.BYE),
	))
}

func TestFailureIsExplained(t *testing.T) {
	play(t, nil, dialled(), steps(
		ssResponds("404", sip.StatusNotFound, sip.INVITE),
		ueSends("ACK", sip.ACK),
		callShows("ended remote 404 404 Not Found: the network does not know this number"),
	))
}

func TestRepeatedResponses(t *testing.T) {
	c21 := originatingC21()
	play(t, nil, registered(), c21[:5], steps(
		ssResponds("183 again", sip.StatusSessionInProgress, sip.INVITE).with("Require", "100rel").with("RSeq", "121"),
		ssResponds("out of order", sip.StatusRinging, sip.INVITE).with("Require", "100rel").with("RSeq", "123"),
	), c21[5:], c21[len(c21)-2:], steps(callShows("active")))
}

func TestCalleeWithoutPreconditions(t *testing.T) {
	plain := func(ss *system) sdp { return mirror(ss).without("a=curr", "a=des", "a=conf") }
	early := steps(
		ssResponds("183", sip.StatusSessionInProgress, sip.INVITE).reliably().withSDP(plain),
		ueSends("PRACK", sip.PRACK),
		ssResponds("200 PRACK", sip.StatusOK, sip.PRACK),
	)
	answered := steps(ssResponds("200", sip.StatusOK, sip.INVITE).after(time.Second, "183"), ueSends("ACK", sip.ACK), ueStreams("media", "RTP"))
	t.Run("no UPDATE follows", func(t *testing.T) { play(t, nil, dialled(), early, answered) })
	t.Run("an inactive stream is still activated", func(t *testing.T) {
		play(t, set("call.inactive_until_reserved=true"), dialled(), early, steps(
			ueSends("UPDATE", sip.UPDATE).check(sdpDirection.is("sendrecv"), header("Require").is("sec-agree")),
			ssResponds("200 UPDATE", sip.StatusOK, sip.UPDATE).withSDP(plain),
		), answered)
	})
}

func TestTerminating(t *testing.T) {
	trying := ueResponds("100", sip.StatusTrying, sip.INVITE)
	t.Run("C.11", func(t *testing.T) {
		play(t, nil, registered(), terminatingC11(), steps(ueStreams("media", "RTP")), releaseC33(), steps(callShows("ended remote 200")))
	})
	t.Run("rings only when its own bearer is up", func(t *testing.T) {
		play(t, set("call.resource_delay=3s"), registered(), steps(
			ssCalls("INVITE").withSDP(offerWithStatus("sendrecv", "optional")), trying,
			ueResponds("183", sip.StatusSessionInProgress, sip.INVITE).check(qos("12.13a", "none", "sendrecv", "mandatory")...),
			ssSends("PRACK", sip.PRACK), ueResponds("200", sip.StatusOK, sip.PRACK),
			ueResponds("180", sip.StatusRinging, sip.INVITE).after(3*time.Second, "183"),
		))
	})
	t.Run("without preconditions, answered by itself", func(t *testing.T) {
		play(t, set("call.answer_after=4s"), registered(), steps(
			ssCalls("INVITE").with("Supported", "").withSDP(offer()), trying,
			ueResponds("180", sip.StatusRinging, sip.INVITE).check(header("RSeq").absent()),
			ueResponds("200", sip.StatusOK, sip.INVITE).after(4*time.Second, "180").check(mandatoryLines()...).check(mediaLine("a=curr:").absent()),
			ssSends("ACK", sip.ACK),
		), releaseC32())
	})
	t.Run("without an offer", func(t *testing.T) {
		play(t, set("call.answer_after=0"), registered(), steps(
			ssCalls("INVITE").with("Supported", ""), trying,
			ueResponds("180", sip.StatusRinging, sip.INVITE),
			ueResponds("200", sip.StatusOK, sip.INVITE).check(mandatoryLines()...),
			ssSends("ACK", sip.ACK).withSDP(mirror),
			ueStreams("media", "RTP"),
		))
	})
	for name, test := range map[string]struct {
		invite Step
		status int
		row    row
	}{
		"unknown extension": {inviteC11("INVITE").with("Require", "timer, foo"), sip.StatusBadExtension, header("Unsupported").is("foo")},
		"short interval":    {inviteC11("INVITE").with("x", "60"), message.StatusSessionIntervalTooSmall, header("Min-SE").is("90")},
		"unknown body":      {inviteC11("INVITE").with("Content-Type", "text/plain"), sip.StatusUnsupportedMediaType, header("Accept").lists("application/sdp")},
	} {
		t.Run(name, func(t *testing.T) {
			play(t, set("network.transport=tcp"), registered(), steps(test.invite, ueResponds("refusal", test.status, sip.INVITE).check(test.row)))
		})
	}
	t.Run("no common codec", func(t *testing.T) {
		play(t, set("network.transport=tcp", "media.codecs=PCMA"), registered(),
			steps(inviteC11("INVITE"), trying, ueResponds("488", sip.StatusNotAcceptableHere, sip.INVITE), callShows("no codec in common")))
	})
}

func TestHoldThatIsRefusedRollsBack(t *testing.T) {
	play(t, nil, registered(), originatingC21(), steps(
		user("hold", Hold),
		ueSends("re-INVITE", sip.INVITE),
		ssResponds("488", sip.StatusNotAcceptableHere, sip.INVITE),
		ueSends("ACK", sip.ACK),
		callShows("active"),
		ueStreams("media", "RTP"),
	))
}

func TestGlare(t *testing.T) {
	play(t, set("call.hold_method=update"), registered(), originatingC21(), steps(
		user("hold", Hold),
		ueSends("ours", sip.UPDATE),
		ssSends("theirs", sip.UPDATE).withSDP(offer("a=sendonly")),
		ueResponds("491", sip.StatusRequestPending, sip.UPDATE),
		ssResponds("491 too", sip.StatusRequestPending, sip.UPDATE),
		ueSends("again", sip.UPDATE).after(3050*time.Millisecond, "491 too").check(sdpDirection.is("sendonly")), // 2.1 to 4 s
		ssResponds("200", sip.StatusOK, sip.UPDATE).withSDP(mirror),
		callShows("held"),
	))
}

func TestSessionTimerAtAnyValue(t *testing.T) {
	for _, seconds := range []int{90, 91, 137, 600, 7200, 86400} {
		value, interval := fmt.Sprint(seconds), time.Duration(seconds)*time.Second
		answered := func(refresher string) []Step {
			return sequence(dialled(), progressC21(""),
				steps(ssResponds("200", sip.StatusOK, sip.INVITE).withTimer(value, refresher), ueSends("ACK", sip.ACK)))
		}
		t.Run(value+" refreshed", func(t *testing.T) {
			play(t, set("media.enabled=false"), answered("uac"), steps(
				ueRefreshes("refresh", sip.UPDATE, value).after(interval/2, "200"),
				ssResponds("481", sip.StatusCallTransactionDoesNotExists, sip.UPDATE),
				ueSends("BYE", sip.BYE), ssResponds("200", sip.StatusOK, sip.BYE),
			))
		})
		t.Run(value+" expired", func(t *testing.T) {
			play(t, set("media.enabled=false", "time_scale=10"), answered("uas"), steps(
				ueSends("BYE", sip.BYE).after(interval/10, "200"), ssResponds("200", sip.StatusOK, sip.BYE), callShows("expired"),
			))
		})
	}
}

func TestRefreshAnswered422(t *testing.T) {
	play(t, set("media.enabled=false"), registered(), originatingC21(), steps(
		ueRefreshes("refresh", sip.UPDATE, "1800").after(900*time.Second, "C.21/12"),
		ssResponds("422", message.StatusSessionIntervalTooSmall, sip.UPDATE).with("Min-SE", "2000"),
		ueRefreshes("again", sip.UPDATE, "2000").check(header("Min-SE").is("2000")),
		ssResponds("200", sip.StatusOK, sip.UPDATE).withTimer("2000", "uac"),
		ueRefreshes("next", sip.UPDATE, "2000").after(1000*time.Second, "200").check(header("Min-SE").is("2000")),
		ssResponds("200", sip.StatusOK, sip.UPDATE),
	))
}

func TestRejectionThatAnUpdateCrosses(t *testing.T) {
	play(t, nil, dialled(), progressC21("")[:5], steps(
		ssResponds("481", sip.StatusCallTransactionDoesNotExists, sip.UPDATE),
		ssResponds("486", sip.StatusBusyHere, sip.INVITE).after(time.Second, "481"),
		ueSends("ACK", sip.ACK),
		callShows("ended remote 486"),
	))
}
