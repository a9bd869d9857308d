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

func init() { list(callWithoutPreconditions) }

// callWithoutPreconditions is 12.12a, which the suite does not have, as TS 34.229-1 V14.7.0 has it. That text
// has the codecs and the answer of the suite's C.21, and like the suite it wants RTCP in an active call.
func callWithoutPreconditions() []system.Case {
	speech := v18.SpeechOf(config.VoLTE)
	offer := slices.Concat(speech.OfferedCodecs(), rules.NoQoS(), []rules.Rule{
		rules.MediaLine("b=RS:").Present(), rules.MediaLine("b=RR:").AboveZero(),
	})
	return []system.Case{{
		ID: "12.12a", Part: 1, Title: "MO voice call without preconditions",
		Settings: slices.Concat(procedures.WithoutPreconditions, []string{"media.rtcp=always"}),
		Catches:  map[string]string{"no-max-red": "2", "wrong-rack": "5", "no-bye": "10"},
		Steps: system.Sequence(procedures.Invited(offer...), system.Steps(
			system.Responds("3", sip.StatusTrying, sip.INVITE),
			system.Responds("4", sip.StatusSessionInProgress, sip.INVITE).Reliably().WithSDP(speech.Answer(rules.QoSStatus{})),
			system.Expects("5", sip.PRACK),
			system.Responds("6", sip.StatusOK, sip.PRACK).WithSDP(procedures.MirrorIfOffered),
			system.Responds("7", sip.StatusRinging, sip.INVITE),
		), v18.Accepted().NumberedFrom(8), v18.UEReleases("10", "11")),
	}}
}
