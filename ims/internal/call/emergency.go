package call

import (
	"errors"

	"github.com/imsue/imsue/ims/internal/endpoint"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/format/sos"
	"github.com/imsue/imsue/internal/platform/event"
	"github.com/imsue/imsue/media/negotiation"
)

var errEmergencyCall = errors.New("an emergency call cannot be held, transferred or merged")

// EmergencySettings say how a UE makes emergency calls.
type EmergencySettings struct {
	// Barred keeps the UE from making any.
	Barred  bool
	Numbers sos.Numbers
	// Location is nil if the UE does not know it.
	Location *sos.Location
}

// A Line is the endpoint that emergency calls use, with an emergency registration or without any.
type Line struct {
	Endpoint *endpoint.Endpoint
	// Registered is false for the line that does without a registration.
	Registered bool
	Answered   Answered
}

// callEmergency starts the call anew, as an emergency call (TS 24.229 5.1.6.8).
func (c *Call) callEmergency(o *originating, service string) {
	c.services = &services{Services: Services{Emergency: true}, earlierCallID: c.callID}
	c.info.Peer, o.exchange, o.legs, c.callID = service, nil, nil, ""
	c.owner.EmergencyLine(func(line *Line) {
		if c.ended() {
			return
		}
		c.endpoint, c.services.line = line.Endpoint, line
		if o.first.Dialog = c.newDialog(); !line.Registered {
			o.first.Conceal()
		}
		c.sendInvite(o)
	})
}

// addEmergency adds what the INVITE of an emergency call carries (TS 34.229-1 A.2.1, conditions A6 to A8).
func (c *Call) addEmergency(invite *message.Message) {
	e := c.endpoint
	if !c.services.line.Registered {
		invite.Remove("P-Preferred-Identity")
	}
	location := c.settings.Emergency.Location
	if location == nil {
		return
	}
	id := e.Token() + "@" + e.Domain // RFC 6442 4.1
	document := location.PIDF(message.ParseAddress(invite.Get("From")).URI, e.DeviceID(), e.Clock.Now())
	invite.Add("Geolocation", "<cid:"+id+">")
	invite.Add("Geolocation-Routing", "yes")
	invite.SetParts(
		message.BodyPart{Type: negotiation.ContentType, Content: invite.Body()},
		message.BodyPart{Type: sos.LocationType, ID: id, Disposition: "render;handling=optional", Content: document},
	)
}

// takeAlternative reports whether the P-CSCF says that the number is an emergency
// one, and then follows it or ends the call (TS 24.229 5.1.6.10).
func (c *Call) takeAlternative(o *originating, response *message.Message) bool {
	s := c.Services()
	if response.Status != message.StatusAlternativeService || s.Emergency ||
		!c.endpoint.IsFromPCSCF(response) || !sos.IsAlternative(response.Part(sos.AlternativeType)) {
		return false
	}
	if c.settings.Emergency.Barred || s.Succeeds != "" || s.Conference {
		c.end(event.End{By: event.Remote, Code: response.Status, Reason: "the network takes this for an emergency call (380), which the UE may not make here"})
		c.release(nil)
		return true
	}
	service := sos.Numbers(nil).ServiceOf(message.ParseAddress(response.First("Contact")).URI)
	if service == "" {
		service = sos.Service
	}
	c.callEmergency(o, service)
	c.endpoint.Emit(c.info)
	return true
}

// redirectsToEmergency reports a 3xx that would have an ordinary INVITE go to an emergency number.
func (c *Call) redirectsToEmergency(response *message.Message) bool {
	return c.settings.Emergency.Numbers.ServiceOf(message.ParseAddress(response.First("Contact")).URI) != ""
}

// answeredInvites returns the Answered of the endpoint that sent the INVITE.
func (c *Call) answeredInvites() *Answered {
	if c.Services().Emergency {
		return &c.services.line.Answered
	}
	return c.owner.Answered()
}

// TakesUnprotected reports an emergency call that has no security association.
func (c *Call) TakesUnprotected() bool {
	return c.Services().Emergency && c.services.line != nil && c.endpoint.Protection == nil
}
