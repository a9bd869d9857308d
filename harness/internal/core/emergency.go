package core

import (
	"cmp"
	"regexp"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/ims/transaction"
	"github.com/imsue/imsue/internal/format/sos"
)

var gmlPosition = regexp.MustCompile(`<(?:\w+:)?pos>([-+.\d ]{3,64})<`)

func isEmergencyContact(contact sip.Uri) bool {
	_, marked := message.URIParam(contact, "sos")
	return marked
}

// emergencySide is what a subscriber is for an emergency registration: the same
// credentials, with a binding and associations of their own, and the one identity
// that is registered (TS 24.229 5.4.8.2).
func (c *Core) emergencySide(s *subscriber, register *message.Message) *subscriber {
	side := c.emergencySides[s]
	if side == nil {
		side = &subscriber{credentials: s.credentials, name: s.name + " (emergency)", domain: s.domain, private: s.private}
		c.emergencySides[s] = side
	}
	if side.sqn = s.sqn; side.binding == nil {
		side.public = message.ParseAddress(register.Get("To")).URI
	}
	return side
}

// answerEmergency is the PSAP. It answers anyone, but believes an identity only
// over that identity's emergency registration.
func (c *Core) answerEmergency(tx *transaction.Server, service string) {
	invite := tx.Request
	var party *subscriber
	caller := "a UE without a registration"
	if s := c.directory.named(invite, "From"); s != nil {
		party = c.emergencySides[s]
		if party == nil || party.binding == nil || party.binding.flow.Remote.Addr() != tx.Flow.Remote.Addr() || !party.verifies(invite, tx.Flow) {
			refuse(tx, sip.StatusForbidden, "an emergency call that names its caller needs an emergency registration")
			return
		}
		caller = party.public
	}
	s := c.takeSession(tx, party, "psap")
	if s == nil {
		return
	}
	if s.takeMSD(invite); !s.answerWithEcho(tx) {
		return
	}
	var position string
	if found := gmlPosition.FindSubmatch(invite.Part(sos.LocationType)); found != nil {
		position = string(found[1])
	}
	c.env.Noticef("the PSAP has answered %s from %.100s, at %s", service, caller, cmp.Or(position, "an unknown place"))
}

// redirectEmergency is for an emergency number that the UE did not know (TS 24.229 5.2.10.5).
func redirectEmergency(tx *transaction.Server, service string) {
	response := tx.NewResponse(message.StatusAlternativeService)
	response.Add("Contact", "<"+service+">")
	response.Add("P-Asserted-Identity", "<"+ownURI("term", tx.Flow)+";lr>")
	response.SetBody(sos.AlternativeType, []byte(sos.Alternative))
	tx.Respond(response)
}
