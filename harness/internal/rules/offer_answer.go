package rules

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
)

// SDPSuccession returns the rules of RFC 3264 8 for a body that follows another of the same sender. If that
// other was rejected, inForce is the one before it, and the body may follow either (RFC 3261 14.1).
func SDPSuccession(body, previous, inForce SDP) []Rule {
	if previous == nil {
		return nil
	}
	if inForce == nil {
		inForce = previous
	}
	least := len(inForce.After("m="))
	rules := []Rule{Constant("SDP number of m= lines", strconv.Itoa(len(body.After("m=")))).
		Satisfies("at least "+strconv.Itoa(least)+", as before", func(string) bool { return len(body.After("m=")) >= least })}
	if !slices.Equal(body, previous) && !slices.Equal(body, inForce) && origin(body) != nextOrigin(inForce) {
		rules = append(rules, Constant("SDP o=", origin(body)).Is(nextOrigin(previous)))
	}
	return Table("RFC 3264 8", rules...)
}

// SDPOfUE returns the rules of IMS for the streams that the UE has in use, beside those of SDPGrammar.
// Previous is the UE's last body in the dialog.
func SDPOfUE(body, previous SDP, isOffer bool) (rules []Rule) {
	if body.uses("audio") {
		rules = slices.Concat(ownSessionLines(), InStream("audio", streamBandwidth()...))
	}
	if body.hasVideo() {
		rules = append(rules, anyVideoLines()...)
		if isOffer && !previous.hasVideo() { // after that, the far end has had a say
			rules = append(rules, mtsiVideoLines()...)
		}
	}
	return rules
}

// Constant returns a field whose value has been read already.
func Constant(subject, found string) Field {
	return Field{subject, func(*message.Message) string { return found }}
}

// answersTo has the directions that may answer that of an offer.
var answersTo = map[string][]string{
	"sendrecv": {"sendrecv", "sendonly", "recvonly", "inactive"},
	"sendonly": {"recvonly", "inactive"},
	"recvonly": {"sendonly", "inactive"},
	"inactive": {"inactive"},
}

// SDPAnswer returns the rules of RFC 3264 6 for the answer to an offer.
func SDPAnswer(offer, answer SDP) []Rule {
	offered, answered := offer.Streams(), answer.Streams()
	rules := Table("RFC 3264 6", Constant("SDP number of m= lines", strconv.Itoa(len(answered))).Is(strconv.Itoa(len(offered))))
	for i, stream := range answered[:min(len(answered), len(offered))] {
		rules = append(rules, streamAnswer(offered[i], stream)...)
	}
	return rules
}

func streamAnswer(offer, answer SDP) []Rule {
	switch kind := offer.mediaLine().kind; {
	case answer.mediaLine().kind != kind:
		return Table("RFC 3264 6.1", Constant("SDP m= media type", answer.mediaLine().kind).Is(kind))
	case offer.IsRefused():
		return Table("RFC 3264 8.2", Constant("SDP m= port", answer.mediaLine().port).Is("0"))
	case answer.IsRefused():
		return nil
	}
	offered, answered := offer.formats(), answer.formats()
	isOffered := func(f sdpFormat) bool { return slices.ContainsFunc(offered, f.isLike) }
	rules := Table("RFC 3264 6.1",
		Constant("SDP direction", answer.Direction()).isAmong(answersTo[offer.Direction()]...),
		Constant("SDP m=", answer.Get("m=")).Satisfies("a format of the offer", func(string) bool { return slices.ContainsFunc(answered, isOffered) }),
	)
	for _, f := range answered {
		i := slices.IndexFunc(offered, func(o sdpFormat) bool { return o.number == f.number && o.isLike(f) })
		if i >= 0 && (strings.HasPrefix(f.encoding, "amr/") || strings.HasPrefix(f.encoding, "amr-wb/")) {
			rules = append(rules, amrAnswer(message.Params(offered[i].parameters), message.Params(f.parameters))...)
		}
	}
	return rules
}

// amrAnswer requires the parameters that an answer may not change.
func amrAnswer(offered, answered message.Params) []Rule {
	alignment := func(p message.Params) string { return cmp.Or(p.Get("octet-align"), "0") }
	rules := []Rule{Constant("SDP a=fmtp: octet-align", alignment(answered)).Is(alignment(offered))}
	if modes := offered.Get("mode-set"); modes != "" {
		rules = append(rules, Constant("SDP a=fmtp: mode-set", answered.Get("mode-set")).Satisfies(modes+", as offered", func(found string) bool {
			return slices.Equal(slices.Sorted(message.Split(found, ',')), slices.Sorted(message.Split(modes, ',')))
		}))
	}
	return Table("RFC 4867 8.3.1", rules...)
}

// PreconditionStatus returns the rules of RFC 3312 5 for each stream that has segmented preconditions.
// Peer is the far end's last body, or nil if what that says of its resources may be out of date.
func PreconditionStatus(m *message.Message, body, peer SDP) (rules []Rule) {
	statuses, peers := []string{"none", "send", "recv", "sendrecv"}, peer.Streams()
	for i, stream := range body.Streams() {
		if stream.IsRefused() || stream.Get("a=curr:qos")+stream.Get("a=des:qos") == "" || stream.Get("a=curr:qos e2e") != "" {
			continue
		}
		line := func(prefix string) Field { return Constant("SDP "+strings.TrimSpace(prefix), stream.Get(prefix)) }
		remote := line("a=curr:qos remote ").isAmong(statuses...)
		if i < len(peers) && slices.Contains(statuses, stream.Get("a=curr:qos remote ")) {
			// RFC 4032 4.1 lets a UE go by what it knows itself.
			if status := peers[i].Get("a=curr:qos local "); status == "sendrecv" || status == "none" {
				remote = line("a=curr:qos remote ").Is(status).TestOnly()
			}
		}
		rules = append(rules, Table("RFC 3312 5", line("a=curr:qos local ").isAmong(statuses...), remote,
			line("a=des:qos ").fits("a line for the local side", ".* local .*"), line("a=des:qos ").fits("a line for the remote side", ".* remote .*"),
		)...)
	}
	if len(rules) > 0 && m.IsRequest() && m.Method == sip.INVITE && m.ToTag() == "" {
		rules = append(rules, Table("TS 24.229 5.1.3.1", SupportedOrRequired.Lists("precondition"))...)
	}
	return rules
}

// RTCPBandwidth returns the rules for b=RR. It has none for the offer of an active stream, on which the
// releases disagree. Before a call is established, a stream that is not active is not on hold.
func RTCPBandwidth(body, offer SDP, isEstablished bool) (rules []Rule) {
	offered := offer.Streams()
	for i, stream := range body.Streams() {
		var theirs SDP
		if i < len(offered) {
			theirs = offered[i]
		}
		receivers := Constant("SDP b=RR:", stream.Last("b=RR:"))
		isHeld := isEstablished && stream.Direction() != "sendrecv" && !stream.AwaitsResources() && !theirs.AwaitsResources()
		switch {
		case stream.IsRefused():
		case isHeld && theirs.Last("b=RR:") != Zero:
			rules = append(rules, Table("C.8", receivers.Satisfies("above 0 while on hold", func(found string) bool { return found != Zero }).Recommended())...)
		case !isHeld && theirs.Last("b=RS:") == Zero && theirs.Last("b=RR:") == Zero:
			rules = append(rules, Table("TS 26.114 7.3.1", receivers.IfPresent(Zero).Recommended())...)
		}
	}
	return rules
}
