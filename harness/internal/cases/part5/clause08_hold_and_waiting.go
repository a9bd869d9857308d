package part5

import (
	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/procedures/v18"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
)

func init() { list(heldAndWaitingCalls) }

func heldAndWaitingCalls() []system.Case {
	speech := v18.SpeechOf(config.VoNR)
	calls := takesEVSCalls.With(rules.PCPreconditions, rules.PCInitiateSession)
	return system.Suite(5, config.VoNR,
		system.Case{
			ID: "8.26", Title: "MO voice call hold without announcement", Needs: calls.With(rules.PCHold),
			Catches: map[string]string{"ignore-hold": "2"},
			// The suite labels the release 9 and 10, which the resumption has too. These are its numbers in 8.27.
			Steps: system.Sequence(v18.Registered(), speech.MO().Setup(),
				v18.UEHoldsAndResumes(speech.HoldOffer()).Numbered("1", "2", "3", "4", "5", "6", "7", "8", "9", "10", "11", "12", "13")),
		},
		system.Case{
			ID: "8.28", Title: "MT voice call hold without announcement", Needs: calls.With(rules.PCHold),
			Catches: map[string]string{"ignore-hold": "3"},
			Steps:   system.Sequence(v18.Registered(), speech.MO().Setup(), v18.FarEndHoldsAndResumes(v18.C9WithoutTags), v18.UEReleases("9", "10")),
		},
		system.Case{
			ID: "8.37", Title: "Communication waiting, the call is answered", Needs: calls.With(rules.PCWaiting),
			Catches: map[string]string{"no-alert-info": "8", "no-bye": "12"},
			Steps: system.Sequence(v18.Registered(), speech.SecondCallWaits(),
				v18.WaitingCallAnswered([3]string{"11", "12", "13"}, [3]string{"14", "15", "16"}), v18.ReleasedInPostamble()),
		},
		system.Case{
			ID: "8.38", Title: "Communication waiting, the call is cancelled", Needs: calls.With(rules.PCWaiting),
			Catches: map[string]string{"no-alert-info": "8", "ring-unreliably": "8"},
			Steps:   system.Sequence(v18.Registered(), speech.SecondCallWaits(), v18.WaitingCallCancelled(11), v18.C32().NumberedFrom(15)),
		},
	)
}
