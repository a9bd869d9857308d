package call

import (
	"slices"
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/internal/endpoint"
	"github.com/imsue/imsue/ims/internal/sessiontimer"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/ims/secagree"
	"github.com/imsue/imsue/ims/transaction"
	"github.com/imsue/imsue/media/negotiation"
)

// Option tags.
const (
	optionReliable     = "100rel"
	optionPrecondition = "precondition"
	optionEarlyEnd     = "199"
)

// Accept lists the bodies that the UE takes.
const Accept = negotiation.ContentType + ", application/3gpp-ims+xml"

// Supported lists the extensions that calls support.
func (s *Settings) Supported() string {
	const always = optionReliable + ", " + optionEarlyEnd + ", " + optionReplaces
	switch {
	case s.Preconditions && s.SessionTimer.Enabled:
		return always + ", " + optionPrecondition + ", " + sessiontimer.Option
	case s.Preconditions:
		return always + ", " + optionPrecondition
	case s.SessionTimer.Enabled:
		return always + ", " + sessiontimer.Option
	default:
		return always
	}
}

// Describe adds the UE's capabilities to a response (RFC 3261 11.2).
func (s *Settings) Describe(response *message.Message) *message.Message {
	response.Add("Allow", endpoint.Allow)
	response.Add("Accept", Accept)
	response.Add("Supported", s.Supported())
	return response
}

// newRequest returns an INVITE, UPDATE or PRACK, with offer unless that is nil.
func (c *Call) newRequest(l *leg, method sip.RequestMethod, offer []byte) *message.Message {
	request := l.NewRequest(method)
	if method != sip.PRACK {
		request.Add("Contact", c.contact()+c.serviceTags())
	}
	if method == sip.INVITE { // TS 34.229-1 A.2.1
		request.Add("Allow", endpoint.Allow)
		request.Add("Accept", Accept)
		request.Add("Accept-Contact", acceptContact(l))
		request.Add("P-Preferred-Service", endpoint.MMTel)
	}
	request.Add("Supported", c.settings.Supported())
	if offer != nil {
		if l.requirePrecondition {
			request.Add("Require", optionPrecondition)
		}
		request.SetBody(negotiation.ContentType, offer)
	}
	return request
}

// acceptContact prefers, for an offer of video, a phone that has it (condition A11).
func acceptContact(l *leg) string {
	if l.sdp.OffersVideo() {
		return "*;" + endpoint.MMTelTag + ";video"
	}
	return "*;" + endpoint.MMTelTag
}

// newResponse returns an 18x or a 2xx to such a request, with sdp unless that is nil.
func (c *Call) newResponse(tx *transaction.Server, l *leg, status int, sdp []byte) *message.Message {
	request, response := tx.Request, c.endpoint.NewResponse(tx, status)
	if request.Method == sip.INVITE {
		response.Copy(request, "Record-Route")
		response.Add("Allow", endpoint.Allow)
	}
	if request.ToTag() == "" && c.Services().Anonymous { // TS 24.608 4.5.2.12
		response.Add("Privacy", "id")
	}
	if request.Method != sip.PRACK {
		response.Add("Contact", c.contact()+c.serviceTags())
		response.Add("Supported", c.settings.Supported())
	}
	if c.eCall() != nil && request.Has("Recv-Info") { // RFC 6086 5.2.3
		response.Add("Recv-Info", c.infoPackages())
	}
	if sdp != nil {
		if l.sdp.UsesPreconditions() && request.Supports(optionPrecondition) {
			response.Add("Require", optionPrecondition)
		}
		response.SetBody(negotiation.ContentType, sdp)
	}
	return response
}

// learn notes what a message shows of the peer. Without Allow, UPDATE is tried:
// case 22.8 expects it of a UE whose caller sends none.
func (l *leg) learn(m *message.Message) {
	if m.Has("Allow") {
		l.refusesUpdate = !m.Lists("Allow", string(sip.UPDATE))
	}
}

// Unsupported returns the option tags that a request requires and the UE lacks.
func (s *Settings) Unsupported(request *message.Message) []string {
	return slices.DeleteFunc(request.List("Require"), func(option string) bool {
		// Some P-CSCFs pass the caller's sec-agree on.
		_, supported := message.Lookup(s.Supported(), ',', option)
		return supported || strings.EqualFold(option, secagree.Option)
	})
}
