package v18

import (
	"cmp"
	"slices"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/ims/message"
)

const (
	videoProtocol = "RTP/AVPF"
	// These two offer RTP/AVPF as a potential configuration, and the third accepts it (RFC 5939).
	avpfCapability, avpfConfiguration, avpfAccepted = "a=tcap:1 RTP/AVPF", "a=pcfg:1 t=1", "a=acfg:1 t=1"
)

// These are the fmtp parameters that a video codec needs in an offer of the UE, and in an answer.
var (
	offeredVideo  = map[rules.Codec][]string{rules.CodecH264: {"profile-level-id"}, rules.CodecH265: {"profile-id=1", "level-id"}}
	answeredVideo = map[rules.Codec][]string{rules.CodecH264: {"packetization-mode=0", "profile-level-id"}, rules.CodecH265: {"profile-id=1", "level-id=93"}}
)

// Video describes both streams of a video call. It gives the test system's SDP and the demands on the UE's.
type Video struct {
	Speech Speech
	// Codecs are those that the UE has to offer. The test system offers and chooses the first.
	Codecs []rules.Codec
}

// VideoOf returns the video call of the generic procedures for a profile.
func VideoOf(profile config.Profile) Video {
	v := Video{Speech: SpeechOf(profile), Codecs: []rules.Codec{rules.CodecH264}}
	if v.isOverNR() {
		v.Codecs = []rules.Codec{rules.CodecH265, rules.CodecH264}
	}
	return v
}

// WithoutPreconditions leaves preconditions out of the SDP of both sides.
func (v Video) WithoutPreconditions() Video {
	v.Speech = v.Speech.WithoutPreconditions()
	return v
}

func (v Video) chosen() rules.Codec { return v.Codecs[0] }

func (v Video) isOverNR() bool { return v.Speech.Profile == config.VoNR }

// statuses are the precondition lines of the two streams.
type statuses struct{ audio, video rules.QoSStatus }

func both(q rules.QoSStatus) statuses { return statuses{q, q} }

func (q statuses) demands() []rules.Rule {
	return slices.Concat(rules.AudioStream.Status(q.audio), rules.VideoStream.Status(q.video))
}

// anySDP returns the demands on each SDP of the UE with both streams, but for its t= and the lines of video.
func (v Video) anySDP() []rules.Rule {
	demands := slices.Concat(rules.SessionLevel(rules.AudioStream, rules.VideoStream), rules.AudioStream.InUse(audioProtocol))
	if v.isOverNR() {
		demands = append(demands, rules.AudioStream.Line("b=RR:").AboveZero())
	}
	return append(demands, rules.NextVersion())
}

// laterSDP is anySDP for an answer, or for an offer that keeps video as it is.
func (v Video) laterSDP() []rules.Rule {
	return slices.Concat(append(v.anySDP(), rules.UnboundedTime()), rules.VideoStream.InUse(videoProtocol))
}

// newVideo returns the demands on the stream in the first offer that has it.
func (v Video) newVideo() []rules.Rule {
	isPlainRTP := func(_ rules.View, m *message.Message) bool {
		return rules.SDPOf(m).Section(rules.VideoStream).Protocol() == audioProtocol
	}
	demands := slices.Concat(rules.VideoStream.InUse(videoProtocol, audioProtocol),
		rules.Provided("only with "+audioProtocol, isPlainRTP, rules.VideoStream.Has(avpfCapability), rules.VideoStream.Has(avpfConfiguration)))
	for _, codec := range v.Codecs {
		demands = append(demands, rules.VideoStream.Carries(codec, offeredVideo[codec]...)...)
	}
	return demands
}

// firstOffer returns the demands on the offer that starts a video call.
func (v Video) firstOffer() []rules.Rule {
	speech := rules.SpeechCodecs(v.Speech.Codecs...)
	if v.isOverNR() {
		speech = v.Speech.OfferedCodecs()
	}
	return slices.Concat(v.anySDP(), speech, v.newVideo(), both(v.Speech.OfferStatus()).demands())
}

// addingOffer returns the demands on the offer that adds video to a voice call.
func (v Video) addingOffer() []rules.Rule {
	s, video := v.Speech, v.Speech.OfferStatus()
	video.Desired |= rules.Mandatory
	return slices.Concat(v.anySDP(), rules.AudioStream.Carries(s.Chosen), v.newVideo(), statuses{s.ConfirmedStatus(rules.Reserved), s.Status(video)}.demands())
}

// furtherOffer returns the demands on an offer that follows an earlier one, given what it has to say of the other side in each stream.
func (v Video) furtherOffer(earlier func(rules.View) rules.SDP, audio, video rules.Reservation) []rules.Rule {
	return slices.Concat(v.laterSDP(), v.speechLeads(earlier), v.videoLeads(earlier, offeredVideo[v.chosen()]...),
		statuses{v.Speech.ConfirmedStatus(audio), v.Speech.ConfirmedStatus(video)}.demands())
}

// HoldOffer returns the demands on an offer that holds or resumes the call, but for its directions.
func (v Video) HoldOffer() []rules.Rule {
	return v.furtherOffer(OfferBeforeHold, rules.Reserved, rules.Reserved)
}

// removingOffer returns the demands on the offer that removes video. Over WLAN the stream has to keep its attributes.
func (v Video) removingOffer() []rules.Rule {
	previous := func(view rules.View) rules.SDP { return view.Dialog.UESDP }
	status := v.Speech.ConfirmedStatus(rules.Reserved)
	speech := rules.AudioStream.Keeps(func(view rules.View) string { return v.speechFormat(previous(view)).Type }, v.Speech.Chosen)
	demands := slices.Concat(v.anySDP(), speech, rules.AudioStream.Status(status),
		[]rules.Rule{rules.VideoStream.Removed(videoProtocol, func(view rules.View) string { return v.videoFormat(previous(view)).Type })})
	if v.Speech.isOverWLAN() {
		demands = slices.Concat(demands, v.videoLeads(previous, offeredVideo[v.chosen()]...), rules.VideoStream.Status(status))
	}
	return demands
}

// answer returns the demands on the UE's answer to the test system's last offer, with these parameters for speech.
func (v Video) answer(q statuses, speech ...string) []rules.Rule {
	offer := func(view rules.View) rules.SDP { return view.Dialog.NetworkSDP }
	demands := slices.Concat(v.laterSDP(), v.speechLeads(offer, speech...), v.videoLeads(offer, answeredVideo[v.chosen()]...),
		statuses{v.Speech.Status(q.audio), v.Speech.Status(q.video)}.demands())
	if v.isOverNR() {
		demands = append(demands, rules.VideoStream.Has(avpfAccepted))
	}
	return demands
}

func (v Video) speechLeads(earlier func(rules.View) rules.SDP, parameters ...string) []rules.Rule {
	return rules.AudioStream.LeadsWith(func(view rules.View) string { return v.speechFormat(earlier(view)).Type }, v.Speech.Chosen, parameters...)
}

func (v Video) videoLeads(earlier func(rules.View) rules.SDP, parameters ...string) []rules.Rule {
	return rules.VideoStream.LeadsWith(func(view rules.View) string { return v.videoFormat(earlier(view)).Type }, v.chosen(), parameters...)
}

func (v Video) speechFormat(s rules.SDP) rules.Format {
	return cmp.Or(s.OfferedSpeech(v.Speech.Chosen), s.Section(rules.AudioStream).Format(v.Speech.Chosen))
}

func (v Video) videoFormat(s rules.SDP) rules.Format {
	return s.Section(rules.VideoStream).Format(v.chosen())
}
