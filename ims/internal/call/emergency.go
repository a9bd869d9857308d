package call

import (
	"errors"

	"github.com/imsue/imsue/ims/internal/endpoint"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/format/sos"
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
	// CSDomain is set if the UE could call in the circuit-switched domain.
	CSDomain bool
	// Only says why the UE can do nothing but make emergency calls without a registration. It is nil in normal service.
	Only error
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
	c.services = &services{Services: Services{Emergency: true}, onLine: true, earlierCallID: c.callID}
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
	if !c.services.line.Registered {
		invite.Remove("P-Preferred-Identity")
	}
	c.addLocation(invite)
}

// addLocation puts the UE's location, if it knows one, beside the SDP of a request, if that has any.
func (c *Call) addLocation(request *message.Message) {
	e, location := c.endpoint, c.settings.Emergency.Location
	if location == nil {
		return
	}
	var parts []message.BodyPart
	if sdp := sdpOf(request); sdp != nil {
		parts = append(parts, message.BodyPart{Type: negotiation.ContentType, Content: sdp})
	}
	id := e.Token() + "@" + e.Domain // RFC 6442 4.1
	document := location.PIDF(message.ParseAddress(request.Get("From")).URI, e.DeviceID(), e.Clock.Now())
	request.Add("Geolocation", "<cid:"+id+">")
	request.Add("Geolocation-Routing", "yes")
	request.SetParts(append(parts, message.BodyPart{Type: sos.LocationType, ID: id, Disposition: "render;handling=optional", Content: document})...)
}

// OnEmergencyLine reports an emergency call that the UE has set up as one. A call that
// the network has put through as one stays with the normal registration.
func (c *Call) OnEmergencyLine() bool { return c.services != nil && c.services.onLine }

// redirectsToEmergency reports a 3xx that would have an ordinary INVITE go to an emergency number.
func (c *Call) redirectsToEmergency(response *message.Message) bool {
	return c.settings.Emergency.Numbers.ServiceOf(message.ParseAddress(response.First("Contact")).URI) != ""
}

// answeredInvites returns the Answered of the endpoint that sent the INVITE.
func (c *Call) answeredInvites() *Answered {
	if c.OnEmergencyLine() {
		return &c.services.line.Answered
	}
	return c.owner.Answered()
}

// TakesUnprotected reports an emergency call that has no security association.
func (c *Call) TakesUnprotected() bool {
	return c.OnEmergencyLine() && c.services.line != nil && c.endpoint.Protection == nil
}
