package fault

import (
	"fmt"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/format/sos"
)

var emergencyRegistrationFaults = []Fault{
	{"no-emergency-refresh", "does not refresh an emergency registration", func(m *outgoing) {
		m.dropped = m.is(sip.REGISTER) && strings.Contains(m.Get("Contact"), ";sos>") && strings.Contains(m.Get("Authorization"), "nc=00000002")
	}},
	{"deregister-emergency", "deregisters its emergency contact when an emergency call ends", deregisterAfterEmergency},
	{"drop-sub-service", "calls urn:service:sos in place of one of its sub-services", func(m *outgoing) {
		if target := m.Target(); m.is(sip.INVITE) && strings.HasPrefix(target.String(), sos.Service+".") {
			general, _ := message.ParseURI(sos.Service) // a constant
			m.Retarget(general)
		}
	}},
}

// deregisterAfterEmergency has a REGISTER follow the BYE of an emergency call, or its 200.
func deregisterAfterEmergency(m *outgoing) {
	own, far := "From", "To"
	if !m.IsRequest() {
		own, far = far, own
	}
	identity := message.ParseAddress(m.Get(own)).URI
	uri, err := message.ParseURI(identity)
	if err != nil || m.Method != sip.BYE || !strings.HasPrefix(message.ParseAddress(m.Get(far)).URI, sos.Service) {
		return
	}
	m.extra = message.NewRequestTo(sip.REGISTER, "sip:"+uri.Host)
	m.extra.Add("Via", fmt.Sprintf("SIP/2.0/%s %s;branch=z9hG4bKx%s", m.flow.Transport, m.flow.Local, m.FromTag()))
	m.extra.Add("Max-Forwards", "70")
	m.extra.Add("From", "<"+identity+">;tag=fault")
	m.extra.Add("To", "<"+identity+">")
	m.extra.Add("Call-ID", "x"+m.CallID())
	m.extra.Add("CSeq", "1 REGISTER")
	m.extra.Add("Contact", fmt.Sprintf("<sip:%s;sos>;expires=0", m.flow.Local))
}
