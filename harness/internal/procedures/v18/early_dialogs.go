package v18

import (
	"strconv"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/rules"
	"github.com/imsue/imsue/harness/internal/system"
	"github.com/imsue/imsue/ims/message"
)

// SecondCalleeContact is the Contact of user C, who takes the UE's second call, or one that is forked or forwarded.
const SecondCalleeContact = "sip:User-C-Contact@3gpp.org"

// SecondOrigin is that of the test system's first SDP in the second dialog of a forked call.
var SecondOrigin = rules.Origin{Session: 11111112, Version: firstOrigin}

// FurtherDialog returns the UE's call as it goes on in another early dialog, whose far end has this Contact.
func (s Speech) FurtherDialog(contact string) MO {
	call := s.MO()
	call.Contact, call.BearerIsUp = contact, true
	return call
}

// AlertingTone is the early dialog of 20.1 and 7.26, in which a server plays a tone (TS 24.182). The IDs are
// those of its 183, of the PRACK and its 200, and of the UPDATE and its 200. Later steps are in the first dialog again.
func (s Speech) AlertingTone(ids ...string) system.Procedure {
	status := Reserving
	status.Local = rules.Reserved
	tone := s.FurtherDialog("sip:cat-as.home1.net")
	tone.ContactParameters = ";+g.3gpp.icsi-ref=" + strconv.Quote(rules.MMTelTag)
	tone.Answer = s.Choosing(s.Chosen, amrBandwidth).Answer(status, "a=content:g.3gpp.cat")
	tone.SecondOffer = s.SecondOffer(rules.Reserved)
	return system.Join(
		Fork("tone", SecondOrigin),
		tone.C21().Range("4", "8").With("4", "P-Early-Media", "sendonly").Numbered(ids...),
		system.Steps(system.OnFork(FirstDialog)),
	)
}

const historyInfo = "<sip:user@company.com>;index=1"

// BeingForwarded sends the 181 of A.2.14. It has a To tag of its own, and no Contact.
func BeingForwarded(id string) system.Procedure {
	forwarded := system.Responds(id, sip.StatusCallIsForwarded, sip.INVITE).Edit(func(ss *system.System, m *message.Message) {
		m.Set("To", ss.FromUE[sip.INVITE].Get("To")+";tag=forwarding")
	})
	return WithHistory(system.Steps(forwarded), id)
}

// WithHistory has the test system say in the responses of these steps that the call has been forwarded.
func WithHistory(p system.Procedure, ids ...string) system.Procedure {
	for _, id := range ids {
		p = p.With(id, "History-Info", historyInfo)
	}
	return p
}
