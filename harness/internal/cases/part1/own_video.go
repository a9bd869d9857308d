package part1

import (
	"slices"
	"strings"

	"github.com/imsue/imsue/harness/internal/procedures"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
)

func init() { list(ownVideo) }

// ownVideo returns the cases for what a UE without a profile does with video, and the suite does not try.
func ownVideo() []system.Case {
	return system.Own(
		system.Case{ID: "video-declined", FormerNames: []string{"12.13/video-off"}, Title: "MT speech call, video is offered to a UE without it", BuiltInOnly: true,
			Settings: []string{"video.enabled=false"}, Catches: map[string]string{"drop-video-line": "7"}, Steps: videoDeclined()},
		system.Case{ID: "video-held-alone", FormerNames: []string{"15.11/video"}, Title: "MO call hold, one stream and all", BuiltInOnly: true,
			Catches: map[string]string{"never-hold-video": "hold video"}, Steps: videoHeldAlone()},
		system.Case{ID: "video-added-by-peer", Title: "Speech call, the far end adds video that is accepted at once, and removes it",
			Catches: map[string]string{"drop-video-line": "2 (200)"}, Steps: videoAddedByPeer()},
	)
}

func videoDeclined() []system.Step {
	checks := append(rules.VideoRefused(), rules.Param("Contact", "video").Absent())
	return system.Sequence(procedures.AnswersPlainly(procedures.PlainInvite(procedures.PlainVideoOffer()), checks),
		system.Steps(system.ExpectsVideo("8 (media)", false)), procedures.ReleaseC33())
}

// videoHeldAlone is 15.11.2 for individual streams, and for all.
func videoHeldAlone() []system.Step {
	section := func(s rules.SDP) string {
		_, media := s.Split()
		return strings.Join(media.Without("a=curr:qos remote"), " | ")
	}
	sameSpeech := rules.InStream("audio", rules.Table("15.11.2", rules.FollowsPrevious("lines of an unaffected stream", section, section))...)
	answer := procedures.AudioAndVideo(procedures.Mirror, procedures.Mirror)
	return system.Sequence(
		procedures.OriginatingVideo(),
		procedures.ReinviteFromUE("hold video", system.AsksUserWith("hold video (user)", system.Hold, system.VideoOnly), answer,
			slices.Concat(rules.DirectionsAre("sendrecv", "sendonly"), sameSpeech)...),
		procedures.ReinviteFromUE("resume video", system.AsksUserWith("resume video (user)", system.Resume, system.VideoOnly),
			answer, slices.Concat(rules.DirectionsAre("sendrecv", "sendrecv"), sameSpeech)...),
		procedures.ReinviteFromUE("hold", system.AsksUser("hold (user)", system.Hold), answer, rules.DirectionsAre("sendonly", "sendonly")...),
		procedures.ReinviteFromUE("resume", system.AsksUser("resume (user)", system.Resume), answer, rules.DirectionsAre("sendrecv", "sendrecv")...),
		system.Steps(system.ExpectsVideo("resume (media)", true)),
		procedures.ReleaseC32(),
	)
}

func videoAddedByPeer() []system.Step {
	speech := procedures.OfferWithStatus("sendrecv", "mandatory")
	return system.Sequence(
		procedures.Registered(), procedures.TerminatingC11(),
		procedures.ReinviteToUE("1", procedures.AudioAndVideo(speech, procedures.H264OfferWithStatus("sendrecv", "optional")), slices.Concat(
			rules.VideoAnswered(), rules.InStream("video", rules.QoS("RFC 3312 5", "none|sendrecv", "sendrecv", "mandatory")...))...),
		system.Steps(system.ExpectsVideo("1 (media)", true)),
		procedures.ReinviteToUE("2", procedures.AudioAndVideo(speech, nil), rules.VideoRefused()...),
		system.Steps(system.ExpectsVideo("2 (media)", false)),
		procedures.ReleaseC33(),
	)
}
