package negotiation

import (
	"cmp"
	"slices"

	"github.com/imsue/imsue/media/h264"
	"github.com/imsue/imsue/media/h265"
)

// leastVideoBandwidth is the b=AS that the UE asks for, unless its clip needs more.
const leastVideoBandwidth = 640

// VideoResources are what a video stream needs of the UE.
type VideoResources struct {
	// Port is 0 if there is none to be had.
	Port uint16
	// Pending is set if video waits for a bearer of its own, as that of speech is up already.
	Pending bool
}

// videoState is what the descriptions do not tell.
type videoState struct {
	VideoResources
	// preconditions is set if the UE would use them. A peer may do so for video alone.
	preconditions    bool
	held, heldByPeer bool
}

// A VideoAgreement is what the video stream has to do. Its zero value is no video.
type VideoAgreement struct {
	Agreement
	// Of H264 and H265, that of the agreed codec is set.
	H264 h264.Format
	H265 h265.Profile
	// Bandwidth is the most that the peer takes, in kbit/s; 0 if it has not said.
	Bandwidth uint32
	// ParameterSets is the peer's sprop-parameter-sets, or its sprop-vps, sprop-sps and sprop-pps in one list.
	ParameterSets string
	// PictureLoss is set if the peer takes PLI (RFC 4585 6.3.1).
	PictureLoss      bool
	Held, HeldByPeer bool
}

// UseVideo lets the first offer, or the change that adds it, have video.
func (s *Session) UseVideo(resources VideoResources) { s.video.VideoResources = resources }

// HasVideo reports whether video has been agreed.
func (s *Session) HasVideo() bool { return s.local.video() >= 0 }

// OffersVideo reports whether the offer that awaits its answer has video.
func (s *Session) OffersVideo() bool { return s.offer.video() >= 0 }

// AwaitsVideoBearer reports whether video has been agreed, and its resources are Pending.
func (s *Session) AwaitsVideoBearer() bool { return s.video.Pending && s.HasVideo() }

// VideoReserved records that the resources for video are up.
func (s *Session) VideoReserved() { s.video.Pending = false }

// VideoAgreement returns what the video stream has to do. It may be called only if Agreed is true.
func (s *Session) VideoAgreement() VideoAgreement {
	ours, theirs := s.videoLines()
	if ours == nil {
		return VideoAgreement{}
	}
	match := s.videoMatch()
	bandwidth, hasRoom := s.videoLimit(theirs)
	a := VideoAgreement{
		Agreement: transport(ours, theirs), H264: match.h264, H265: match.h265, Bandwidth: bandwidth,
		ParameterSets: match.theirs.parameterSets(match.codec),
		PictureLoss:   ours.feedback&theirs.feedback&pictureLoss != 0,
		Held:          s.video.held, HeldByPeer: s.video.heldByPeer,
	}
	a.Format.Codec, a.SendType, a.ReceiveType = match.codec, match.theirs.payloadType, match.ours.payloadType
	a.Send = a.Send && hasRoom && !s.video.Pending
	for i, n := 0, 0; i < len(ours.formats) && n < maxOthers; i++ {
		if other, ok := matchVideo(ours.formats[i:i+1], theirs.formats); ok && other.codec == match.codec && ours.formats[i].payloadType != a.ReceiveType {
			a.others[n], n = binding{ours.formats[i].payloadType, foreign}, n+1
		}
	}
	return a
}

// ReceivesVideo reports whether the peer may send pictures in a payload type.
func (a *VideoAgreement) ReceivesVideo(payloadType uint8) bool {
	return payloadType == a.ReceiveType || a.other(payloadType) != unbound
}

// videoLimit is the line's b=AS, and at most what the speech leaves of the session's. If
// that leaves nothing for a line that has its own, the session's was meant for speech alone.
func (s *Session) videoLimit(theirs *mediaLine) (kbps uint32, hasRoom bool) {
	speech := cmp.Or(s.remote.speech().kbps, uint32(s.speech.Bandwidth(s.address.Addr().Is6())))
	if theirs.sessionKbps > speech {
		return lowerLimit(theirs.kbps, theirs.sessionKbps-speech), true
	}
	return theirs.kbps, theirs.kbps > 0 || theirs.sessionKbps == 0
}

// video indexes the line with video in a description of ours; -1 if there is none.
func (d *description) video() int {
	for i := 0; d != nil && i < len(d.lines); i++ {
		if i != d.audio && d.lines[i].port != 0 {
			return i
		}
	}
	return -1
}

// videoLines are nil unless video has been agreed.
func (s *Session) videoLines() (ours, theirs *mediaLine) {
	if i := s.local.video(); i >= 0 {
		return &s.local.lines[i], &s.remote.lines[i]
	}
	return nil, nil
}

// videoMatch may be called only if HasVideo is true.
func (s *Session) videoMatch() videoMatch {
	ours, theirs := s.videoLines()
	match, _ := matchVideo(ours.formats, theirs.formats)
	return match
}

// videoStatus is the peer's, if preconditions are in use for video.
func (s *Session) videoStatus() precondition {
	if ours, theirs := s.videoLines(); ours != nil && ours.qos.used {
		return theirs.qos
	}
	return precondition{}
}

func (s *Session) videoReserved() bool { return s.reserved && !s.video.Pending }

func (s *Session) wantedVideo(held, preconditions bool) direction {
	return s.most(held, preconditions && !s.videoReserved())
}

// newVideo is the line that offers video (TS 26.114 6.2.3).
func (s *Session) newVideo() *mediaLine {
	line := &mediaLine{
		kind: kindVideo, proto: protoAVPF, address: s.address.Addr(), port: s.video.Port,
		formats: offeredVideo(s.settings), feedback: allFeedback, kbps: s.videoBandwidth(), rtcp: s.videoRTCP(),
		direction: unlessHeld(s.wantedVideo(s.held, s.preconditions), s.heldByPeer),
	}
	if s.preconditions {
		line.qos = status(s.videoReserved(), precondition{})
	}
	return line
}

func (s *Session) videoBandwidth() uint32 {
	if clip := s.settings.VideoClip; clip != nil {
		return max(leastVideoBandwidth, clip.Bandwidth())
	}
	if clip := s.settings.H265Clip; clip != nil {
		return max(leastVideoBandwidth, clip.Bandwidth())
	}
	return leastVideoBandwidth
}

// videoRTCP has more room than that of speech, for feedback.
func (s *Session) videoRTCP() rtcpBandwidth {
	if s.settings.RTCP == RTCPNever {
		return rtcpBandwidth{stated: true}
	}
	return rtcpBandwidth{senders: 2000, receivers: 3000, stated: true}
}

// settled reports whether a stream's direction is what the users want, and owes
// nothing to resources that are down.
func settled(ours, theirs *mediaLine) bool { return ours.qos.ready() && theirs.qos.ready() }

// sameVideo is our agreed line with the present status of resources; nil if there is none.
func (s *Session) sameVideo() *mediaLine {
	ours, theirs := s.videoLines()
	if ours == nil {
		return nil
	}
	line := *ours
	line.avpf = configuration{} // only an answer accepts one
	if line.qos = s.videoStatus(); line.qos.used {
		line.qos = status(s.videoReserved(), line.qos)
		line.qos.keepAsking(ours.qos)
	}
	if !settled(ours, theirs) {
		line.direction = s.wantedVideo(s.video.held, line.qos.used)
	}
	return &line
}

// keptVideo is sameVideo in the direction that the user wants.
func (s *Session) keptVideo() *mediaLine {
	line := s.sameVideo()
	if line != nil {
		line.direction = s.wantedVideo(s.video.held, line.qos.used)
	}
	return line
}

// removedVideo is our agreed line with port 0 (RFC 3264 8.2).
func (s *Session) removedVideo() *mediaLine {
	line := s.sameVideo()
	if line != nil {
		line.port, line.formats = 0, []format{s.videoMatch().ours}
	}
	return line
}

// placeVideo puts a line into the draft of an offer: where video is, or was, or else at the end (RFC 3264 8.1).
func (s *Session) placeVideo(offer *description, line *mediaLine) {
	i := s.local.video()
	if i < 0 {
		i = slices.IndexFunc(offer.lines, func(m mediaLine) bool { return m.kind == kindVideo })
	}
	if i < 0 {
		offer.lines = append(offer.lines, *line)
	} else {
		offer.lines[i] = *line
	}
}

// acceptVideo returns our side of the agreement. The call goes on without video
// whatever is wrong with that part of the answer, and even if it is left out.
func (s *Session) acceptVideo(offer, answer *description) *description {
	i := offer.video()
	if i >= 0 && i < len(answer.lines) && s.usable(&answer.lines[i], kindVideo) {
		ours, theirs := &offer.lines[i], &answer.lines[i]
		if _, ok := matchVideo(ours.formats, theirs.formats); ok {
			s.video.held = s.offerHolds&Video != 0
			s.learnVideoHold(theirs, theirs.holdsInAnswerTo(ours, s.videoHeldByPeer()))
			return offer
		}
	}
	if s.video.held, s.video.heldByPeer = false, false; i < 0 {
		return offer
	}
	return s.settings.cache.share(s.settings.cache.draftWithSpeech(offer, *offer.speech()))
}

// videoHeldByPeer takes it that video which is new starts as the speech is.
func (s *Session) videoHeldByPeer() bool { return s.video.heldByPeer || !s.HasVideo() && s.heldByPeer }

// learnVideoHold learns nothing from a line that may be inactive for lack of resources.
func (s *Session) learnVideoHold(theirs *mediaLine, holds bool) {
	if !theirs.qos.ready() && !theirs.direction.has(recv) {
		holds = theirs.direction == send || s.videoHeldByPeer()
	}
	s.video.heldByPeer = holds
}

// answerVideo returns our line for the first video of an offer that the UE can
// take, and its index; nil if there is none.
func (s *Session) answerVideo(offer *description, open func() VideoResources) (*mediaLine, int) {
	for i := range offer.lines {
		theirs := &offer.lines[i]
		if open == nil || !s.usable(theirs, kindVideo) {
			continue
		}
		chosen, ok := chooseVideo(theirs.formats, s.settings)
		if ok && !s.HasVideo() {
			s.video.VideoResources, s.video.held = open(), s.held
		}
		if ok && s.video.Port != 0 {
			s.learnVideoHold(theirs, theirs.holds())
			return s.videoAnswer(theirs, chosen), i
		}
	}
	s.video.held, s.video.heldByPeer = false, false
	return nil, -1
}

// videoAnswer grants the bandwidth that is offered: the UE decodes nothing, so no rate is too high for it.
func (s *Session) videoAnswer(theirs *mediaLine, chosen format) *mediaLine {
	preconditions := s.video.preconditions && theirs.qos.used
	line := &mediaLine{
		kind: kindVideo, proto: theirs.proto, address: s.address.Addr(), port: s.video.Port,
		formats: []format{chosen}, kbps: cmp.Or(theirs.kbps, s.videoBandwidth()), rtcp: s.videoRTCP(),
		direction: theirs.direction.inverse() & s.wantedVideo(s.video.held, preconditions),
	}
	if s.settings.AcceptsAVPF && theirs.avpf.number != 0 {
		line.proto, line.avpf = protoAVPF, theirs.avpf
	}
	if line.proto == protoAVPF {
		line.feedback = theirs.feedback
	}
	if theirs.rtcp.stated && !line.rtcp.off() {
		line.rtcp = theirs.rtcp
	}
	if preconditions {
		line.qos = answerStatus(s.videoReserved(), theirs.qos)
	}
	return line
}
