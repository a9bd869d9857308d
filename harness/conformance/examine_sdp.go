package conformance

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
)

const sdpType = "application/sdp"

// offers is the SDP of a leg. The UE's last body is the dialog's.
type offers struct {
	farSDP sdp
	// lateOffer is one in a response, until the PRACK or ACK has answered it.
	lateOffer sdp
}

// followSDP holds both sides to RFC 3264, and the UE to what TS 34.229 wants of every body.
func (e *examiner) followSDP(l *leg, s *sighting, at mark, ss *system, request *message.Message) {
	m := s.sip
	if s.fromUE && m.Status == sip.StatusRinging {
		e.apply(at, ss, m, l.alertingRows())
	}
	body := parseSDP(m.Part(sdpType))
	if body == nil || m.Status >= 300 || m.Method == sip.OPTIONS {
		return
	}
	previous, peer := l.ueSDP, l.farSDP
	if !s.fromUE {
		previous, peer = peer, previous
	}
	var offer sdp
	switch {
	case request != nil:
		if offer = parseSDP(request.Part(sdpType)); offer == nil {
			l.lateOffer = body
		}
	case m.Method == sip.PRACK || m.Method == sip.ACK:
		offer, l.lateOffer = l.lateOffer, nil
	}
	// The rows know the writer's last body as the UE's.
	writer := *ss
	writer.dialog.ueSDP = previous
	rows := successionRows(body, previous)
	if offer != nil {
		rows = append(rows, answerRows(offer, body)...)
	}
	if s.fromUE {
		rows = slices.Concat(rows, ownBodyRows(body, offer == nil), statusRows(m, body, peer), rtcpRows(body, offer))
		l.ueSDP = body
	} else {
		l.farSDP = body
	}
	e.apply(at, &writer, m, rows)
}

// successionRows are RFC 3264 8.
func successionRows(body, previous sdp) []row {
	if previous == nil {
		return nil
	}
	rows := []row{sdpField("number of m= lines", func(s sdp) string { return strconv.Itoa(len(s.after("m="))) }).
		satisfies("no fewer than before", func(string) bool { return len(body.after("m=")) >= len(previous.after("m=")) })}
	if !slices.Equal(body, previous) {
		rows = append(rows, nextOrigin())
	}
	return table("RFC 3264 8", rows...)
}

// ownBodyRows are the lines that TS 34.229 wants of each stream that is in use.
func ownBodyRows(body sdp, isOffer bool) (rows []row) {
	if audio := body.stream("audio"); audio != nil && !audio.isRefused() {
		// The cases have their SDP alone in the body, and audio over RTP/AVP.
		rows = slices.DeleteFunc(mandatoryLines(), func(r row) bool { return r.subject == "Content-Type" || r.subject == "SDP m=" })
		if len(body.after("m=")) > 1 {
			rows = inStream("audio", rows...)
		}
	}
	if body.hasVideo() { // an answer has feedback only if the offer has
		rows = append(rows, slices.DeleteFunc(videoStreamLines(), func(r row) bool { return !isOffer && r.subject == "SDP a=rtcp-fb:" })...)
	}
	return rows
}

// streams has a body for each m= line, with the session level before it.
func (s sdp) streams() (all []sdp) {
	session, media := s.split()
	for _, line := range media {
		if strings.HasPrefix(line, "m=") {
			all = append(all, slices.Clone(session))
		}
		all[len(all)-1] = append(all[len(all)-1], line)
	}
	return all
}

func (s sdp) isRefused() bool {
	words := strings.Fields(s.get("m="))
	return len(words) > 1 && words[1] == "0"
}

// awaitsResources reports whether the writer's own precondition is not met.
func (s sdp) awaitsResources() bool { return s.get("a=curr:qos local ") == "none" }

// known is a row on a value that has been read already.
func known(subject, found string) field {
	return field{subject, func(*message.Message) string { return found }}
}

var (
	answersTo = map[string]string{"sendrecv": "sendrecv|sendonly|recvonly|inactive", "sendonly": "recvonly|inactive", "recvonly": "sendonly|inactive", "inactive": "inactive"}
	modeSet   = regexp.MustCompile(`mode-set=[0-9,]+`)
)

// answerRows are RFC 3264 6.
func answerRows(offer, answer sdp) []row {
	offered, answered := offer.streams(), answer.streams()
	rows := table("RFC 3264 6", known("SDP number of m= lines", strconv.Itoa(len(answered))).is(strconv.Itoa(len(offered))))
	for i, a := range answered[:min(len(answered), len(offered))] {
		o := offered[i]
		if a.isRefused() {
			continue
		}
		theirs, ours := o.formats(), a.formats()
		common := slices.IndexFunc(ours, func(f sdpFormat) bool { return slices.ContainsFunc(theirs, f.isLike) })
		rows = append(rows, table("RFC 3264 6.1",
			known("SDP direction", a.direction()).matches(answersTo[o.direction()]),
			known("SDP m=", a.get("m=")).satisfies("a format of the offer", func(string) bool { return common >= 0 }),
		)...)
		for _, f := range ours {
			if j := slices.IndexFunc(theirs, func(o sdpFormat) bool { return o.number == f.number && o.isLike(f) }); j >= 0 && strings.HasPrefix(f.encoding, "amr") {
				if modes := modeSet.FindString(theirs[j].parameters); modes != "" {
					rows = append(rows, table("RFC 4867 8.3.1", known("SDP a=fmtp: mode-set", modeSet.FindString(f.parameters)).is(modes))...)
				}
			}
		}
	}
	return rows
}

type sdpFormat struct{ number, encoding, parameters string }

func (f sdpFormat) isLike(other sdpFormat) bool {
	return f.encoding == other.encoding && f.encoding != "" || f.number == other.number && (f.encoding == "" || other.encoding == "")
}

// formats is for the body of one stream.
func (s sdp) formats() (all []sdpFormat) {
	attribute := func(name, number string) string {
		for _, value := range s.after(name) {
			if rest, ok := strings.CutPrefix(strings.TrimSpace(value), number+" "); ok {
				return strings.TrimSpace(rest)
			}
		}
		return ""
	}
	words := strings.Fields(s.get("m="))
	for _, number := range words[min(3, len(words)):min(len(words), 64)] {
		all = append(all, sdpFormat{number, strings.ToLower(strings.TrimSuffix(attribute("a=rtpmap:", number), "/1")), attribute("a=fmtp:", number)})
	}
	return all
}

// statusRows are RFC 3312 5, for each stream that has preconditions.
func statusRows(m *message.Message, body, peer sdp) (rows []row) {
	const anyDirection = "none|send|recv|sendrecv"
	peers := peer.streams()
	for i, stream := range body.streams() {
		if stream.isRefused() || stream.get("a=curr:qos")+stream.get("a=des:qos") == "" || stream.get("a=curr:qos e2e") != "" {
			continue
		}
		remote := anyDirection
		if i < len(peers) {
			if status := peers[i].get("a=curr:qos local "); status == "sendrecv" || status == "none" {
				remote = status
			}
		}
		line := func(prefix string) field { return known("SDP "+strings.TrimSpace(prefix), stream.get(prefix)) }
		rows = append(rows, table("RFC 3312 5",
			line("a=curr:qos local ").matches(anyDirection), line("a=curr:qos remote ").matches(remote),
			line("a=des:qos ").matches(`.* local .*`), line("a=des:qos ").matches(`.* remote .*`),
		)...)
		if m.IsRequest() && m.Method == sip.INVITE && m.ToTag() == "" && i == 0 {
			rows = append(rows, table("TS 24.229 5.1.3.1", supportedOrRequired.lists("precondition"))...)
		}
	}
	return rows
}

// alertingRows are for the UE's 180. Its own resources may come up without a word, but not the caller's.
func (l *leg) alertingRows() []row {
	if streams := l.farSDP.streams(); len(streams) > 0 && l.ueSDP.get("a=des:qos mandatory remote") != "" {
		return table("RFC 3312 6", known("the caller's resources when the UE rings", streams[0].get("a=curr:qos local ")).isNot("none"))
	}
	return nil
}

// rtcpRows have nothing on a stream that is active, as the releases disagree on that.
func rtcpRows(body, offer sdp) (rows []row) {
	offered := offer.streams()
	for i, stream := range body.streams() {
		receivers := known("SDP b=RR:", stream.get("b=RR:"))
		switch {
		case stream.isRefused():
		case i < len(offered) && offered[i].get("b=RS:") == zero && offered[i].get("b=RR:") == zero:
			rows = append(rows, table("TS 26.114 7.3.1", receivers.ifPresent(zero).recommended())...)
		case stream.direction() != "sendrecv" && !stream.awaitsResources() && (i >= len(offered) || !offered[i].awaitsResources()):
			rows = append(rows, table("C.8", receivers.satisfies("above 0 while on hold", func(found string) bool { return found != zero }).recommended())...)
		}
	}
	return rows
}
