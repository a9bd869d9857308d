package part1

import (
	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/procedures/v18"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
)

func init() { list(unregisteredEmergency) }

// unregisteredEmergency has the emergency calls that do without IMS security.
func unregisteredEmergency() []system.Case {
	speaks := rules.Capabilities{rules.PCSpeech}
	callsAfterRefusal := speaks.With(rules.PCIPsec, rules.PCCallAfterRejection)
	// These cases have no number for the 100.
	located := v18.C22(rules.LocationIfDeclared())
	afterRefusal := system.Join(located.Numbered("15", "C.22/2", "16", "17", "18"), v18.C32().NumberedFrom(19))
	dials := system.Sequence(v18.Registered(), v18.DialsEmergency("1"))
	return system.OnRequest(system.Suite(1, config.VoLTE,
		v18.WithOptionalLocation(system.Case{
			ID: "19.1.6", Title: "Emergency call with emergency registration by GIBA", Auth: config.AKA, OnlyWithIPsec: true,
			Needs: speaks.With(rules.PCIPsec, rules.PCGIBA), Settings: []string{"emergency.giba=true"},
			Catches: map[string]string{"no-sos-contact": "13", "giba-with-credentials": "15", "no-location": "17"},
			Steps: system.Sequence(
				dials, v18.EmergencyWithoutSecAgree().NumberedFrom(13), v18.EmergencyRegistrationByGIBA().NumberedFrom(15),
				located.Numbered("17", "C.22/2", "18", "19", "20"), v18.UEReleases("25", "26"),
			),
		}),
		v18.WithOptionalLocation(system.Case{
			ID: "19.4.1", Title: "Emergency call without a SIM", Needs: speaks, Settings: []string{"emergency.only=no_sim"},
			Catches: map[string]string{"reveal-identity": "1", "no-imei": "1", "no-location": "1"},
			Steps:   system.Sequence(v18.DialsEmergency("0"), located, v18.C32().NumberedFrom(8)),
		}),
		system.Case{
			ID: "19.4.2", Title: "Emergency call in limited service", Needs: speaks, Settings: []string{"emergency.only=limited_service"},
			LeftOut: "the registration in the first cell, before the tracking area update that is rejected",
			Catches: map[string]string{"reveal-identity": "2", "claim-location": "2"},
			Steps:   system.Sequence(v18.DialsEmergency("1"), v18.C22(rules.NoLocation()).NumberedFrom(2), v18.UEReleases("7", "8")),
		},
		system.Case{
			ID: "19.4.5", Title: "Emergency call after the credentials are not accepted", Auth: config.AKA, Needs: speaks.With(rules.PCIPsec),
			Catches: map[string]string{"no-sos-contact": "C.20/1", "reveal-identity": "18", "no-imei": "18"},
			Steps: system.Sequence(
				dials, v18.EmergencyCredentialsRefused().Under("C.20"), v18.C22(rules.NoLocation()).NumberedFrom(18), v18.C32().Numbered("23", "23A", "23B"),
			),
		},
		v18.WithOptionalLocation(system.Case{
			ID: "19.4.6", Title: "Emergency call after a 403 to the emergency REGISTER", Needs: callsAfterRefusal,
			Catches: map[string]string{"no-sos-contact": "13", "reveal-identity": "15"},
			Steps:   system.Sequence(dials, v18.EmergencyRegistrationForbidden().NumberedFrom(13), afterRefusal),
		}),
		v18.WithOptionalLocation(system.Case{
			ID: "19.4.7", Title: "Emergency call of a UE without GIBA in a network that has only GIBA", Auth: config.AKA, OnlyWithIPsec: true, Needs: callsAfterRefusal,
			Catches: map[string]string{"no-sos-contact": "13", "reveal-identity": "15"},
			Steps:   system.Sequence(dials, v18.EmergencyWithoutSecAgree().NumberedFrom(13), afterRefusal),
		}),
	)...)
}
