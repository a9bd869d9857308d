package v18

import (
	"cmp"
	"encoding/xml"
	"slices"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/ims/message"
)

const emergencyNumber = "112"

// DialsEmergency has the user call an emergency number.
func DialsEmergency(id string) system.Procedure {
	return system.Steps(system.AsksUserWith(id, system.Dial, emergencyNumber))
}

// WithLocation makes a case one for a UE that declares that it can obtain its location, and gives the built-in UE one.
func WithLocation(c system.Case) system.Case {
	c.Needs = rules.Capabilities(c.Needs).With(rules.PCGeolocation)
	c.Settings = append(slices.Clip(c.Settings), "emergency.location=48.2082,16.3738,30")
	return c
}

// C20 is the emergency registration: 1 REGISTER, 2 401, 3 REGISTER, 4 200. Like C22, it turns the test
// system to the emergency side.
func C20(granted string) system.Procedure {
	return system.Procedure(Registration("1", granted)).
		Check("1", rules.MarkedForEmergency()...).Check("3", rules.MarkedForEmergency()...).
		Change("4", func(s system.Step) system.Step { return s.Edit(grantsEmergencyRegistration) }).OnEmergency()
}

// A3 is part 5's name for C20.
func A3(granted string) system.Procedure { return C20(granted) }

// grantsEmergencyRegistration is condition A3 of A.1.3.
func grantsEmergencyRegistration(ss *system.System, ok *message.Message) {
	ss.RegisteredForEmergency, ss.Associated = true, []string{ss.Registered}
	ok.Set("P-Associated-URI", "<"+ss.Registered+">")
	ok.Remove("Service-Route")
}

// C22 is the emergency call: 1 INVITE, 2 100, 3 180, 4 200, 5 ACK. The UE may offer preconditions, and the
// test system uses neither them nor a reliable response. Location has the demands on the INVITE's location.
func C22(location []rules.Rule) system.Procedure {
	return emergencyCall("C.22", location, rules.CodecAMRWB, rules.CodecAMR)
}

// A6 is C22 as part 5 has it, where the offer needs AMR-WB.
func A6(location []rules.Rule) system.Procedure {
	return emergencyCall("A.6", location, rules.CodecAMRWB)
}

// emergencyCall needs one of the codecs in the offer, and prefers the first.
func emergencyCall(clause string, location []rules.Rule, codecs ...rules.Codec) system.Procedure {
	return system.Procedure{
		system.Expects("1", sip.INVITE).Check(rules.Table(clause, rules.RequestURI.IsEmergencyURN())...).
			Check(location...).Check(rules.Table(clause, rules.EmergencyOffer(codecs...)...)...),
		system.Responds("2", sip.StatusTrying, sip.INVITE),
		system.Responds("3", sip.StatusRinging, sip.INVITE).Edit(fromEmergencyCentre),
		system.Responds("4", sip.StatusOK, sip.INVITE).Edit(fromEmergencyCentre).WithSDP(emergencyAnswer(codecs)),
		system.Expects("5", sip.ACK),
	}.OnEmergency()
}

// AlternativeService is the 380 of A.4.1, which says that a call is an emergency call. The action and the service
// URN for its Contact may be empty.
func AlternativeService(id, action, service string) system.Step {
	return system.Responds(id, message.StatusAlternativeService, sip.INVITE).Edit(func(ss *system.System, m *message.Message) {
		m.Add("P-Asserted-Identity", "<sip:"+uriHost(ss)+";lr>")
		if service != "" {
			m.Add("Contact", "<"+service+">")
		}
		body := `<ims-3gpp version="1"><alternative-service><type>emergency</type><reason/>`
		if action != "" {
			body += "<action>" + action + "</action>"
		}
		m.SetBody("application/3gpp-ims+xml", []byte(xml.Header+body+"</alternative-service></ims-3gpp>"))
	})
}

// fromEmergencyCentre has a response come through the E-CSCF, and assert the emergency number.
func fromEmergencyCentre(ss *system.System, response *message.Message) {
	const ecscf = "<sip:orig@ecscf.other.com;lr>"
	ss.Dialog.Routes = []string{ss.PCSCF(), ecscf}
	response.Remove("Record-Route")
	response.AddList("Record-Route", []string{ecscf, ss.PCSCF()})
	response.Add("P-Asserted-Identity", "<tel:"+emergencyNumber+">")
}

// emergencyAnswer turns RTCP off, whatever the UE has offered.
func emergencyAnswer(codecs []rules.Codec) Body {
	return func(ss *system.System) rules.SDP {
		offered := FirstOfferOf(ss.View).Section(rules.AudioStream).FirstOf(codecs...)
		// An external UE goes on after an offer with none of the codecs.
		f := Speech{}.OwnFormat(cmp.Or(offered.Codec, rules.CodecAMR))
		f.Type = cmp.Or(offered.Type, f.Type)
		f.Parameters = amrParameters // the suite gives these to EVS too
		return Session(ss, amrBandwidth, AudioSection(amrBandwidth, f).Replace("b=RR:2000", "b=RR:0"))
	}
}
