package ims

import (
	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/platform/wire"
)

// protectionViolation says how a message has bypassed the UE's TLS or IPsec. It is empty if the
// message may be accepted.
func (a *Agent) protectionViolation(packet wire.Packet, m *message.Message) string {
	if packet.Err != nil { // it is the UE's own, and could not be delivered
		return ""
	}
	flow := packet.Flow
	if a.settings.Endpoint.Transport == wire.TLS {
		if a.endpoint.OwnsConnection(flow) || a.emergency().ownsConnection(flow) {
			return ""
		}
		return "outside the UE's TLS connection"
	}
	if !m.IsRequest() && flow.Association == 0 && (m.Method == sip.REGISTER || a.emergency() != nil) {
		// Its request may have gone unprotected. The transaction knows, and drops it if not.
		a.registration.NoteUnprotected(m)
		if em := a.emergency(); em != nil {
			em.registration.NoteUnprotected(m)
		}
		return ""
	}
	if a.admits(flow, m) {
		return ""
	}
	return "outside the UE's security associations"
}

// admits reports whether a message came over the security associations of the normal or the emergency
// registration. An emergency call uses its own associations, whatever has become of the others.
func (a *Agent) admits(flow wire.Flow, m *message.Message) bool {
	em := a.emergency()
	if em == nil {
		return a.registration.Admit(flow, m)
	}
	if flow.Association != 0 {
		return a.registration.Admit(flow, m) || em.registration.Admit(flow, m)
	}
	if c := a.calls.Get(m.ToTag()); c != nil && c.OnEmergencyLine() {
		return c.TakesUnprotected()
	}
	return a.registration.Admit(flow, m)
}

// ownsConnection is for an emergency call that stays with a P-CSCF which the UE's own registration has left.
func (em *emergency) ownsConnection(flow wire.Flow) bool {
	return em != nil && (em.registered.Endpoint.OwnsConnection(flow) || em.anonymous.Endpoint.OwnsConnection(flow))
}
