package part1

import (
	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/procedures"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
)

func init() { list(FixedAccessDeregistration, FixedAccessIntervalTooBrief) }

// FixedAccessDeregistration returns a case of our own, on the subject of H.8.3. That case's sequence is not at hand.
func FixedAccessDeregistration() []system.Case {
	return system.Own(
		system.Case{ID: "digest-deregistration", FormerNames: []string{"H.8.3"}, Title: "De-registration, fixed broadband access",
			Settings: procedures.DigestSettings, Catches: map[string]string{"stay-registered": "C.30b/1"},
			Auth: config.Digest, Steps: system.Sequence(
				system.Steps(system.AsksUser("C.2b/1", system.Register), procedures.InitialRegister("C.2b/2", "600000")),
				procedures.ChallengeC2b("600000"),
				procedures.Deregistration("C.30b"),
			)},
	)
}

// FixedAccessIntervalTooBrief returns case H.8.4.
func FixedAccessIntervalTooBrief() []system.Case {
	return []system.Case{{
		ID: "H.8.4", Part: 1, Title: "423 Interval Too Brief, fixed broadband access",
		Settings: procedures.DigestSettings, Auth: config.Digest,
		Steps: system.Sequence(
			system.Steps(
				system.AsksUser("0", system.Register),
				procedures.InitialRegister("1", "600000").Check(rules.Header("Security-Client").Absent()),
				system.Responds("2", sip.StatusIntervalToBrief, sip.REGISTER).With("Min-Expires", "800000"),
				procedures.InitialRegister("3", "800000").Check(rules.Header("Expires").IfPresent("800000"), rules.CSeqNumber.OneMoreThan("1")),
			),
			procedures.ChallengeC2b("800000"),
		),
	}}
}
