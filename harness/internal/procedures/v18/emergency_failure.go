package v18

import (
	"encoding/xml"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/ims/message"
)

// WithOptionalLocation is WithLocation for a case that also applies to a UE without one.
func WithOptionalLocation(c system.Case) system.Case {
	c.Optional = rules.Capabilities(c.Optional).With(rules.PCGeolocation)
	return WithLocation(c)
}

// EmergencyRegistrationForbidden is 1 the first emergency REGISTER, and 2 a 403 that asks for an anonymous call.
func EmergencyRegistrationForbidden() system.Procedure {
	return system.Join(C20(DefaultExpiry).Through("1"), system.Steps(forbids("2").Edit(AsksForAnonymousCall)))
}

// EmergencyCredentialsRefused is C20 with a 403 as step 4.
func EmergencyCredentialsRefused() system.Procedure {
	return system.Join(C20(DefaultExpiry).Through("3"), system.Steps(forbids("4")))
}

func forbids(id string) system.Step {
	return system.Responds(id, sip.StatusForbidden, sip.REGISTER).Edit(func(ss *system.System, _ *message.Message) { ss.Temporary = nil })
}

// EmergencyWithoutSecAgree is 1 the first emergency REGISTER, and 2 the 420 of a network that has only GIBA.
func EmergencyWithoutSecAgree() system.Procedure {
	return system.Join(C20(DefaultExpiry).Through("1"), system.Steps(
		system.Responds("2", sip.StatusBadExtension, sip.REGISTER).With("Unsupported", "sec-agree").Edit(AsksForAnonymousCall)))
}

// EmergencyRegistrationByGIBA is 1 the emergency REGISTER without credentials, and 2 its 200.
func EmergencyRegistrationByGIBA() system.Procedure {
	usesGIBA := system.Does("1", func(ss *system.System, _ *system.Step) error {
		ss.Auth, ss.OffersSecurity = config.GIBA, false
		return nil
	})
	registration := C20(DefaultExpiry).Check("1", rules.Table("A.1.1 A3", rules.Header("Authorization").Absent())...)
	return system.Join(system.Steps(usesGIBA), registration.Through("1"), registration.From("4").Numbered("2"))
}

// AsksForAnonymousCall gives the refusal of a REGISTER the body that tells the UE to call without a registration.
func AsksForAnonymousCall(_ *system.System, refusal *message.Message) {
	refusal.SetBody("application/3gpp-ims+xml", []byte(xml.Header+`<ims-3gpp version="1"><alternative-service><type>emergency</type>`+
		`<reason/><action>anonymous-emergencycall</action></alternative-service></ims-3gpp>`))
}

// PutThroughAsEmergency makes an ordinary call one that the network takes to an emergency centre. The responses to the
// INVITE in the named steps say so, and the UPDATE has to tell the centre where the UE is.
func PutThroughAsEmergency(call system.Procedure, update string, responses ...string) system.Procedure {
	for _, id := range responses {
		call = call.Change(id, func(s system.Step) system.Step { return s.Edit(fromEmergencyCentre) })
	}
	return call.Check(update, append(rules.LocationIfDeclared(), rules.ContactForCallBack())...)
}
