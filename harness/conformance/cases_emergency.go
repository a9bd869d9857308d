package conformance

import (
	"slices"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ims/message"
)

// emergencyCases have the user dial 112, which a real phone may put through to a real PSAP.
func emergencyCases() []Case {
	dial := steps(userGives("1", Dial, "112"))
	cases := reconstructed(1,
		Case{
			ID: "19.1.1", Title: "Emergency call with emergency registration, location known", Settings: []string{"emergency.location=48.2082,16.3738,30"},
			steps: sequence(registered(), dial, emergencyRegistration(), emergencyC22(locationRows()...), releaseC32()),
		},
		Case{
			ID: "emergency-unregistered", Title: "Emergency call without registration",
			steps: sequence(dial, emergencyC22(withoutLocation()...), releaseC32()),
		},
		Case{ID: "emergency-380", Title: "Emergency call after 380 Alternative Service", steps: sequence(
			invited(),
			steps(alternativeService("3"), ueSends("4", sip.ACK)),
			emergencyRegistration(), emergencyC22(withoutLocation()...), releaseC33(),
		)},
	)
	for i := range cases {
		cases[i].onRequest = true
	}
	return cases
}

func alternativeService(id string) Step {
	return ssResponds(id, message.StatusAlternativeService, sip.INVITE).edit(func(ss *system, m *message.Message) {
		m.Add("P-Asserted-Identity", ss.pcscf())
		m.SetBody("application/3gpp-ims+xml", []byte(`<ims-3gpp version="1"><alternative-service><type>emergency</type>`+
			`<reason/><action>emergency-registration</action></alternative-service></ims-3gpp>`))
	})
}

func withoutLocation() []row {
	return table("A.2.1", header("Geolocation").absent().ofReference(), value("Content-Type").is("application/sdp").ofReference())
}

// emergencyRegistration is A.1.1 under its condition A7. From then on the SS takes
// nothing on the associations of the first registration.
func emergencyRegistration() []Step {
	marked := table("A.1.1 A7", addrSpec("Contact").matches(".*;sos(;.*)?"), param("Contact", "+g.3gpp.smsip").absent())
	authentication := authenticationC2("3600")
	authentication[1] = authentication[1].check(marked...)
	authentication[2] = authentication[2].with("Service-Route", "").edit(func(ss *system, m *message.Message) {
		m.Set("P-Associated-URI", "<"+ss.registered+">")
	})
	for i, id := range [...]string{"sos/2", "sos/3", "sos/4"} {
		authentication[i].id = id
	}
	return sequence(steps(
		ssDoes("sos/0", func(ss *system, _ *Step) error {
			ss.registered = ss.public // note 3 of A.2.1
			return nil
		}),
		initialRegister("sos/1", "600000").check(marked...).check(header("Call-ID").differsFrom("C.2/4")),
	), authentication)
}

// emergencyC22 is C.22.
func emergencyC22(rows ...row) []Step {
	offer := slices.DeleteFunc(mandatoryLines(), func(r row) bool { return r.subject == "Content-Type" })
	return steps(
		ueSends("C.22/1", sip.INVITE).check(offer...).check(rows...).
			check(table("C.22", requestURI.matches(emergencyURN), mediaLine("a=rtpmap:").matches(`.*AMR(-WB)?/.*`))...),
		ssResponds("C.22/2", sip.StatusTrying, sip.INVITE),
		ssResponds("C.22/3", sip.StatusRinging, sip.INVITE),
		ssResponds("C.22/4", sip.StatusOK, sip.INVITE).withSDP(plainAnswer),
		ueSends("C.22/5", sip.ACK),
	)
}

func plainAnswer(ss *system) sdp { return firstCodecOnly(ss).without("a=curr:", "a=des:", "a=conf:") }

// conditionCases are ordinary calls under the conditions of A.2.1 that no other case has.
func conditionCases() []Case {
	sameSession := table("A.2.1 A9", header("Session-ID").sameAs("2"))
	hold := changeC8(sip.INVITE, "sendonly", aboveZero, [4]string{"7", "8", "9", "10"})
	for i := range hold {
		hold[i] = hold[i].check(sameSession...)
	}
	alerting := param("Contact", "+g.3gpp.srvcc-alerting").present()
	return reconstructed(1,
		Case{ID: "giba-call", Title: "MO voice call with GIBA", Settings: []string{"registration.auth=giba"}, auth: config.GIBA, onRequest: true, steps: sequence(
			steps(
				user("C.2a/1", Register),
				ueSends("C.2a/4", sip.REGISTER).check(asksFor("600000"), header("Authorization").absent()),
				grants("C.2a/5", "600000"),
			),
			subscription("C.2a", 6), originatingC21(), releaseC32(),
		)},
		Case{ID: "session-id", Title: "MO voice call with Session-ID", Settings: []string{"call.session_id=true"}, onRequest: true, steps: sequence(
			registered(),
			steps(user("1", Dial), inviteC21("2").check(table("A.2.1 A9",
				header("Session-ID").matches("[0-9a-f]{32}(;.*)?"), header("Session-ID").differsFrom("C.2/6"))...)),
			progressC21(""),
			steps(ssResponds("4", sip.StatusOK, sip.INVITE), ueSends("5", sip.ACK).check(sameSession...), user("6", Hold)),
			hold,
			steps(user("11", Hangup), ueSends("12", sip.BYE).check(sameSession...), ssResponds("13", sip.StatusOK, sip.BYE)),
		)},
		Case{
			ID: "srvcc-alerting", Title: "MO voice call with the SRVCC alerting tag", Settings: []string{"call.srvcc_alerting=true"}, onRequest: true,
			steps: originatingPlain(table("A.2.1 A12", alerting)...),
		},
	)
}
