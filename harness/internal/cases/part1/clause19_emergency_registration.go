package part1

import (
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/procedures/v18"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/ims/message"
)

func init() { list(emergencyRegistrations) }

// emergencyRegistrations returns the cases about the emergency registration's life beside the normal one.
func emergencyRegistrations() []system.Case {
	cases := []system.Case{
		emergencyBesideCall(), emergencyAfter380(), emergencyRegistrationReused(), emergencyAtNewAddress(),
		emergencyRefreshInCall(), emergencyRefreshWhileRinging(), parallelRegistrations(), emergencyRegistrationExpires(),
	}
	for i, c := range cases {
		cases[i].Needs = rules.Capabilities{rules.PCIPsec, rules.PCSpeech}.With(c.Needs...)
	}
	return system.OnRequest(system.Suite(1, config.VoLTE, cases...)...)
}

// emergencyCallIsUp is a preamble: the user dials, and C.20 and C.22 follow under their own names.
func emergencyCallIsUp(granted string, location []rules.Rule) system.Procedure {
	return system.Join(v18.Registered(), v18.DialsEmergency("C.20/0"), v18.C20(granted).Under("C.20"), v18.C22(location).Under("C.22"))
}

func emergencyBesideCall() system.Case {
	speech := v18.SpeechOf(config.VoLTE)
	resumes := func(m *message.Message) bool { return m.Method == sip.INVITE || m.Method == sip.UPDATE }
	return system.Case{
		ID: "19.1.5", Title: "Emergency call beside another call",
		Needs:   []rules.Capability{rules.PCInitiateSession, rules.PCPreconditions, rules.PCHold},
		Catches: map[string]string{"ignore-hold": "2", "no-sos-contact": "7", "no-bye": "16"},
		Steps: system.Sequence(
			v18.Registered(), speech.HeldForEmergency(),
			v18.DialsEmergency("6"), v18.C20(v18.DefaultExpiry).NumberedFrom(7), v18.C22(rules.NoLocation()).NumberedFrom(11),
			system.Steps(
				system.AsksUser("15A", system.Resume), // and the UE itself ends the emergency call
				system.Expects("16", sip.BYE).OrAfter(resumes),
				system.Responds("17", sip.StatusOK, sip.BYE),
			),
			speech.ResumedAfterEmergency(),
		),
	}
}

func emergencyAfter380() system.Case {
	const service = "urn:service:sos.ambulance"
	return system.Case{
		ID: "19.3.3", Title: "Undetected emergency call, 380 and an emergency registration",
		Needs:   []rules.Capability{rules.PCPreconditions},
		Catches: map[string]string{"no-sos-contact": "5", "drop-sub-service": "9"},
		Steps: system.Sequence(
			v18.Registered(), v18.RedirectedToEmergency(service), v18.C20(v18.DefaultExpiry).NumberedFrom(5),
			v18.C22(rules.LocationIfDeclared()).Check("1", rules.RequestURI.IsURI(service), rules.AddrSpec("To").IsURI(service)).NumberedFrom(9),
			v18.UEReleases("20", "21"),
		),
	}
}

func emergencyRegistrationReused() system.Case {
	call := v18.C22(rules.LocationIfDeclared())
	return system.Case{
		ID: "19.3.4", Title: "Undetected emergency call, 380 while the emergency registration is valid",
		Needs:   []rules.Capability{rules.PCPreconditions},
		Catches: map[string]string{"no-sos-contact": "1", "claim-location": "5", "skip-service-route": "19"},
		Steps: system.Sequence(
			v18.Registered(), v18.DialsEmergency("1 (user)"), v18.C20(v18.DefaultExpiry), call.NumberedFrom(5), v18.UEReleases("16", "17"),
			v18.RedirectedToEmergency("").NumberedFrom(18), call.NumberedFrom(26), v18.UEReleases("38", "39"),
		),
	}
}

func emergencyAtNewAddress() system.Case {
	location := rules.LocationIfDeclared()
	registration := v18.C20(v18.DefaultExpiry)
	return system.Case{
		ID: "19.5.1", Title: "New emergency registration after the UE's address has changed",
		LeftOut: "the detach and attach, in whose place the UE is given a new address",
		Catches: map[string]string{"no-sos-contact": "C.20/1", "no-bye": "C.32/2"},
		Steps: system.Sequence(
			emergencyCallIsUp(v18.DefaultExpiry, location), v18.C32().Under("C.32"),
			system.Steps(system.Reattaches("reattach").Delayed(2*time.Second)), system.Procedure(v18.Registered()[1:]).Under("again"),
			v18.DialsEmergency("1 (user)"), registration, system.Steps(system.NeedsNewAddress("4 (address)", "C.20/1")),
			system.Join(v18.C22(location).Under("C.22"), v18.C32().Under("C.32")).Under("again"),
		),
	}
}

func emergencyRefreshInCall() system.Case {
	const granted = 120 * time.Second
	return system.Case{
		ID: "19.5.6", Title: "Emergency re-registration during an emergency call",
		Catches: map[string]string{"no-emergency-refresh": "1"},
		Steps: system.Sequence(
			emergencyCallIsUp(message.FormatSeconds(granted), rules.NoLocation()), v18.RefreshedAtHalf(granted, "C.20/4"),
			v18.C32().Change("1", func(s system.Step) system.Step { return s.Delayed(3 * time.Second) }).Under("C.32"),
		),
	}
}

// The suite's step 1 is all of C.20, and its step 2 is C.22 up to the 180.
func emergencyRefreshWhileRinging() system.Case {
	const granted = 30 * time.Second
	call := v18.C22WithAMR(rules.NoLocation())
	return system.Case{
		ID: "19.5.7", Title: "Emergency re-registration while an emergency call is set up",
		Catches: map[string]string{"no-emergency-refresh": "2A"},
		Steps: system.Sequence(
			v18.Registered(), v18.DialsEmergency("1 (user)"), v18.C20(message.FormatSeconds(granted)).Under("1"), call.Through("3").Under("2"),
			v18.KeepingOldAssociations(v18.RefreshedInTime(granted, "1/4", "1200")).Numbered("2A", "2B", "2C", "2D"),
			call.From("4").NumberedFrom(3), v18.UEReleases("5", "6"),
		),
	}
}

// The suite labels the release 16 and 17, which the NOTIFY has too.
func parallelRegistrations() system.Case {
	return system.Case{
		ID: "19.5.9", Title: "Emergency and normal registration side by side",
		Catches: map[string]string{"ignore-later-notify": "17"},
		Steps: system.Sequence(
			emergencyCallIsUp(v18.DefaultExpiry, rules.NoLocation()),
			system.Procedure(v18.NotifiesOthersRejected("16")).OnNormal(), v18.C32().Under("C.32").OnEmergency(),
		),
	}
}

func emergencyRegistrationExpires() system.Case {
	const granted = 100 * time.Second
	return system.Case{
		ID: "19.5.10", Title: "The emergency registration expires without a deregistration",
		LeftOut: "the release of the emergency PDN connection",
		Catches: map[string]string{"no-sos-contact": "1", "no-bye": "C.32/2"},
		Steps: system.Sequence(
			v18.Registered(), v18.DialsEmergency("1 (user)"), v18.C20(message.FormatSeconds(granted)), v18.C22(rules.LocationIfDeclared()).Under("C.22"),
			v18.C32().Under("C.32").Change("C.32/1", func(s system.Step) system.Step { return s.After(20*time.Second, "4") }),
			system.Steps(system.Waits("expiry").After(granted+granted/10, "4")),
		),
	}
}
