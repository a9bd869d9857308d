package conformance

import (
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/config"
)

func registrationCases() []Case {
	return reconstructed(1,
		Case{ID: "8.1", Title: "Initial registration", auth: config.AKA, steps: registrationC2("600000")},
		Case{ID: "8.2", Title: "User-initiated re-registration", auth: config.AKA, steps: sequence(
			registrationC2("120"),
			reregisters("1", 60*time.Second, "C.2/7"), steps(grants("2", "1200")),
			reregisters("3", 600*time.Second, "2"), steps(grants("4", "1800")),
			reregisters("5", 1200*time.Second, "4"), steps(grants("6", "600000")),
		)},
		Case{ID: "9.1", Title: "Invalid behaviour: MAC parameter invalid", auth: config.AKA, steps: sequence(
			steps(
				user("0", Register),
				initialRegister("1", "600000"),
				ssResponds("2", sip.StatusUnauthorized, sip.REGISTER).edit(forgedChallenge),
				refusesChallenge("3", "1").check(authParam("Authorization", "response").is(`""`), authParam("Authorization", "auts").absent()),
				ssResponds("4", sip.StatusUnauthorized, sip.REGISTER).edit(forgedChallenge),
				refusesChallenge("5", "3").check(authParam("Authorization", "response").is(`""`), authParam("Authorization", "auts").absent()),
			),
			challengeC2("600000"),
		)},
		Case{ID: "9.2", Title: "Invalid behaviour: SQN out of range", auth: config.AKA, steps: sequence(
			registered(), deregistration("preamble"), // so that the USIM has a sequence, whatever it had before
			steps(
				user("0", Register),
				initialRegister("1", "600000"),
				ssResponds("2", sip.StatusUnauthorized, sip.REGISTER).edit(staleChallenge),
				refusesChallenge("3", "1").check(validAUTS(), authParam("Authorization", "opaque").is(opaque)),
			),
			challengeC2("600000"),
		)},
		Case{ID: "10.1", Title: "Invalid behaviour: 503 to SUBSCRIBE", steps: sequence(
			steps(user("0", Register), initialRegister("C.2/4", "600000")),
			authenticationC2("600000"),
			steps(
				ueSends("1", sip.SUBSCRIBE),
				ssResponds("2", sip.StatusServiceUnavailable, sip.SUBSCRIBE).with("Retry-After", "128"),
				ueSends("3", sip.SUBSCRIBE).notBefore(128*time.Second, "2").check(header("Call-ID").differsFrom("1")),
			),
			subscription("C.2", 8)[1:],
		)},
		Case{ID: "H.8.3", Title: "De-registration, fixed broadband access", Settings: digestSettings, auth: config.Digest, steps: sequence(
			steps(user("C.2b/1", Register), initialRegister("C.2b/2", "600000")),
			challengeC2b("600000"),
			deregistration("C.30b"),
		)},
	)
}

func reregisters(id string, limit time.Duration, since string) []Step {
	return steps(ueSends(id, sip.REGISTER).within(limit, since).check(asksFor("600000"), lastNonce()))
}

// refusesChallenge is the REGISTER of TS 24.229 5.1.1.5.3, with its new offer.
func refusesChallenge(id, previous string) Step {
	step := ueSends(id, sip.REGISTER).check(table("TS 24.229 5.1.1.5.3", header("Call-ID").sameAs(previous), cseqNumber.oneMoreThan(previous))...)
	for _, name := range [...]string{"spi-c", "spi-s", "port-c"} {
		step = step.check(table("TS 24.229 5.1.1.5.3", param("Security-Client", name).differsFrom(previous))...)
	}
	return step
}

// deregistration is C.30. The UE may end its subscription first.
func deregistration(procedure string) []Step {
	return sequence(
		steps(user(procedure+"/0", Deregister)),
		when(sends(sip.SUBSCRIBE, 0),
			ueSends(procedure+"/0A", sip.SUBSCRIBE),
			ssResponds(procedure+"/0B", sip.StatusOK, sip.SUBSCRIBE).with("Expires", "0"),
		),
		steps(
			ueSends(procedure+"/1", sip.REGISTER).check(asksFor("0"), lastNonce()),
			ssResponds(procedure+"/2", sip.StatusOK, sip.REGISTER),
		),
	)
}
