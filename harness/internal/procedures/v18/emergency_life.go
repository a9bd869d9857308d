package v18

import (
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/ims/message"
)

// EmergencyReregistration is a refresh with a new challenge: 1 REGISTER, 2 401, 3 REGISTER, 4 200. A case times step 1.
func EmergencyReregistration(granted string) system.Procedure {
	return system.Procedure{
		ProtectedRegister("1", 2, DefaultExpiry).Check(rules.MarkedForEmergency()...),
		Challenges("2"),
		ProtectedRegister("3", 1, DefaultExpiry).Check(rules.MarkedForEmergency()...),
		GrantsRegistration("4", granted).Edit(grantsEmergencyRegistration),
	}.OnEmergency()
}

// RefreshedAtHalf is EmergencyReregistration at half of the time that an earlier step has granted, give or take a tenth.
func RefreshedAtHalf(granted time.Duration, since string) system.Procedure {
	half := granted / 2
	return EmergencyReregistration(DefaultExpiry).Change("1", func(s system.Step) system.Step { return s.After(half+half/10, since).EarlyBy(half / 5) })
}

// RefreshedInTime is EmergencyReregistration at any moment before the time that an earlier step has granted is over.
func RefreshedInTime(granted time.Duration, since, next string) system.Procedure {
	return EmergencyReregistration(next).Change("1", func(s system.Step) system.Step { return s.After(granted, since).EarlyBy(granted) })
}

// KeepingOldAssociations lets the ACK of the call come over the SAs that a re-registration replaces.
func KeepingOldAssociations(reregistration system.Procedure) system.Procedure {
	return reregistration.Change("2", func(challenge system.Step) system.Step {
		return challenge.Edit(func(ss *system.System, _ *message.Message) { ss.Superseded = ss.Current })
	})
}

// C22WithAMR is C22 for an offer that needs AMR, with which the test system then answers.
func C22WithAMR(location []rules.Rule) system.Procedure {
	return emergencyCall("C.22", location, rules.CodecAMR)
}

// RedirectedToEmergency is an ordinary call that the network takes for an emergency call: 1 the user dials, 2 INVITE,
// 3 380, 4 ACK. The service may be empty. In both parts, the offer is that of C.21.
func RedirectedToEmergency(service string) system.Procedure {
	call := SpeechOf(config.VoLTE).MO()
	isForEmergency := func(m *message.Message) bool { return m.Method == sip.REGISTER || rules.IsEmergencyInvite(m) }
	return system.Join(call.Dials("1"), system.Steps(
		call.Invite("2"),
		AlternativeService("3", "emergency-registration", service),
		system.Expects("4", sip.ACK).OrAfter(isForEmergency),
	)).OnNormal()
}

// HeldForEmergency is steps 1 to 5 of 19.1.5 and of part 5's 10.3, in which the user holds a call that is set up before.
func (s Speech) HeldForEmergency() system.Procedure {
	return system.Join(s.MO().Setup(), system.Steps(system.AsksUser("1", system.Hold)), C8(system.Hold, s.HoldOffer()).NumberedFrom(2))
}

// ResumedAfterEmergency is their steps 19 to 24: the UE resumes that call, and the user ends it.
func (s Speech) ResumedAfterEmergency() system.Procedure {
	return system.Join(C8(system.Resume, s.HoldOffer()).NumberedFrom(19), UEReleases("23", "24")).OnNormal()
}
