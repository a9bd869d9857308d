package rules

import (
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
)

// videoTagRules are conditions A10 and A11. A UE declares the feature tag by registering it.
func (v *View) videoTagRules(invite *message.Message) (rules []Rule) {
	register := v.FromUE[sip.REGISTER]
	if register == nil || Param("Contact", "video").Read(register) == "" {
		return nil
	}
	rules = Table("A.2.1 A10", Param("Contact", "video").Present())
	if invite.ToTag() == "" && SDPOf(invite).hasVideo() {
		rules = append(rules, Table("A.2.1 A11", Param("Accept-Contact", "video").Present())...)
	}
	return rules
}

// VideoLines returns the rules for any SDP with audio and video.
func VideoLines() []Rule {
	return slices.Concat(InStream("audio", MandatoryLines()...), InStream("video", SDPGrammar()...), anyVideoLines(), mtsiVideoLines())
}

// anyVideoLines are for the video in any offer or answer.
func anyVideoLines() []Rule {
	level := MediaLine("a=fmtp:").fits("a profile-level-id", `(?i).*profile-level-id=[0-9a-f]{6}.*`).If("only with H.264", hasH264)
	return InStream("video", append(streamBandwidth(), Table("TS 26.114 6.2.3", level.TestOnly())...)...)
}

// mtsiVideoLines are what an MTSI client offers, and what it accepts of such an offer.
func mtsiVideoLines() []Rule {
	return InStream("video", TestOnly(Table("TS 26.114 6.2.3, 6.2.5",
		MediaLine("m=").fits("a port, RTP/AVP or RTP/AVPF, and payload types", `video [1-9]\d* RTP/AVPF?( \d+)+`),
		MediaLine("m=").fits("RTP/AVPF", `.* RTP/AVPF .*`).BuiltInOnly(), // another may offer it by a=tcap
		MediaLine("b=RS:").Present(),
		MediaLine("b=RR:").AboveZero(),
		MediaLine("a=rtpmap:").fits("H.264 or H.265", `.*H26[45]/90000.*`),
		MediaLine("a=rtcp-fb:").fits("nack pli", `.* nack pli.*`),
		MediaLine("a=rtcp-fb:").fits("ccm fir", `.* ccm fir.*`),
	)...)...)
}

func hasH264(_ View, m *message.Message) bool {
	return strings.Contains(SDPOf(m).Get("a=rtpmap:"), string(CodecH264))
}

// VideoOffered returns the rules for a first offer of video. It has to have Constrained Baseline,
// which every MTSI client supports.
func VideoOffered() []Rule {
	return slices.Concat(VideoLines(), InStream("video", Table("TS 26.114 5.2.2",
		MediaLine("a=fmtp:").fits("the profile Constrained Baseline", `(?i).*profile-level-id=42[4-7c-f]0.*`))...))
}

// VideoAnswered requires the one format that the test system has offered, at its level or a lower one.
func VideoAnswered() []Rule {
	return slices.Concat(VideoLines(), InStream("video", Table("RFC 6184 8.2.2",
		MediaLine("m=").fits("RTP/AVPF with the payload type 101 alone", `video \d+ RTP/AVPF 101`),
		MediaLine("a=fmtp:101 ").fits("Constrained Baseline at level 1.2 or lower", `(?i).*profile-level-id=42[ce]00[a-c].*`),
		MediaLine("a=fmtp:101 ").Satisfies("packetization-mode 0", func(found string) bool { return !strings.Contains(found, "packetization-mode=1") }),
	)...))
}

// VideoRefused requires the video line to be kept, with port 0.
func VideoRefused() []Rule {
	return slices.Concat(InStream("audio", MandatoryLines()...), Table("RFC 3264 6, 8.2",
		MediaLine("m=video ").fits("port 0, RTP/AVP or RTP/AVPF, and a payload type", `0 RTP/AVPF?( \d+)+`)))
}

// DirectionsAre returns VideoLines with a direction for each of the two streams.
func DirectionsAre(audio, video string) []Rule {
	return slices.Concat(VideoLines(), InStream("audio", SDPDirection.Is(audio)), InStream("video", SDPDirection.Is(video)))
}
