package conformance

import (
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
)

func videoCases() []Case {
	onNR := func(settings ...string) []string { return append(settings, "network.access=nr") }
	return slices.Concat(
		reconstructed(1,
			Case{ID: "12.13", Branch: "video-off", Title: "MT speech call, video is offered to a UE without it", referenceOnly: true,
				Settings: []string{"video.enabled=false"}, steps: videoDeclined()},
			Case{ID: "15.11", Branch: "video", Title: "MO call hold, one stream and all", referenceOnly: true, steps: videoHeldByUE()},
			Case{ID: "video-added-by-peer", supposed: "17.2", Title: "Speech call, the far end adds and removes video", steps: videoAddedByPeer()},
		),
		reconstructed(5,
			Case{ID: "7.14", Title: "MO video call with preconditions", Settings: onNR(), steps: sequence(originatingVideo(), releaseC32())},
			Case{ID: "7.15", Title: "MO video call, no preconditions", Settings: onNR(withoutPreconditions...), steps: originatingPlainVideo()},
			Case{ID: "7.16", Title: "MT video call with preconditions", Settings: onNR(), steps: sequence(terminatingVideo(), releaseC33())},
			Case{ID: "7.17", Title: "MT video call, no preconditions", Settings: onNR(withoutPreconditions...), steps: terminatingPlainVideo()},
			Case{ID: "7.20", Title: "MO voice call with preconditions, adding and removing video", Settings: onNR(), steps: videoAddedByUE()},
			Case{ID: "8.29", Title: "MT video call hold", Settings: onNR(), steps: videoHeldByPeer()},
		),
	)
}

// videoOffered is what a first offer of video has: Constrained Baseline, which every MTSI client takes.
func videoOffered() []row {
	return slices.Concat(videoLines(), inStream("video", table("TS 26.114 5.2.2",
		mediaLine("a=fmtp:").matches(`(?i).*profile-level-id=42[4-7c-f]0.*`))...))
}

// videoInvited leaves conditions A10 and A11 to the default rows, once the tag is seen to be registered.
func videoInvited(rows ...row) []Step {
	registeredTag := row{subject: "REGISTER Contact video", judge: func(ss *system, _ *message.Message) (string, string, bool) {
		return param("Contact", "video").present().judge(ss, ss.theirs[sip.REGISTER])
	}}
	return sequence(registered(), steps(
		userGives("1", Dial, withVideo),
		ueSends("2", sip.INVITE).check(table("A.1.1 A10", registeredTag.ofReference())...).check(videoOffered()...).check(rows...),
		ssResponds("3", sip.StatusTrying, sip.INVITE),
	))
}

// videoReserved is the 183 with its PRACK, and the UPDATE unless the PRACK has said it all.
func videoReserved(audio func(*system) sdp, ids [5]string) []Step {
	mirrorBoth := beside(mirror, mirror)
	return sequence(
		steps(
			ssResponds(ids[0], sip.StatusSessionInProgress, sip.INVITE).reliably("precondition").withSDP(beside(audio, mirror)),
			ueSends(ids[1], sip.PRACK),
			ssResponds(ids[2], sip.StatusOK, sip.PRACK).withSDP(func(ss *system) sdp {
				if len(ss.latest.message.Body()) == 0 {
					return nil
				}
				return mirrorBoth(ss)
			}),
		),
		when(func(ss *system) bool { return strings.Contains(ss.dialog.ueSDP.get("a=curr:qos local "), "none") },
			ueSends(ids[3], sip.UPDATE).check(nextOrigin(), sameMediaLines()).check(videoLines()...).
				check(inBothStreams(qos("RFC 3312 7", "sendrecv", "none|sendrecv", "mandatory")...)...),
			ssResponds(ids[4], sip.StatusOK, sip.UPDATE).with("Require", "precondition").withSDP(mirrorBoth),
		),
	)
}

func originatingVideo() []Step {
	return sequence(
		videoInvited(inBothStreams(qos("RFC 3312 5", "none", "none", "none|optional|mandatory")...)...),
		videoReserved(firstCodecOnly, [5]string{"4", "5", "6", "7", "8"}),
		steps(
			ssResponds("9", sip.StatusRinging, sip.INVITE), ueSendsVideo("9 (media)", false),
			ssResponds("10", sip.StatusOK, sip.INVITE), ueSends("11", sip.ACK), ueSendsVideo("11 (media)", true),
		),
	)
}

func originatingPlainVideo() []Step {
	return sequence(videoInvited(noQoS()...), steps(
		ssResponds("4", sip.StatusRinging, sip.INVITE),
		ssResponds("5", sip.StatusOK, sip.INVITE).withSDP(beside(firstCodecOnly, mirror)),
		ueSends("6", sip.ACK), ueSendsVideo("6 (media)", true),
	), releaseC32())
}

// terminatingVideo has the caller's speech ready before its video, for which the UE has to wait as well.
func terminatingVideo() []Step {
	update := func(id, answerID, video string) []Step {
		return steps(
			ssSends(id, sip.UPDATE).with("Require", "precondition").
				withSDP(beside(offerWithStatus("sendrecv", "mandatory"), h264OfferWithStatus(video, "mandatory"))),
			ueResponds(answerID, sip.StatusOK, sip.UPDATE).check(nextOrigin()).check(videoAnswered()...).
				check(inStream("video", qos("RFC 3312 5", "none|sendrecv", video, "mandatory")...)...),
		)
	}
	return sequence(
		registered(),
		steps(ssCalls("1").withSDP(beside(offerWithStatus("none", "optional"), h264OfferWithStatus("none", "optional")))),
		trying("2"),
		steps(
			ueResponds("3", sip.StatusSessionInProgress, sip.INVITE).check(videoAnswered()...).
				check(header("Require").lists("100rel", "precondition"), param("Contact", "video").present().ofReference()).
				check(inBothStreams(append(qos("RFC 3312 5", "none|sendrecv", "none", "mandatory"), mediaLine("a=conf:qos remote ").is("sendrecv"))...)...),
			ssSends("4", sip.PRACK),
			ueResponds("5", sip.StatusOK, sip.PRACK),
		),
		update("6", "7", "none"), update("8", "9", "sendrecv"),
		ringing("10", "11", "12"),
		steps(user("13", Answer), ueResponds("14", sip.StatusOK, sip.INVITE), ssSends("15", sip.ACK), ueSendsVideo("15 (media)", true)),
	)
}

func plainVideoOffer(direction ...string) func(*system) sdp {
	return beside(offer(direction...), func(*system) sdp { return h264Offer(direction...) })
}

func terminatingPlainVideo() []Step {
	return sequence(answersPlainly(plainInvite(plainVideoOffer()), videoAnswered()), steps(ueSendsVideo("8 (media)", true)), releaseC33())
}

func videoDeclined() []Step {
	rows := append(videoRefused(), param("Contact", "video").absent())
	return sequence(answersPlainly(plainInvite(plainVideoOffer()), rows), steps(ueSendsVideo("8 (media)", false)), releaseC33())
}

// ueChanges is a re-INVITE that the user causes.
func ueChanges(id string, command Step, answer func(*system) sdp, rows ...row) []Step {
	return steps(
		command,
		ueSends(id, sip.INVITE).check(nextOrigin(), sameMediaLines()).check(rows...),
		ssResponds(id+" (200)", sip.StatusOK, sip.INVITE).withSDP(answer),
		ueSends(id+" (ACK)", sip.ACK),
	)
}

// ssChanges is a re-INVITE of the SS's.
func ssChanges(id string, body func(*system) sdp, rows ...row) []Step {
	return sequence(
		steps(ssSends(id, sip.INVITE).withSDP(body)),
		trying(id+" (100)"),
		steps(ueResponds(id+" (200)", sip.StatusOK, sip.INVITE).check(nextOrigin()).check(rows...), ssSends(id+" (ACK)", sip.ACK)),
	)
}

func videoAddedByUE() []Step {
	return sequence(
		registered(), originatingC21(),
		steps(
			user("1", AddVideo),
			ueSends("2", sip.INVITE).check(nextOrigin(), param("Accept-Contact", "video").present().ofReference()).check(videoOffered()...).
				check(inStream("audio", mediaLine("a=curr:qos local ").is("sendrecv"))...).
				check(inStream("video", qos("RFC 3312 5", "none", "none", "none|optional|mandatory")...)...),
			ssResponds("3", sip.StatusTrying, sip.INVITE),
		),
		videoReserved(mirror, [5]string{"4", "5", "6", "7", "8"}),
		steps(ueSendsVideo("8 (media)", false), ssResponds("9", sip.StatusOK, sip.INVITE), ueSends("10", sip.ACK), ueSendsVideo("10 (media)", true)),
		ueChanges("12", user("11", RemoveVideo), beside(mirror, nil), videoRefused()...),
		steps(ueSendsVideo("12 (media)", false), ueStreams("12 (speech)", "RTP")),
		releaseC32(),
	)
}

func videoAddedByPeer() []Step {
	speech := offerWithStatus("sendrecv", "mandatory")
	return sequence(
		registered(), terminatingC11(),
		ssChanges("1", beside(speech, h264OfferWithStatus("sendrecv", "optional")), slices.Concat(
			videoAnswered(), inStream("video", qos("RFC 3312 5", "none|sendrecv", "sendrecv", "mandatory")...))...),
		steps(ueSendsVideo("1 (media)", true)),
		ssChanges("2", beside(speech, nil), videoRefused()...),
		steps(ueSendsVideo("2 (media)", false)),
		releaseC33(),
	)
}

func directionsAre(audio, video string) []row {
	return slices.Concat(videoLines(), inStream("audio", sdpDirection.is(audio)), inStream("video", sdpDirection.is(video)))
}

// videoHeldByUE is 15.11.2 for individual streams, and for all.
func videoHeldByUE() []Step {
	section := func(s sdp) string {
		_, media := s.split()
		return strings.Join(media.without("a=curr:qos remote"), " | ")
	}
	sameSpeech := inStream("audio", table("15.11.2", followsPrevious("lines of an unaffected stream", section, section))...)
	answer := beside(mirror, mirror)
	return sequence(
		originatingVideo(),
		ueChanges("hold video", userGives("hold video (user)", Hold, videoOnly), answer, slices.Concat(directionsAre("sendrecv", "sendonly"), sameSpeech)...),
		ueChanges("resume video", userGives("resume video (user)", Resume, videoOnly), answer, slices.Concat(directionsAre("sendrecv", "sendrecv"), sameSpeech)...),
		ueChanges("hold", user("hold (user)", Hold), answer, directionsAre("sendonly", "sendonly")...),
		ueChanges("resume", user("resume (user)", Resume), answer, directionsAre("sendrecv", "sendrecv")...),
		steps(ueSendsVideo("resume (media)", true)),
		releaseC32(),
	)
}

func videoHeldByPeer() []Step {
	return sequence(
		terminatingVideo(),
		ssChanges("hold", plainVideoOffer("a=sendonly"), directionsAre("recvonly", "recvonly")...),
		steps(ueSendsVideo("hold (media)", false)),
		ssChanges("resume", plainVideoOffer("a=sendrecv"), directionsAre("sendrecv", "sendrecv")...),
		steps(ueSendsVideo("resume (media)", true)),
		releaseC33(),
	)
}
