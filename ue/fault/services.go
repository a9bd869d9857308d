package fault

import "github.com/emiago/sipgo/sip"

// serviceFaults are those of emergency calls and the supplementary services.
var serviceFaults = []Fault{
	{"no-sos-contact", "leaves sos out of the Contact of an emergency registration", inHeader("Contact", `;sos>`, ">")},
	{"wrong-location-id", "names a location that its INVITE does not have", inHeader("Geolocation", `cid:`, "cid:other")},
	{"reveal-identity", "names a user in a From that has to be anonymous", inHeader("From", `"Anonymous" <[^>]*>`, "<tel:+15550000001>")},
	{"change-session-id", "has another Session-ID in BYE", func(m *outgoing) {
		if m.is(sip.BYE) {
			inHeader("Session-ID", `^.{8}`, "00000000")(m)
		}
	}},
	{"no-srvcc-tag", "leaves the srvcc-alerting tag out", inHeader("Contact", `;\+g\.3gpp\.srvcc-alerting`, "")},
	{"no-alert-info", "does not say that a call is waiting", func(m *outgoing) { m.Remove("Alert-Info") }},
	{"no-replaces", "leaves Replaces out of INVITE and Refer-To", func(m *outgoing) {
		m.Remove("Replaces")
		inHeader("Refer-To", `\?[^>]*`, "")(m)
	}},
	{"no-referred-by", "leaves Referred-By out", func(m *outgoing) { m.Remove("Referred-By") }},
	{"no-refer-result", "does not tell how a transfer has ended", func(m *outgoing) {
		m.dropped = m.is(sip.NOTIFY) && m.Token("Subscription-State") == "terminated"
	}},
	{"no-bye", "sends no BYE", func(m *outgoing) { m.dropped = m.is(sip.BYE) }},
	{"no-info-package", "leaves Info-Package out of a USSD answer", func(m *outgoing) { m.Remove("Info-Package") }},
}
