package part5

import (
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/procedures/v18"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/ims/message"
)

func init() { list(registeredEmergencyCalls) }

// registeredEmergencyCalls returns the cases in which the emergency registration succeeds.
func registeredEmergencyCalls() []system.Case {
	cases := []system.Case{
		v18.WithLocation(system.Case{
			ID: "10.1", Title: "Emergency call with emergency registration, location known",
			Catches: map[string]string{"no-sos-contact": "2", "wrong-location-id": "6"},
			Steps:   system.Sequence(registersForEmergency(v18.DefaultExpiry), v18.A6(rules.Location()).NumberedFrom(6), v18.C33().NumberedFrom(11)),
		}),
		{
			ID: "10.2", Title: "Emergency call with emergency registration, location unknown",
			Catches: map[string]string{"no-sos-contact": "2", "claim-location": "6"},
			Steps:   system.Sequence(registersForEmergency(v18.DefaultExpiry), v18.A6(rules.NoLocation()).NumberedFrom(6), v18.C33().NumberedFrom(11)),
		},
		emergencyBesideCall(), emergencyRegistrationReused(), emergencyRefreshInCall(), emergencyRefreshWhileRinging(), parallelRegistrations(),
	}
	for i, c := range cases {
		cases[i].Needs = rules.Capabilities{rules.PCIPsec, rules.PCSpeech}.With(c.Needs...)
	}
	return system.OnRequest(system.Suite(5, config.VoNR, cases...)...)
}

// registersForEmergency is the preamble and steps 1 to 5 of most of these cases.
func registersForEmergency(granted string) system.Procedure {
	return system.Join(v18.Registered(), v18.DialsEmergency("1"), v18.A3(granted).NumberedFrom(2))
}

func emergencyBesideCall() system.Case {
	speech := v18.SpeechOf(config.VoNR)
	return system.Case{
		ID: "10.3", Title: "Emergency call beside another call",
		Needs:   takesEVSCalls.With(rules.PCInitiateSession, rules.PCPreconditions, rules.PCHold),
		Catches: map[string]string{"ignore-hold": "2", "no-sos-contact": "7"},
		Steps: system.Sequence(
			v18.Registered(), speech.HeldForEmergency(),
			v18.DialsEmergency("6"), v18.A3(v18.DefaultExpiry).NumberedFrom(7), v18.A6(rules.NoLocation()).NumberedFrom(11), v18.C33().NumberedFrom(16),
			system.Steps(system.AsksUser("18", system.Resume)), speech.ResumedAfterEmergency(),
		),
	}
}

// The registration lies among the radio steps 2 to 11.
func emergencyRegistrationReused() system.Case {
	call := v18.A6(rules.NoLocation())
	return system.Case{
		ID: "10.6", Title: "Undetected emergency call, 380 while the emergency registration is valid",
		Needs:   []rules.Capability{rules.PCPreconditions},
		Catches: map[string]string{"no-sos-contact": "A.3/1", "deregister-emergency": "20"},
		Steps: system.Sequence(
			v18.Registered(), v18.DialsEmergency("1"), v18.A3(v18.DefaultExpiry).Under("A.3"), call.NumberedFrom(12), v18.C33().NumberedFrom(17),
			v18.RedirectedToEmergency("").NumberedFrom(19), call.NumberedFrom(23), v18.C33().NumberedFrom(28),
		),
	}
}

func emergencyRefreshInCall() system.Case {
	const granted = 120 * time.Second
	return system.Case{
		ID: "10.12", Title: "Emergency re-registration during an emergency call",
		Catches: map[string]string{"no-emergency-refresh": "11"},
		Steps: system.Sequence(
			registersForEmergency(message.FormatSeconds(granted)), v18.A6(rules.LocationIfDeclared()).NumberedFrom(6),
			v18.RefreshedAtHalf(granted, "5").NumberedFrom(11), v18.C33().NumberedFrom(15),
		),
	}
}

// In step 9 the test system holds its 200 back.
func emergencyRefreshWhileRinging() system.Case {
	const granted = 30 * time.Second
	call := v18.A6(rules.LocationIfDeclared())
	return system.Case{
		ID: "10.13", Title: "Emergency re-registration while an emergency call is set up",
		Catches: map[string]string{"no-emergency-refresh": "10"},
		Steps: system.Sequence(
			registersForEmergency(message.FormatSeconds(granted)), call.Through("3").NumberedFrom(6),
			v18.RefreshedInTime(granted, "5", v18.DefaultExpiry).NumberedFrom(10), call.From("4").NumberedFrom(14), v18.C33().NumberedFrom(16),
		),
	}
}

// The registration and the call lie among steps 1 to 14. The BYE goes to the registered contact, and not to that of the call.
func parallelRegistrations() system.Case {
	toRegisteredContact := func(bye system.Step) system.Step {
		return bye.Edit(func(ss *system.System, m *message.Message) {
			if target, err := message.ParseURI(rules.AddrSpec("Contact").Read(ss.FromUE[sip.REGISTER])); err == nil {
				m.Retarget(target)
			}
		})
	}
	return system.Case{
		ID: "10.14", Title: "Emergency and normal registration side by side",
		Catches: map[string]string{"ignore-later-notify": "16"},
		Steps: system.Sequence(
			v18.Registered(), v18.DialsEmergency("1"), v18.A3(v18.DefaultExpiry).Under("A.3"), v18.A6(rules.NoLocation()).Under("A.6"),
			system.Procedure(v18.NotifiesOthersRejected("15")).OnNormal(), system.Steps(system.Waits("18").After(5*time.Second, "16")),
			v18.C33().Change("1", toRegisteredContact).NumberedFrom(19).OnEmergency(),
		),
	}
}
