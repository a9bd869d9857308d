package part1

import (
	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/procedures/v18"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
)

func init() { list(eCalls) }

func eCalls() (cases []system.Case) {
	for _, e := range v18.ECalls {
		release := 13
		if e.Asked == "" {
			release = 9
		}
		cases = append(cases, system.Case{
			ID: "21." + e.Number, Title: e.Title, Needs: []rules.Capability{rules.PCIPsec, rules.PCSpeech},
			LeftOut: "the USIM for eCall, and the setup and release of the emergency PDN connection and its bearers",
			Catches: e.Catches("2", "6", "11"),
			Steps: system.Sequence(
				v18.Registered(), e.Dials("1"), v18.C20(v18.DefaultExpiry).NumberedFrom(2), e.C47().NumberedFrom(6), v18.C33().NumberedFrom(release),
			),
		})
	}
	return system.OnRequest(system.Suite(1, config.VoLTE, cases...)...)
}
