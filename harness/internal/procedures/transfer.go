package procedures

import (
	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/ims/message"
)

// NotifiesReferProgress sends the first NOTIFY for the UE's REFER, which says 100.
func NotifiesReferProgress(id string) []system.Step {
	return notifiesReferStatus(id, "100 Trying", "active;expires=300")
}

func notifiesReferStatus(id, status, state string) []system.Step {
	return system.Steps(
		system.Sends(id, sip.NOTIFY).With("Subscription-State", state).Edit(func(ss *system.System, m *message.Message) {
			m.Add("Event", "refer;id="+rules.CSeqNumber.Read(ss.FromUE[sip.REFER]))
			m.SetBody("message/sipfrag", []byte("SIP/2.0 "+status+"\r\n"))
		}),
		system.ExpectsResponse(id+" (200)", sip.StatusOK, sip.NOTIFY).OrAfter(system.Is(sip.BYE, 0)),
	)
}

// NotifiesReferSuccess sends the NOTIFY that reports the success of the UE's REFER.
func NotifiesReferSuccess(id string) []system.Step {
	return notifiesReferStatus(id, "200 OK", "terminated;reason=noresource")
}
