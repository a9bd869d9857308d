package part5

import (
	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/procedures/v18"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
)

func init() { list(eCalls) }

// eCalls has A.3 under its own name, as it lies among the radio steps 2 to 11. The suite numbers the
// release only after an update; without one it follows the ACK here.
func eCalls() (cases []system.Case) {
	for _, e := range v18.ECalls {
		release := 19
		if e.Asked == "" {
			release = 15
		}
		cases = append(cases, system.Case{
			ID: "11." + e.Number, Title: e.Title, Needs: []rules.Capability{rules.PCIPsec, rules.PCSpeech, rules.PCSpeechEVS},
			LeftOut: "the USIM for eCall, and the setup and release of the emergency PDU session and its QoS flow for voice",
			Catches: e.Catches("A.3/1", "12", "17"),
			Steps: system.Sequence(
				v18.Registered(), e.Dials("1"), v18.A3(v18.DefaultExpiry).Under("A.3"), e.A23().NumberedFrom(12), v18.C33().NumberedFrom(release),
			),
		})
	}
	return system.OnRequest(system.Suite(5, config.VoNR, cases...)...)
}
