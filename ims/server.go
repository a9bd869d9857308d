package ims

import (
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/internal/call"
	"github.com/imsue/imsue/ims/internal/dialog"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/ims/transaction"
	"github.com/imsue/imsue/internal/platform/event"
	"github.com/imsue/imsue/internal/platform/wire"
)

const statusUnsupportedURIScheme = 416

// server is the Agent as its transactions see it: the UAS core of RFC 3261 8.2.
type server Agent

func (s *server) Serve(tx *transaction.Server) {
	request, e := tx.Request, &s.endpoint
	if refusal := s.inspect(tx); refusal != nil {
		tx.Respond(refusal)
		return
	}
	c := s.calls.Get(request.ToTag())
	switch {
	case request.Method == sip.MESSAGE:
		s.serveMessage(tx)
	case s.serveCustomNotify(tx):
	case c != nil:
		(*Agent)(s).chargeMemory(c.Tag(), request, c.Dialogs())
		c.Serve(tx)
		if m := request.Method; m == sip.PRACK || m == sip.UPDATE || m == sip.BYE { // a call keeps none that it has answered
			tx.Release()
		}
	case request.Method == sip.NOTIFY && s.registration.ServeNotify(tx):
	case s.serveServices(tx):
	case request.ToTag() == "" && request.Method == sip.INVITE:
		s.serveInvite(tx)
	case request.ToTag() == "" && request.Method == sip.OPTIONS:
		tx.Respond(s.describe(e.NewResponse(tx, sip.StatusOK)))
	default:
		e.Reply(tx, sip.StatusCallTransactionDoesNotExists)
	}
}

// inspect returns the refusal of a request whose method, scheme, extensions or body the
// UE lacks (8.2.1 to 8.2.3), or nil.
func (s *server) inspect(tx *transaction.Server) *message.Message {
	request, e := tx.Request, &s.endpoint
	switch request.Method {
	case sip.INVITE, sip.BYE, sip.UPDATE, sip.PRACK, sip.NOTIFY, sip.OPTIONS, sip.MESSAGE, sip.REFER, sip.INFO:
	case sip.REGISTER, sip.SUBSCRIBE, sip.PUBLISH:
		return s.describe(e.NewResponse(tx, sip.StatusMethodNotAllowed))
	default:
		return s.describe(e.NewResponse(tx, sip.StatusNotImplemented))
	}
	if !knowsScheme(request) {
		return e.NewResponse(tx, statusUnsupportedURIScheme)
	}
	if lacking := s.settings.Call.Unsupported(request); len(lacking) > 0 {
		response := e.NewResponse(tx, sip.StatusBadExtension)
		response.AddList("Unsupported", lacking)
		return response
	}
	if (request.Method == sip.INVITE || request.Method == sip.UPDATE) && !understandsBody(request) {
		return s.describe(e.NewResponse(tx, sip.StatusUnsupportedMediaType))
	}
	return nil
}

// understandsBody takes all that Accept lists.
func understandsBody(request *message.Message) bool {
	mediaType := request.MediaType()
	_, accepted := message.Lookup(call.Accept, ',', mediaType)
	return accepted || strings.HasPrefix(mediaType, "multipart/") || dialog.MayIgnoreBody(request)
}

// knowsScheme reports whether the UE supports the scheme of the Request-URI (8.2.2.1).
func knowsScheme(request *message.Message) bool {
	switch request.Target().Scheme {
	case "sip", "sips", "tel", "urn":
		return true
	default:
		return false
	}
}

// describe adds the UE's capabilities (11.2).
func (s *server) describe(response *message.Message) *message.Message {
	return s.settings.Call.Describe(response)
}

func (s *server) serveInvite(tx *transaction.Server) {
	e, origin := &s.endpoint, call.OriginOf(tx.Request)
	replaced, refusal := s.replaced(tx.Request)
	switch {
	case s.settings.Registers && s.registration.Status().State == event.Unregistered:
		e.Refuse(tx, sip.StatusTemporarilyUnavailable, "not registered")
	case s.origins.Get(origin):
		e.Reply(tx, sip.StatusLoopDetected)
	case s.calls.Len() >= s.settings.MaxCalls:
		e.Refuse(tx, sip.StatusBusyHere, "too many calls")
	case (*Agent)(s).isKeptForEmergency():
		e.Reply(tx, sip.StatusBusyHere)
	case refusal != 0:
		e.Refuse(tx, refusal, "Replaces names no call that can be replaced")
	case s.settings.RefusesWaiting && replaced == nil && (*owner)(s).InCall():
		e.Reply(tx, sip.StatusBusyHere)
	case !call.RefuseInterval(e, &s.settings.Call, tx):
		s.origins.Put(origin, true)
		(*Agent)(s).chargeMemory(tx.Tag, tx.Request, 1)
		call.Take(e, &s.settings.Call, (*owner)(s), (*Agent)(s).nextCallID(), tx, replaced)
	}
}

func (s *server) TakeStrayAnswer(response *message.Message) {
	(*owner)(s).Answered().Receive(&s.endpoint, response)
	(*Agent)(s).emergency().takeStrayAnswer(response)
}

func (s *server) ServeAck(ack *message.Message, _ wire.Flow) {
	if c := s.calls.Get(ack.ToTag()); c != nil {
		c.ServeAck(ack)
	}
	if ack.IsHandedOver() {
		ack.Release()
	}
}
