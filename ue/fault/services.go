package fault

import "github.com/emiago/sipgo/sip"

// serviceFaults are those of emergency calls and the supplementary services.
var serviceFaults = []Fault{
	{"no-sos-contact", "leaves sos out of the Contact of an emergency registration", inHeader("Contact", `;sos>`, ">")},
	{"wrong-location-id", "has a Geolocation that points to no body part of the INVITE", inHeader("Geolocation", `cid:`, "cid:other")},
	{"claim-location", "has a Geolocation in an INVITE that carries no location", func(m *outgoing) {
		if m.is(sip.INVITE) && !m.Has("Geolocation") {
			m.Add("Geolocation", "<cid:location@invalid>")
		}
	}},
	{"reveal-identity", "reveals a user in a From that has to be anonymous", inHeader("From", `"Anonymous" <[^>]*>`, "<tel:+15550000001>")},
	{"change-session-id", "has another Session-ID in BYE", func(m *outgoing) {
		if m.is(sip.BYE) {
			inHeader("Session-ID", `^.{8}`, "00000000")(m)
		}
	}},
	{"no-srvcc-tag", "leaves the srvcc-alerting tag out", inHeader("Contact", `;\+g\.3gpp\.srvcc-alerting`, "")},
	{"no-alert-info", "leaves Alert-Info out of the 180 for a waiting call", func(m *outgoing) { m.Remove("Alert-Info") }},
	{"no-replaces", "leaves Replaces out of INVITE and Refer-To", func(m *outgoing) {
		m.Remove("Replaces")
		inHeader("Refer-To", `\?[^>]*`, "")(m)
	}},
	{"no-referred-by", "leaves Referred-By out", func(m *outgoing) { m.Remove("Referred-By") }},
	{"no-refer-result", "sends no final NOTIFY for a REFER", func(m *outgoing) {
		m.dropped = m.is(sip.NOTIFY) && m.Token("Subscription-State") == "terminated"
	}},
	{"no-bye", "sends no BYE", func(m *outgoing) { m.dropped = m.is(sip.BYE) }},
	{"no-privacy", "leaves Privacy out", func(m *outgoing) { m.Remove("Privacy") }},
	{"bare-refer-to", "leaves the angle brackets out of Refer-To", inHeader("Refer-To", `^<(.*)>$`, "$1")},
	{"no-summary-type", "leaves Accept out of the SUBSCRIBE to message waiting", func(m *outgoing) {
		if m.Token("Event") == "message-summary" {
			m.Remove("Accept")
		}
	}},
	{"no-ussd-package", "leaves Recv-Info out of the INVITE for USSD", func(m *outgoing) { m.Remove("Recv-Info") }},
	{"no-info-package", "leaves Info-Package out of an INFO", func(m *outgoing) { m.Remove("Info-Package") }},
}
