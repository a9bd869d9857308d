package fault

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
)

// late is less than a transaction's time-out, so that the UE itself goes on.
const late = 20 * time.Second

var faults = slices.Concat(callFaults, speechFaults, serviceFaults, eCallFaults, unregisteredFaults, smsFaults, videoFaults, registrationFaults, emergencyRegistrationFaults, utFaults())

var callFaults = []Fault{
	{"wrong-response", "answers a challenge with a wrong hash", inHeader("Authorization", `response="[0-9a-f]{4}`, `response="0000`)},
	{"accept-wrong-mac", "answers a challenge whose MAC is wrong", inHeader("Authorization", `(nonce="[^"]+",response=)""`, `$1"00"`)},
	{"no-auts", "leaves AUTS out", inHeader("Authorization", `,auts="[^"]*"`, "")},
	{"no-security-verify", "leaves Security-Verify out", func(m *outgoing) { m.Remove("Security-Verify") }},
	{"ignore-min-expires", "asks for 600000 s again after a 423", inHeader("Contact", `;expires=[1-9]\d*`, ";expires=600000")},
	{"reregister-late", "refreshes its registration 20 s late", func(m *outgoing) {
		m.delayIf(m.is(sip.REGISTER) && strings.Contains(m.Get("Authorization"), "nc=00000002"))
	}},
	{"stay-registered", "deregisters with an expiry of 60 s", inHeader("Contact", `;expires=0$`, ";expires=60")},
	{"no-subscribe", "does not subscribe to the reg event", func(m *outgoing) { m.dropped = m.is(sip.SUBSCRIBE) }},
	{"skip-service-route", "leaves Service-Route out of the Route of an INVITE", func(m *outgoing) {
		if m.is(sip.INVITE) && m.ToTag() == "" {
			m.Set("Route", m.First("Route"))
		}
	}},
	{"no-ack", "sends no ACK", func(m *outgoing) { m.dropped = m.is(sip.ACK) }},
	{"wrong-rack", "acknowledges the wrong RSeq", inHeader("RAck", `^\d+`, "9")},
	{"skip-cseq", "skips a CSeq in BYE", func(m *outgoing) {
		if m.is(sip.BYE) {
			m.Set("CSeq", strconv.Itoa(int(m.CSeq())+1)+" BYE")
		}
	}},
	{"no-unsupported", "leaves Unsupported out of a 420", func(m *outgoing) { m.Remove("Unsupported") }},
	{"ring-early", "rings before the preconditions are met", ringEarly},
	{"keep-sdp-version", "never raises the o= version", inSDP(`(?m)^(o=\S+ \d+) \d+`, "$1 1")},
	{"no-bandwidth", "leaves b=AS out", inSDP(`(?m)^b=AS:.*\n`, "")},
	{"ignore-mode-set", "does not echo mode-set", inSDP(`mode-set=[\d,]+; `, "")},
	{"force-rtcp", "asks for RTCP where it is off", inSDP(`b=RR:0`, "b=RR:2000")},
	{"no-rtcp-on-hold", "leaves b=RR at zero on hold", inSDP(`b=RR:\d+`, "b=RR:0")},
	{"ignore-hold", "writes a=sendrecv even on hold", inSDP(`a=(sendonly|recvonly|inactive)`, "a=sendrecv")},
	{"no-video-tag", "registers the video feature tag, and leaves it out of a dialog's Contact", func(m *outgoing) {
		if m.Method != sip.REGISTER {
			inHeader("Contact", `;video`, "")(m)
		}
	}},
	{"no-video-preference", "leaves video out of Accept-Contact", inHeader("Accept-Contact", `;video`, "")},
	{"no-profile-level-id", "does not name its H.264 profile", inSDP(`profile-level-id=\w+; `, "")},
	{"drop-video-line", "leaves out the m= line of video that is refused or removed", inSDP(`m=video 0 .*\n`, "")},
	{"never-hold-video", "writes a=sendrecv for video even on hold", inSDP(`(?s)(m=video.*)a=(sendonly|recvonly|inactive)`, "${1}a=sendrecv")},
	{"ignore-min-se", "asks for 1800 s again after a 422", func(m *outgoing) {
		if m.IsRequest() && m.Has("Min-SE") {
			m.Remove("Min-SE")
			m.Set("Session-Expires", "1800")
		}
	}},
	{"swap-refresher", "names the other side as refresher", func(m *outgoing) {
		if m.Has("Session-Expires") && m.ToTag() != "" {
			m.Set("Session-Expires", strings.NewReplacer("uac", "uas", "uas", "uac").Replace(m.Get("Session-Expires")))
		}
	}},
	{"refresh-late", "refreshes a session 20 s late", func(m *outgoing) {
		changesNothing := len(m.Body()) == 0 || string(m.Body()) == m.sdpBefore
		m.delayIf(m.IsRequest() && m.ToTag() != "" && m.Has("Session-Expires") && changesNothing)
	}},
	{"no-bye-on-expiry", "does not end a session that has expired", func(m *outgoing) { m.dropped = m.is(sip.BYE) && !m.Has("Reason") }},
}

func (m *outgoing) is(method sip.RequestMethod) bool { return m.IsRequest() && m.Method == method }

func (m *outgoing) delayIf(condition bool) {
	if condition {
		m.delay = late
	}
}

func inHeader(name, pattern, replacement string) func(*outgoing) {
	compiled := regexp.MustCompile(pattern)
	return func(m *outgoing) {
		if value := m.Get(name); compiled.MatchString(value) {
			m.Set(name, compiled.ReplaceAllString(value, replacement))
		}
	}
}

func inSDP(pattern, replacement string) func(*outgoing) {
	compiled := regexp.MustCompile(pattern)
	return func(m *outgoing) {
		if len(m.Body()) > 0 {
			m.SetBody(m.Get("Content-Type"), compiled.ReplaceAll(m.Body(), []byte(replacement)))
		}
	}
}

func ringEarly(m *outgoing) {
	if m.Status == sip.StatusSessionInProgress && slices.Contains(m.List("Require"), "precondition") {
		m.extra = message.NewResponse(m.Message, sip.StatusRinging, "")
		m.extra.Copy(m.Message, "Record-Route", "Contact", "P-Access-Network-Info")
	}
}
