package part5

import (
	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/procedures/v18"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
)

func init() { list(withoutEmergencyRegistration) }

func withoutEmergencyRegistration() []system.Case {
	call := v18.SpeechOf(config.VoNR).MO()
	undetected := call.A41a().Numbered("8", "9", "13", "14", "15", "16", "17", "17A", "17B", "17C", "17D", "18")
	speaks := rules.Capabilities{rules.PCIPsec, rules.PCSpeech}
	refused := v18.EmergencyCredentialsRefused().Change("4", func(s system.Step) system.Step { return s.Edit(v18.AsksForAnonymousCall) })
	return system.OnRequest(system.Suite(5, config.VoNR,
		v18.WithOptionalLocation(system.Case{
			ID: "10.4", Title: "Undetected emergency call, which a 1xx reveals",
			Needs:   []rules.Capability{rules.PCMMTel, rules.PCSpeech, rules.PCSpeechEVS, rules.PCInitiateSession, rules.PCPreconditions},
			Catches: map[string]string{"no-location": "16", "wrong-location-id": "16"},
			Steps: system.Sequence(
				v18.Registered(), call.Dials("1"), v18.PutThroughAsEmergency(undetected, "16", "13", "17A", "17D"), v18.C33().NumberedFrom(19),
			),
		}),
		v18.WithOptionalLocation(system.Case{
			ID: "10.9", Title: "Emergency call after the credentials are not accepted", Auth: config.AKA, Needs: speaks,
			Catches: map[string]string{"no-sos-contact": "12", "reveal-identity": "16", "no-location": "16"},
			Steps: system.Sequence(
				v18.Registered(), v18.DialsEmergency("1"), refused.NumberedFrom(12), v18.A6(rules.LocationIfDeclared()).NumberedFrom(16), v18.C33().NumberedFrom(21),
			),
		}),
		system.Case{
			ID: "10.10", Title: "Emergency call after a 403 to the emergency REGISTER", Needs: speaks.With(rules.PCCallAfterRejection),
			LeftOut: "the visited network",
			Catches: map[string]string{"no-sos-contact": "11", "reveal-identity": "13", "claim-location": "13"},
			Steps: system.Sequence(
				v18.Registered(), v18.DialsEmergency("0"), v18.EmergencyRegistrationForbidden().NumberedFrom(11),
				v18.A6(rules.NoLocation()).NumberedFrom(13), v18.C33().NumberedFrom(18),
			),
		},
	)...)
}
