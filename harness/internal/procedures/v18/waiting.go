package v18

import (
	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
)

// SecondCallWaits sets up a call from the UE, and then has a second call ring at it. The steps of that call
// are those of the profile's procedure, through the PRACK for a 180 that says that the call waits.
// Its SDP has the session id that the suite gives to any second dialog.
func (s Speech) SecondCallWaits() system.Procedure {
	second := s.MT()
	second.MustRing, second.BearerIsUp = true, true
	second.Offer = withOrigin(SecondOrigin, second.Offer)
	waits := rules.Header("Alert-Info").Is("<urn:alert:service:call-waiting>")
	var ringing system.Procedure
	switch s.Profile {
	case config.VoNR:
		ringing = second.A51a().Through("10").Check("8", SentReliably(), waits)
	case config.VoWiFi:
		ringing = second.C11a().Through("5").Check("3", waits)
	default:
		ringing = second.C11().Through("11").Check("9", waits)
	}
	return system.Join(s.MO().Setup(), system.Steps(system.OnCall(rules.PartyB)), ringing)
}

// WaitingCallAnswered follows SecondCallWaits. The user ends the first call and answers the second.
// The IDs are those of the user's step and the two messages that follow it, for each of the two.
func WaitingCallAnswered(release, answer [3]string) system.Procedure {
	return system.Join(
		system.Steps(system.OnCall(rules.PartyA)), C32().Numbered(release[:]...),
		system.Steps(system.OnCall(rules.PartyB)), Answered(rules.Bodiless()...).Numbered(answer[:]...),
	)
}

// WaitingCallCancelled follows SecondCallWaits. It is Cancelled from a step on, and then returns to the first call.
func WaitingCallCancelled(first int) system.Procedure {
	return append(Cancelled("").NumberedFrom(first), system.OnCall(rules.PartyA))
}
