package v18

import (
	"regexp"
	"slices"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/ims/message"
)

// Offerless is steps 2 to 6 of 7.10 and 7.25 and, with preconditions, the UPDATE and its 200 as steps 7 and 8. The
// INVITE has no offer, so the UE makes one in its 183. That may have video too, which the test system refuses.
func (s Speech) Offerless() system.Procedure {
	call := s.MT()
	call.Offer, call.Answer = func(*system.System) rules.SDP { return nil }, s.offerInProgress()
	setup := call.start().Change("4", func(prack system.Step) system.Step {
		return prack.WithSDP(s.speechAlone(rules.Unreserved))
	})
	if s.NoPreconditions {
		return setup.NumberedFrom(2)
	}
	call.Update, call.FinalAnswer = s.speechAlone(rules.Reserved), s.answerToSpeechAlone()
	return system.Join(setup.With("4", "Require", "precondition"), call.update().NumberedFrom(6)).NumberedFrom(2)
}

func (s Speech) offerInProgress() []rules.Rule {
	status := s.OfferStatus()
	status.Confirm = true
	offersVideo := func(_ rules.View, m *message.Message) bool { return hasVideo(rules.SDPOf(m)) }
	return slices.Concat(
		speechAndVideoIf(offersVideo), rules.AudioStream.InUse(audioProtocol),
		[]rules.Rule{rules.AudioStream.Line("b=RR:").AboveZero()}, s.OfferedCodecs(), rules.AudioStream.Status(s.Status(status)),
		unusedVideo(`\d+`, "any port", offersVideo),
		[]rules.Rule{rules.VideoStream.Line("b=").Present().If(onlyWithVideo, offersVideo), rules.VideoStream.Line("a=").Present().If(onlyWithVideo, offersVideo)},
	)
}

// unusedVideo returns the demand on the m= line of the video that the test system refuses. Port is a regular expression.
func unusedVideo(port, portInWords string, holds func(rules.View, *message.Message) bool) []rules.Rule {
	line := regexp.MustCompile(`^video ` + port + ` \S+ \d{2,3}( |$)`)
	return []rules.Rule{
		rules.VideoStream.Line("m=").Satisfies(portInWords+" and a first payload type of two or three digits", line.MatchString).If(onlyWithVideo, holds),
	}
}

// speechAlone is the test system's SDP that follows the UE's offer, with the state of its own resources.
func (s Speech) speechAlone(local rules.Reservation) Body {
	status := s.Status(rules.QoSStatus{Local: local, Remote: rules.Unreserved, Desired: rules.Mandatory})
	return func(ss *system.System) rules.SDP {
		offer := ss.Dialog.UESDP
		body := s.AnswerTo(ss, offer, status)
		if video := offer.Section(rules.VideoStream); len(video) > 0 {
			body = slices.Concat(body, rules.SDP{video.Refusal()}, video[1:])
		}
		return body
	}
}

func (s Speech) answerToSpeechAlone() []rules.Rule {
	offeredVideo := func(v rules.View, _ *message.Message) bool { return hasVideo(v.Dialog.NetworkSDP) }
	return slices.Concat(
		speechAndVideoIf(offeredVideo), rules.AudioStream.InUse(audioProtocol), rules.AudioStream.Carries(s.Chosen), rules.AudioStream.Status(Ready),
		[]rules.Rule{rules.UnboundedTime(), rules.NextVersion()}, unusedVideo("0", "port 0", offeredVideo),
	)
}

const onlyWithVideo = "only if the UE offers video"

// speechAndVideoIf returns the demands on the session level of an SDP that has a video stream if a condition holds.
func speechAndVideoIf(holds func(rules.View, *message.Message) bool) []rules.Rule {
	demands, withVideo := rules.SessionLevel(rules.AudioStream), rules.SessionLevel(rules.AudioStream, rules.VideoStream)
	for i, withoutVideo := range demands {
		demands[i].Judge = func(v rules.View, m *message.Message) (string, string, bool) {
			if holds(v, m) {
				return withVideo[i].Judge(v, m)
			}
			return withoutVideo.Judge(v, m)
		}
	}
	return demands
}

func hasVideo(body rules.SDP) bool { return len(body.Section(rules.VideoStream)) > 0 }
