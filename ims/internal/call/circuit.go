package call

import (
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/format/sos"
	"github.com/imsue/imsue/internal/platform/event"
)

// A CSCall is the call that a phone would make in the circuit-switched domain once the IMS has
// refused one (TS 24.229 L.2.2.6). The UE only reports it.
type CSCall struct {
	// To is whom a normal call is to. It is empty for an emergency call.
	To       string
	Category sos.Category
}

// Emergency tells an emergency call from a normal one.
func (cs CSCall) Emergency() bool { return cs.To == "" }

func (cs CSCall) String() string {
	switch {
	case !cs.Emergency():
		return "a normal call in the CS domain"
	case cs.Category == sos.NoCategory:
		return "an emergency call in the CS domain"
	default:
		return "an emergency call in the CS domain, with the service category " + string(cs.Category)
	}
}

// CSCall is nil unless the call has ended, and a phone would go on in the CS domain.
func (c *Call) CSCall() *CSCall {
	if c.services == nil {
		return nil
	}
	return c.services.csCall
}

// endForCS ends a call whose INVITE has failed, and reports the call to an emergency service that would follow.
func (c *Call) endForCS(response *message.Message, service string) {
	next, by := &CSCall{Category: sos.CategoryOf(service)}, event.Remote
	if sos.IsCountrySpecific(service) && !c.Services().Emergency { // the number that was dialled reaches it
		next.To = c.info.Peer
	}
	if response.Failure != nil {
		by = event.Local
	}
	c.withServices().csCall = next
	c.end(event.End{By: by, Code: response.Status, Reason: response.Explain() + ": a phone would now make " + next.String()})
	c.release(nil)
}
