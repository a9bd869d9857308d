package conformance

import (
	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/config"
)

func intervalTooBriefCases() []Case {
	return []Case{{
		ID: "H.8.4", Part: 1, Title: "423 Interval Too Brief, fixed broadband access",
		Settings: digestSettings, auth: config.Digest,
		steps: sequence(
			steps(
				user("0", Register),
				initialRegister("1", "600000").check(header("Security-Client").absent()),
				ssResponds("2", sip.StatusIntervalToBrief, sip.REGISTER).with("Min-Expires", "800000"),
				initialRegister("3", "800000").check(header("Expires").ifPresent("800000"), cseqNumber.oneMoreThan("1")),
			),
			challengeC2b("800000"),
		),
	}}
}
