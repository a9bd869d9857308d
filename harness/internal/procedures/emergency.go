package procedures

import (
	"slices"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/ims/message"
)

// AlternativeService is a 380 that tells the UE to register for an emergency call.
func AlternativeService(id string) system.Step {
	return system.Responds(id, message.StatusAlternativeService, sip.INVITE).Edit(func(ss *system.System, m *message.Message) {
		m.Add("P-Asserted-Identity", ss.PCSCF())
		m.SetBody("application/3gpp-ims+xml", []byte(`<ims-3gpp version="1"><alternative-service><type>emergency</type>`+
			`<reason/><action>emergency-registration</action></alternative-service></ims-3gpp>`))
	})
}

// EmergencyRegistration is A.1.1 under its condition A7. After it, the test system accepts nothing on
// the SAs of the first registration.
func EmergencyRegistration() []system.Step {
	marked := rules.Table("A.1.1 A7",
		rules.AddrSpec("Contact").Satisfies("a URI with the parameter sos", func(uri string) bool { return rules.HasURIParam(uri, "sos") }),
		rules.Param("Contact", "+g.3gpp.smsip").Absent())
	authentication := AuthenticationC2("3600")
	authentication[1] = authentication[1].Check(marked...)
	authentication[2] = authentication[2].With("Service-Route", "").Edit(func(ss *system.System, m *message.Message) {
		m.Set("P-Associated-URI", "<"+ss.Registered+">")
	})
	for i, id := range [...]string{"sos/2", "sos/3", "sos/4"} {
		authentication[i].ID = id
	}
	return system.Sequence(system.Steps(
		system.Does("sos/0", func(ss *system.System, _ *system.Step) error {
			ss.Registered = ss.Public // note 3 of A.2.1
			return nil
		}),
		InitialRegister("sos/1", "600000").Check(marked...).Check(rules.Header("Call-ID").DiffersFrom("C.2/4")),
	), authentication)
}

// EmergencyC22 is C.22, the set-up of an emergency call. The checks are for its INVITE.
func EmergencyC22(checks ...rules.Rule) []system.Step {
	offer := slices.DeleteFunc(rules.MandatoryLines(), func(r rules.Rule) bool { return r.Subject == "Content-Type" })
	return system.Steps(
		system.Expects("C.22/1", sip.INVITE).Check(offer...).Check(checks...).
			Check(rules.Table("C.22", rules.RequestURI.IsEmergencyURN(), rules.MediaLine("a=rtpmap:").Matches(`.*AMR(-WB)?/.*`))...),
		system.Responds("C.22/2", sip.StatusTrying, sip.INVITE),
		system.Responds("C.22/3", sip.StatusRinging, sip.INVITE),
		system.Responds("C.22/4", sip.StatusOK, sip.INVITE).WithSDP(plainAnswer),
		system.Expects("C.22/5", sip.ACK),
	)
}
