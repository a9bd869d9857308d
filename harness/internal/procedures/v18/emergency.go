package v18

import (
	"cmp"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/ims/message"
)

const emergencyNumber = "112"

// emergencyCodecs are those of which an offer in C.22 needs one. The test system prefers the first.
var emergencyCodecs = []rules.Codec{rules.CodecAMRWB, rules.CodecAMR}

// DialsEmergency has the user call an emergency number.
func DialsEmergency(id string) system.Procedure {
	return system.Steps(system.AsksUserWith(id, system.Dial, emergencyNumber))
}

// C20 is the emergency registration: 1 REGISTER, 2 401, 3 REGISTER, 4 200. After it, the test
// system accepts nothing on the SAs of the ordinary registration.
func C20(granted string) system.Procedure {
	// Whatever the UE has registered before, it now has to use its default identity (note 4 of A.1.1).
	begins := system.Does("1", func(ss *system.System, _ *system.Step) error {
		ss.Registered = ss.Public
		return nil
	})
	registration := system.Procedure(Registration("1", granted)).
		Check("1", rules.MarkedForEmergency()...).Check("3", rules.MarkedForEmergency()...).
		Change("4", func(s system.Step) system.Step { return s.Edit(grantsEmergencyRegistration) })
	return system.Join(system.Steps(begins), registration)
}

// grantsEmergencyRegistration is condition A3 of A.1.3.
func grantsEmergencyRegistration(ss *system.System, ok *message.Message) {
	ss.RegisteredForEmergency = true
	ok.Set("P-Associated-URI", "<"+ss.Registered+">")
	ok.Remove("Service-Route")
}

// C22 is the emergency call: 1 INVITE, 2 100, 3 180, 4 200, 5 ACK. The UE may offer preconditions, and the
// test system uses neither them nor a reliable response. Location has the demands on the INVITE's location.
func C22(location []rules.Rule) system.Procedure {
	return system.Steps(
		system.Expects("1", sip.INVITE).Check(rules.Table("C.22", rules.RequestURI.IsEmergencyURN())...).
			Check(location...).Check(rules.EmergencyOffer(emergencyCodecs...)...),
		system.Responds("2", sip.StatusTrying, sip.INVITE),
		system.Responds("3", sip.StatusRinging, sip.INVITE).Edit(fromEmergencyCentre),
		system.Responds("4", sip.StatusOK, sip.INVITE).Edit(fromEmergencyCentre).WithSDP(emergencyAnswer),
		system.Expects("5", sip.ACK),
	)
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
func emergencyAnswer(ss *system.System) rules.SDP {
	offered := FirstOfferOf(ss.View).Section(rules.AudioStream).FirstOf(emergencyCodecs...)
	// An external UE goes on after an offer with neither codec.
	f := Speech{}.OwnFormat(cmp.Or(offered.Codec, rules.CodecAMR))
	f.Type = cmp.Or(offered.Type, f.Type)
	return Session(ss, amrBandwidth, AudioSection(amrBandwidth, f).Replace("b=RR:2000", "b=RR:0"))
}
