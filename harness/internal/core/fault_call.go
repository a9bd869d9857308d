package core

import (
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/platform/wire"
)

var callFaults = []Fault{
	{"lose-ack", "does not relay ACK", sent(sip.ACK, drop)},
	{"lose-bye", "does not relay BYE", sent(sip.BYE, drop)},
	{"lose-cancel", "answers a CANCEL, and lets the callee ring on", sent(sip.CANCEL, drop)},
	{"lose-prack", "does not relay PRACK", sent(sip.PRACK, drop)},
	{"lose-update", "does not relay UPDATE", sent(sip.UPDATE, drop)},
	{"lose-ringing", "does not relay 180", answered(sip.StatusRinging, sip.INVITE, drop)},
	{"no-trying", "sends no 100", answered(sip.StatusTrying, sip.INVITE, drop)},
	{"no-invite-over-udp", "ignores an INVITE that comes over UDP", received(sip.INVITE, dropOver(wire.UDP))},
	{"no-invite-over-tcp", "sends no INVITE over TCP", sent(sip.INVITE, dropOver(wire.TCP))},
	{"no-tel-uri", "does not route a call to a tel URI", received(sip.INVITE, misroute("tel"))},
	{"no-sip-uri", "does not route a call to a SIP URI", received(sip.INVITE, misroute("sip"))},
	{"no-called-party", "leaves P-Called-Party-ID out", sent(sip.INVITE, without("P-Called-Party-ID"))},
	{"ignore-max-forwards", "relays an INVITE that has no hops left", received(sip.INVITE, inHeader("Max-Forwards", `^0$`, "70"))},
	{"hide-rejection", "turns the callee's 486 or 603 into 500", both(
		answered(sip.StatusBusyHere, sip.INVITE, becomes(sip.StatusInternalServerError)),
		answered(sip.StatusGlobalDecline, sip.INVITE, becomes(sip.StatusInternalServerError)))},
	{"no-not-found", "leaves a call to an unknown user unanswered", answered(sip.StatusNotFound, sip.INVITE, drop)},

	{"one-way-audio", "tells the callee not to send, and hides that from the caller", oneWayAudio},
	{"first-codec-only", "passes on only the first codec of an offer", sent(sip.INVITE, inBody(`(m=audio \d+ \S+ \d+)[ \d]*`, "$1"))},
	{"no-telephone-event", "takes telephone-event out of an offer", sent(sip.INVITE, inBody(`a=rtpmap:\d+ telephone-event.*\n`, ""))},
	{"ignore-hold", "answers a hold with a=sendrecv", both(
		answered(sip.StatusOK, sip.INVITE, answerSendrecv), answered(sip.StatusOK, sip.UPDATE, answerSendrecv))},
	{"no-refresher", "takes the refresher out of Session-Expires", answered(sip.StatusOK, sip.INVITE, inHeader("Session-Expires", `;.*`, ""))},
	{"no-min-se", "leaves Min-SE out of a 422", answered(message.StatusSessionIntervalTooSmall, sip.INVITE, without("Min-SE"))},
}

var identityFaults = []Fault{
	{"wrong-identity", "asserts an identity that is nobody's", misassert},
	{"trust-from", "asserts the identity in From", requests(carried("From", "P-Asserted-Identity"))},
	{"trust-preferred-identity", "asserts any P-Preferred-Identity", carried("P-Preferred-Identity", "P-Asserted-Identity")},
	{"trust-asserted-identity", "passes on a UE's own P-Asserted-Identity", leaked("P-Asserted-Identity")},
	{"ignore-privacy", "asserts an identity in spite of Privacy: id", ignorePrivacy},
	{"leak-access-network", "passes P-Access-Network-Info on to the other party", leaked("P-Access-Network-Info")},
	{"leak-charging", "sends P-Charging-Vector to the callee", sent(sip.INVITE, func(p *passing) { p.Set("P-Charging-Vector", "icid-value=1") })},
}

var serviceFaults = []Fault{
	{"lose-sms", "accepts a short message, and does not deliver it", sent(sip.MESSAGE, func(p *passing) { p.dropped = !p.Has("In-Reply-To") })},
	{"no-submit-report", "sends no report for a short message", sent(sip.MESSAGE, func(p *passing) { p.dropped = p.Has("In-Reply-To") })},
	{"no-refer-to", "takes Refer-To out of a REFER", sent(sip.REFER, without("Refer-To"))},
	{"no-replaces", "takes Replaces out of an INVITE", sent(sip.INVITE, without("Replaces"))},
	{"lose-emergency-call", "leaves an emergency call unanswered", received(sip.INVITE, func(p *passing) { p.dropped = p.Target().Scheme == "urn" })},
}

var answerSendrecv = inBody(`a=(recvonly|inactive)`, "a=sendrecv")

var oneWayAudio = both(sent(sip.INVITE, inBody(`a=sendrecv`, "a=sendonly")), answered(sip.StatusOK, sip.INVITE, answerSendrecv))

func requests(change func(*passing)) func(*passing) {
	return func(p *passing) {
		if p.IsRequest() {
			change(p)
		}
	}
}

func dropOver(transport wire.Transport) func(*passing) {
	return func(p *passing) { p.dropped = p.flow.Transport == transport }
}

func misroute(scheme string) func(*passing) {
	return func(p *passing) {
		if target := p.Target(); p.ToTag() == "" && strings.EqualFold(target.Scheme, scheme) {
			p.Retarget(sip.Uri{Scheme: "sip", User: "nobody", Host: "invalid"})
		}
	}
}

func misassert(p *passing) {
	if !p.inbound && p.Method == sip.INVITE && p.Has("P-Asserted-Identity") {
		p.Set("P-Asserted-Identity", "<sip:nobody@invalid>")
	}
}

func ignorePrivacy(p *passing) {
	if p.inbound {
		p.Remove("Privacy")
	}
}
