package procedures

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
)

// linesOfUE are true of the UE alone, so the test system does not repeat them.
var linesOfUE = append([]string{"a=curr:", "a=des:", "a=conf:", "a=rtcp:", "a=ssrc:", "a=candidate:", "a=ice-"}, rules.Directions...)

// OfferLike offers the streams and codecs in a body of the UE, with a direction and with RTCP on.
func OfferLike(ss *system.System, body rules.SDP, direction string) rules.SDP {
	body = body.Without(slices.Concat(linesOfUE, []string{"b=RS:", "b=RR:"})...)
	session, _ := body.Split()
	offer := ss.OwnSDP(session)
	for _, stream := range body.Streams() {
		if stream.IsRefused() {
			offer = append(offer, stream.Refusal())
			continue
		}
		_, media := stream.Split()
		media = append(ss.Addressed(media), "a="+direction)
		firstAttribute := slices.IndexFunc(media, func(line string) bool { return strings.HasPrefix(line, "a=") })
		offer = append(offer, slices.Insert(media, firstAttribute, "b=RS:800", "b=RR:2000")...)
	}
	return offer
}

// Mirror is the answer of 12.1 and C.8: the UE's last offer with its directions reversed. The test
// system's resources are up whenever the UE's are.
func Mirror(ss *system.System) rules.SDP {
	session, _ := ss.Dialog.UESDP.Split()
	answer := ss.OwnSDP(session.Without(linesOfUE...))
	for _, offer := range ss.Dialog.UESDP.Streams() {
		if offer.IsRefused() {
			answer = append(answer, offer.Refusal())
			continue
		}
		_, media := offer.Split()
		answer = append(answer, ss.Addressed(media.Without(linesOfUE...))...)
		if current := offer.Last("a=curr:qos local "); current != "" {
			answer = append(answer, "a=curr:qos local "+current, "a=curr:qos remote "+current,
				"a=des:qos mandatory local sendrecv", "a=des:qos mandatory remote sendrecv")
			if current == "none" {
				answer = append(answer, "a=conf:qos remote sendrecv")
			}
		}
		answer = append(answer, "a="+strings.NewReplacer("sendonly", "recvonly", "recvonly", "sendonly").Replace(offer.Direction()))
	}
	return answer
}

// MirrorIfOffered is like Mirror, for a request whose offer is optional.
func MirrorIfOffered(ss *system.System) rules.SDP {
	if len(ss.Latest.Message.Body()) == 0 {
		return nil
	}
	return Mirror(ss)
}

// FirstCodecOnly is answer 1 of C.21: AMR-WB on the offered number, at 37 kbit/s,
// without telephone-event or a direction. A UE that lacks AMR-WB gets its first format.
// Any further stream is declined.
func FirstCodecOnly(ss *system.System) rules.SDP {
	offer := ss.Dialog.UESDP.Stream("audio")
	formats := append(offer.After("a=rtpmap:"), "0 PCMU/8000")
	format := formats[max(0, slices.IndexFunc(formats, func(f string) bool { return strings.Contains(f, "AMR-WB/") }))]
	number, _, _ := strings.Cut(format, " ")
	answer := rules.SDP{
		"v=0", "o=", "s=-", "c=", "b=AS:37", "t=0 0", "m=audio 0 RTP/AVP " + number,
		"b=AS:37", "b=RS:" + cmp.Or(offer.Last("b=RS:"), "0"), "b=RR:" + cmp.Or(offer.Last("b=RR:"), "2000"), "a=rtpmap:" + format,
	}
	if parameters := offer.Last("a=fmtp:" + number + " "); parameters != "" {
		answer = append(answer, "a=fmtp:"+number+" "+parameters)
	}
	if answer = append(answer, "a=ptime:20", "a=maxptime:240"); offer.Get("a=curr:") != "" {
		answer = append(answer, "a=curr:qos local none", "a=curr:qos remote none", "a=des:qos mandatory local sendrecv",
			"a=des:qos mandatory remote sendrecv", "a=conf:qos remote sendrecv")
	}
	session, audio := ss.OwnSDP(answer).Split()
	answer = slices.Clone(session)
	for _, stream := range ss.Dialog.UESDP.Streams() {
		if audio != nil && slices.Equal(stream, offer) {
			answer, audio = append(answer, audio...), nil
		} else {
			answer = append(answer, stream.Refusal())
		}
	}
	return append(answer, audio...) // a UE that offered no audio has been told so
}

func plainAnswer(ss *system.System) rules.SDP {
	return FirstCodecOnly(ss).Without("a=curr:", "a=des:", "a=conf:")
}

// Offer is the offer of C.11, with more lines. The specification prints a blank after some colons,
// which RFC 8866 6.6 and 6.15 do not allow.
func Offer(more ...string) func(*system.System) rules.SDP {
	return func(ss *system.System) rules.SDP {
		return ss.OwnSDP(append(rules.SDP{
			"v=0", "o=", "s=-", "c=", "b=AS:37", "t=0 0", "m=audio 0 RTP/AVP 97 98 99 100", "b=AS:37", "b=RS:0", "b=RR:2000",
			"a=rtpmap:97 AMR-WB/16000/1", "a=fmtp:97 mode-change-capability=2; max-red=220",
			"a=rtpmap:98 telephone-event/16000", "a=fmtp:98 0-15",
			"a=rtpmap:99 AMR/8000/1", "a=fmtp:99 mode-change-capability=2; max-red=220",
			"a=rtpmap:100 telephone-event/8000", "a=fmtp:100 0-15", "a=ptime:20", "a=maxptime:240",
		}, more...))
	}
}

// OfferWithStatus is Offer with the test system's side of the preconditions.
func OfferWithStatus(local, remoteStrength string) func(*system.System) rules.SDP {
	return func(ss *system.System) rules.SDP {
		remote := cmp.Or(ss.Dialog.UESDP.Last("a=curr:qos local "), "none")
		return Offer("a=curr:qos local "+local, "a=curr:qos remote "+remote,
			"a=des:qos mandatory local sendrecv", "a=des:qos "+remoteStrength+" remote sendrecv")(ss)
	}
}

// h264Offer is the SS's section: Constrained Baseline at level 1.2, without fragments.
func h264Offer(more ...string) rules.SDP {
	return append(rules.SDP{
		"m=video 0 RTP/AVPF 101", "b=AS:315", "b=RS:0", "b=RR:2500", "a=rtpmap:101 H264/90000",
		"a=fmtp:101 packetization-mode=0;profile-level-id=42e00c", "a=rtcp-fb:* trr-int 5000", "a=rtcp-fb:* nack",
		"a=rtcp-fb:* nack pli", "a=rtcp-fb:* ccm fir", "a=rtcp-fb:* ccm tmmbr",
	}, more...)
}

// H264OfferWithStatus is the video section of an offer, with the test system's side of the preconditions.
func H264OfferWithStatus(local, remoteStrength string) func(*system.System) rules.SDP {
	return func(ss *system.System) rules.SDP {
		return h264Offer("a=curr:qos local "+local, "a=curr:qos remote "+cmp.Or(ss.Dialog.UESDP.Last("a=curr:qos local "), "none"),
			"a=des:qos mandatory local sendrecv", "a=des:qos "+remoteStrength+" remote sendrecv")
	}
}

// PlainVideoOffer is an offer of speech and video without preconditions.
func PlainVideoOffer(direction ...string) func(*system.System) rules.SDP {
	return AudioAndVideo(Offer(direction...), func(*system.System) rules.SDP { return h264Offer(direction...) })
}

// AudioAndVideo joins two bodies. Each of the functions sees only its own stream of the UE's SDP. If
// video is nil, that stream is removed.
func AudioAndVideo(audio, video func(*system.System) rules.SDP) func(*system.System) rules.SDP {
	return func(ss *system.System) rules.SDP {
		whole, version := ss.Dialog.UESDP, ss.Dialog.Version
		defer func() { ss.Dialog.UESDP, ss.Dialog.Version = whole, version+1 }()
		ss.Dialog.UESDP = whole.Stream("audio")
		body := audio(ss)
		if ss.Dialog.UESDP = whole.Stream("video"); video == nil {
			return append(body, "m=video 0 RTP/AVPF 101")
		}
		_, section := video(ss).Split()
		if len(section) == 0 { // an external UE has offered none, and has been told so
			return body
		}
		words := strings.Fields(section[0])
		words[1] = strconv.Itoa(int(ss.VideoPort()))
		return slices.Concat(body, rules.SDP{strings.Join(words, " ")}, section[1:])
	}
}
