package part1

import (
	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/procedures/v18"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
)

func init() { list(heldCalls) }

var holdsVoiceCalls = makesVoiceCalls.With(rules.PCHold)

func heldCalls() []system.Case {
	speech := v18.SpeechOf(config.VoLTE)
	return system.Suite(1, config.VoLTE,
		system.Case{
			ID: "15.11", Branch: "v18", Title: "MO call hold without announcement", Needs: holdsVoiceCalls,
			Catches: map[string]string{"ignore-hold": "1"}, Steps: voiceHeldByUE(speech),
		},
		system.Case{
			ID: "15.12", Title: "MT call hold without announcement", Needs: holdsVoiceCalls,
			Catches: map[string]string{"ignore-hold": "3"}, Steps: voiceHeldByFarEnd(speech),
		},
	)
}

func voiceHeldByUE(speech v18.Speech) []system.Step {
	return system.Sequence(v18.Registered(), speech.MO().Setup(), v18.UEHoldsAndResumes(speech.HoldOffer()))
}

func voiceHeldByFarEnd(speech v18.Speech) []system.Step {
	return system.Sequence(v18.Registered(), speech.MO().Setup(), v18.FarEndHoldsAndResumes(v18.C9), v18.C33().NumberedFrom(9))
}
