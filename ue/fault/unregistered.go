package fault

import "github.com/emiago/sipgo/sip"

// unregisteredFaults are those of emergency calls that have no registration or that the UE has not detected.
var unregisteredFaults = []Fault{
	{"no-location", "leaves Geolocation out", func(m *outgoing) { m.Remove("Geolocation") }},
	{"no-imei", "leaves the IMEI out of an INVITE's Contact", func(m *outgoing) {
		if m.is(sip.INVITE) {
			inHeader("Contact", `;\+sip\.instance="[^"]*"`, "")(m)
		}
	}},
	{"giba-with-credentials", "names its private identity in a REGISTER for GIBA", func(m *outgoing) {
		if m.is(sip.REGISTER) && !m.Has("Authorization") {
			m.Add("Authorization", `Digest username="user",realm="invalid",uri="sip:invalid",nonce="",response=""`)
		}
	}},
}
