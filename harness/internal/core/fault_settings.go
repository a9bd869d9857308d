package core

import (
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/harness/internal/mmtel"
	"github.com/imsue/imsue/ims/message"
)

var settingsFaults = []Fault{
	{"lose-settings", "forgets a subscriber's Ut settings at each REGISTER", received(sip.REGISTER, loseSettings)},
	{"ignore-forwarding", "stores a forwarding, and does not apply it", misread(func(s *mmtel.Settings) { s.Diversion = nil })},
	{"ignore-no-reply-timer", "forwards a call that has rung for a second", misread(func(s *mmtel.Settings) { s.NoReplyTimer = time.Second })},
	{"no-history-info", "leaves History-Info out of a forwarded INVITE", sent(sip.INVITE, without("History-Info"))},
	{"no-forwarding-notice", "sends no 181", answered(sip.StatusCallIsForwarded, sip.INVITE, drop)},
	{"lose-looping-call", "sends no 480, as for a call that is forwarded in a loop", answered(sip.StatusTemporarilyUnavailable, sip.INVITE, drop)},
	{"ignore-barring", "stores a barring, and does not apply it", misread(func(s *mmtel.Settings) { s.Incoming, s.Outgoing = nil, nil })},
	{"bar-emergency-call", "declines the emergency call of a subscriber whose outgoing calls are barred", answered(sip.StatusOK, sip.INVITE, barEmergency)},
	{"ignore-identity-settings", "stores OIP, OIR, TIP and TIR, and does not apply them", misread(func(s *mmtel.Settings) {
		s.NoOIP, s.OIR, s.NoTIP, s.TIR = false, false, false, false
	})},
	{"ignore-waiting-off", "lets a call wait although call waiting is off", misread(func(s *mmtel.Settings) { s.NoWaiting = false })},
}

// misread changes what the core has made of the documents of a call's parties. The documents stay as they are.
func misread(change func(*mmtel.Settings)) func(*passing) {
	return received(sip.INVITE, func(p *passing) {
		for _, s := range []*subscriber{p.subscriber("From"), p.subscriber("To")} {
			if s != nil && s.changed != nil {
				change(&s.changed.Settings)
			}
		}
	})
}

func loseSettings(p *passing) {
	if s := p.subscriber("To"); s != nil && s.changed != nil {
		_ = p.core.adopt(s, provisioned.document) // it is valid, and takes no room
	}
}

func barEmergency(p *passing) {
	s := p.subscriber("From")
	if s != nil && len(s.settings().Outgoing) > 0 && p.core.emergencyNumbers.ServiceOf(message.ParseAddress(p.Get("To")).URI) != "" {
		p.setStatus(sip.StatusGlobalDecline)
	}
}
