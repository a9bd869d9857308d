package part1

import (
	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/procedures/v18"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
)

func init() { list(undetectedEmergency) }

// undetectedEmergency has the calls that only the network knows to be emergency calls, and those that go on in the CS domain.
func undetectedEmergency() []system.Case {
	call := v18.SpeechOf(config.VoLTE).MO()
	makesCalls := rules.Capabilities{rules.PCMMTel, rules.PCSpeech, rules.PCInitiateSession, rules.PCPreconditions}
	redirected := func(id, title, service string, next system.CSCall) system.Case {
		return inCSDomain(system.Case{
			ID: id, Title: title, Needs: makesCalls,
			Catches: map[string]string{"no-bandwidth": "2", "no-ack": "4"},
			Steps: system.Sequence(v18.Registered(), call.Dials("1"), system.Steps(
				call.Invite("2"), v18.AlternativeService("3", "", service), system.Expects("4", sip.ACK), system.ExpectsCSCall("5", next),
			)),
		})
	}
	return system.OnRequest(system.Suite(1, config.VoLTE,
		inCSDomain(system.Case{
			ID: "19.1.3", Title: "Emergency call that gets a 380 and goes on in the CS domain", Needs: []rules.Capability{rules.PCIPsec, rules.PCSpeech},
			Catches: map[string]string{"no-sos-contact": "2", "claim-location": "6", "no-ack": "8"},
			Steps: system.Sequence(
				v18.Registered(), v18.DialsEmergency("1"), v18.C20(v18.DefaultExpiry).NumberedFrom(2),
				system.Steps(
					system.Expects("6", sip.INVITE).Check(rules.Table("C.22", rules.RequestURI.IsEmergencyURN())...).
						Check(rules.NoLocation()...).Check(rules.EmergencyOffer(rules.CodecAMR)...),
					v18.AlternativeService("7", "", ""), system.Expects("8", sip.ACK), system.ExpectsCSCall("9", system.CSCall{}),
				),
			),
		}),
		v18.WithOptionalLocation(system.Case{
			ID: "19.3.1", Title: "Undetected emergency call, which a 1xx reveals", Needs: makesCalls,
			Catches: map[string]string{"no-location": "6", "wrong-location-id": "6"},
			Steps: system.Sequence(
				v18.Registered(), v18.PutThroughAsEmergency(call.C21().NumberedFrom(0), "6", "3", "8", "11"), v18.C32().Under("C.32"),
			),
		}),
		redirected("19.3.2", "Undetected emergency call, 380 without a sub-service", "urn:service:sos", system.CSCall{}),
		redirected("19.3.2b", "Undetected emergency call, 380 with a service that has no category", "urn:service:sos.country-specific", system.CSCall{Normal: true}),
		redirected("19.3.2c", "Undetected emergency call, 380 with a service that has a category", "urn:service:sos.police", system.CSCall{Category: "police"}),
	)...)
}

// inCSDomain gives the built-in UE the UTRAN or GERAN cell that a case has beside its LTE cell.
func inCSDomain(c system.Case) system.Case {
	c.Settings, c.LeftOut = []string{"emergency.cs_domain=true"}, "the call in the CS domain, which the built-in UE only reports"
	return c
}
