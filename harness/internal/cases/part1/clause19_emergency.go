package part1

import (
	"slices"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/procedures"
	"github.com/imsue/imsue/harness/internal/procedures/v18"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
)

func init() { list(Emergency) }

// Emergency returns the cases of a plain emergency call.
func Emergency() []system.Case {
	return system.OnRequest(slices.Concat(
		system.Suite(1, config.VoLTE,
			emergencyCallWithLocation("19.1.1", "Emergency call with emergency registration, location known"),
			emergencyCallWithoutLocation("19.1.2", "Emergency call with emergency registration, location unknown"),
		),
		system.Suite(1, config.CatM1,
			emergencyCallWithLocation("J.19.1", "Emergency call with emergency registration, location known, category M1"),
			emergencyCallWithoutLocation("J.19.2", "Emergency call with emergency registration, location unknown, category M1"),
		),
		ownEmergencyCalls(),
	)...)
}

func emergencyCallWithLocation(id, title string) system.Case {
	c := v18.WithLocation(emergencyCall(id, title, rules.Location()))
	c.Catches["wrong-location-id"] = "C.22/1"
	return c
}

func emergencyCallWithoutLocation(id, title string) system.Case {
	c := emergencyCall(id, title, rules.NoLocation())
	c.Catches["claim-location"] = "C.22/1"
	return c
}

// emergencyCall has C.20 and C.22 under their own names, as they run beside the radio steps 1 to 15.
func emergencyCall(id, title string, location []rules.Rule) system.Case {
	return system.Case{
		ID: id, Title: title, Needs: []rules.Capability{rules.PCIPsec, rules.PCSpeech},
		LeftOut: "the emergency PDN connection, with its own addresses",
		Catches: map[string]string{"no-sos-contact": "C.20/1"},
		Steps: system.Sequence(
			v18.Registered(), v18.DialsEmergency("1"),
			v18.C20(v18.DefaultExpiry).Under("C.20"), v18.C22(location).Under("C.22"),
			v18.UEReleases("16", "17"),
		),
	}
}

func ownEmergencyCalls() []system.Case {
	noSMS := rules.Param("Contact", rules.SMSOverIP).Absent()
	registration := v18.C20("3600").Check("1", noSMS, rules.Header("Call-ID").DiffersFrom("C.2/4")).Check("3", noSMS).Under("C.20")
	call := v18.C22(rules.WithoutLocation()).Under("C.22")
	return system.Own(
		system.Case{
			ID: "emergency-unregistered", Title: "Emergency call without registration",
			Steps: system.Sequence(v18.DialsEmergency("1"), call, procedures.ReleaseC32()),
		},
		system.Case{ID: "emergency-380", Title: "Emergency call after 380 Alternative Service", Steps: system.Sequence(
			procedures.Invited(),
			system.Steps(procedures.AlternativeService("3"), system.Expects("4", sip.ACK)),
			registration, call, procedures.ReleaseC33(),
		)},
	)
}
