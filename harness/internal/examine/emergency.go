package examine

import (
	"fmt"
	"time"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/ims/message"
)

const emergencySubject = "emergency registration"

// emergencyUse is what an emergency registration has been used for. The UE keeps it up for its calls, and
// for nothing else (TS 24.229 5.1.6.4).
type emergencyUse struct {
	// call is the latest emergency call; nil before the first.
	call *flowState
	// reason is the call that has to follow a refresh.
	reason *deadline
	// isSettled is set from a 200 until the next REGISTER.
	isSettled bool
}

func (u *emergencyUse) isInCall() bool {
	return u.call != nil && (u.call.established || u.call.isSettingUp(true))
}

// judgeEmergencyRegister takes any REGISTER of the UE, and judges those of an emergency registration.
func (e *examiner) judgeEmergencyRegister(t *flowState, at position, m *message.Message) {
	who := t.subscriber
	isRefresh := who.isSettled && who.bound && m.Has("Contact")
	switch who.isSettled = false; {
	case rules.IsForEmergency(m) && rules.Deregisters(m):
		e.report(at, Error, emergencySubject, "to be left to expire", "a deregistration", "TS 24.229 5.1.6.6")
	case isRefresh && !who.isInCall():
		who.reason.cancel()
		who.reason = e.await(t, deadline{at: at, severity: Warning, subject: emergencySubject,
			expected: "an emergency call, for which alone it is refreshed", clause: "TS 24.229 5.1.6.4"}, transactionTimeout)
	}
}

// takeEmergencyGrant demands a refresh only of a UE that is in an emergency call when the time is over. The suite takes it at any
// time before that.
func (e *examiner) takeEmergencyGrant(t *flowState, at position, granted time.Duration) {
	who := t.subscriber
	who.isSettled, who.refreshBy = true, granted
	who.refresh.cancel()
	who.refresh = e.await(t, deadline{
		at: at.forReceiver(), severity: Error, subject: refreshSubject, clause: "TS 24.229 5.1.6.4",
		expected: "a REGISTER before the registration expires, as an emergency call goes on",
		isWaived: func() bool { return !who.isInCall() },
	}, granted+tolerance(0))
}

// followEmergencyCall takes any message of a dialog, and notes the INVITE that begins an emergency call.
func (e *examiner) followEmergencyCall(t *flowState, s *observation, at position) {
	who := t.subscriber
	if !s.fromUE || !isOutsideDialog(s.sip) || !rules.IsEmergencyInvite(s.sip) {
		return
	}
	who.call = t
	who.reason.cancel()
	isAnonymous := rules.AddrSpec("From").Read(s.sip) == rules.Anonymous
	if age := s.Time.Sub(who.granted); who.isSettled && isLate(age, who.refreshBy) && !isAnonymous && !e.hasGaps() {
		e.report(at, Error, emergencySubject, "a valid one for a call that names its caller",
			fmt.Sprint("one that expired ", (age-who.refreshBy).Round(time.Second), " ago"), "TS 24.229 5.1.6.2")
	}
}
