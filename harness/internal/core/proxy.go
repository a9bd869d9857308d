package core

import (
	"strconv"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/ims/transaction"
	"github.com/imsue/imsue/internal/base/clock"
	"github.com/imsue/imsue/internal/platform/wire"
)

// timerC ends an INVITE that gets no final response (RFC 3261 16.6).
const timerC = 190 * time.Second

// proxy is a stateful, record-routing proxy (RFC 3261 16).
func (c *Core) proxy(tx *transaction.Server) {
	request := tx.Request
	caller, callee := c.sender(request, tx.Flow), c.recipient(request)
	hops, limited := request.Number("Max-Forwards")
	challenged := request.Method == sip.INVITE || request.Method == sip.BYE
	switch {
	case limited && hops == 0:
		tx.Reply(sip.StatusTooManyHops)
	case (callee == nil || c.sessionOf(request, tx.Flow) != nil) && c.serveItself(tx):
	case caller == nil:
		refuse(tx, sip.StatusForbidden, "the sender is not registered, or the request lacks its security agreement")
	case challenged && caller.auth == config.Digest && !c.authenticate(tx, caller, asProxy, &caller.proxy):
	case c.refuseInterval(tx):
	case startsCall(request) && (caller.changed != nil || callee != nil && callee.changed != nil):
		c.serveCall(tx, caller, callee)
	case callee == nil:
		tx.Reply(sip.StatusNotFound)
	case callee.binding == nil && request.ToTag() != "":
		refuse(tx, sip.StatusCallTransactionDoesNotExists, "the other party is no longer registered")
	case callee.binding == nil:
		refuse(tx, sip.StatusTemporarilyUnavailable, "the subscriber is not registered")
	default:
		c.relay(tx, c.prepare(request, caller, callee), caller, callee, nil)
	}
}

func startsCall(request *message.Message) bool {
	return request.Method == sip.INVITE && request.ToTag() == ""
}

// ServeAck implements transaction.User.
func (c *Core) ServeAck(ack *message.Message, flow wire.Flow) {
	if s := c.sessionOf(ack, flow); s != nil {
		s.serveAck(ack)
		return
	}
	caller, callee := c.sender(ack, flow), c.recipient(ack)
	if hops, _ := ack.Number("Max-Forwards"); hops > 0 && caller != nil && callee != nil && callee.binding != nil {
		c.transactions.SendAck(c.prepare(ack, caller, callee), callee.binding.flow, 0)
	}
}

// TakeStrayAnswer implements transaction.User. A proxy drops it (RFC 6026 7.3).
func (*Core) TakeStrayAnswer(*message.Message) {}

// recipient goes by To inside a dialog, where the Request-URI is a contact.
func (c *Core) recipient(request *message.Message) *subscriber {
	if request.ToTag() != "" {
		return c.party(request, "To")
	}
	target := request.Target()
	return c.directory.find(target.String())
}

// refuseInterval is RFC 4028 8.1.
func (c *Core) refuseInterval(tx *transaction.Server) bool {
	minimum := seconds(c.config.Core.MinSE)
	if interval, stated := tx.Request.Seconds("Session-Expires"); !stated || interval >= minimum || !tx.Request.Supports("timer") {
		return false
	}
	response := tx.NewResponse(message.StatusSessionIntervalTooSmall)
	response.Add("Min-SE", message.FormatSeconds(minimum))
	tx.Respond(response)
	return true
}

// prepare returns the request as it goes on. This core is the whole network, so
// every Route is its own.
func (c *Core) prepare(request *message.Message, caller, callee *subscriber) *message.Message {
	out := request.Clone()
	stripAgreement(out)
	stripInsideOnly(out)
	out.Remove("Route")
	out.Remove("Proxy-Authorization")
	hops, limited := request.Number("Max-Forwards")
	if !limited {
		hops = 70
	}
	out.Set("Max-Forwards", strconv.Itoa(int(hops)-1))
	target := request.Target()
	if request.ToTag() == "" || isGRUU(target) { // an identity or a GRUU
		out.Retarget(callee.binding.contact)
	}
	if request.ToTag() != "" {
		c.keepFromHidden(out, request, caller)
		return out
	}

	out.Push("Record-Route", "<"+ownURI("term", callee.binding.flow)+";lr>, <"+ownURI("orig", caller.binding.flow)+";lr>")
	out.Add("P-Called-Party-ID", "<"+target.String()+">")
	presentCaller(out, caller, callee)
	if service := request.Get("P-Preferred-Service"); service != "" {
		out.Add("P-Asserted-Service", service)
	}
	c.rememberParties(out, caller, callee)
	return out
}

// relay sends a request on, and its responses back. Intercept, which may be nil, reports those that end at the core.
func (c *Core) relay(tx *transaction.Server, request *message.Message, caller, callee *subscriber, intercept func(*message.Message) bool) *transaction.Client {
	var ringing clock.Timer
	taken := false // by the answering machine
	initial, hasOtherFrom := request.ToTag() == "", request.Get("From") != tx.Request.Get("From")
	if request.Method == sip.INVITE {
		tx.Reply(sip.StatusTrying)
	}
	client := c.transactions.Send(request, callee.binding.flow, func(response *message.Message) {
		if !response.Provisional() {
			ringing.Stop()
		}
		switch {
		case response.Status == sip.StatusTrying || taken && !response.Success():
		case intercept != nil && intercept(response):
		case response.Failure != nil:
			refuse(tx, sip.StatusRequestTimeout, response.Failure.Error())
		case response.Status == sip.StatusServiceUnavailable: // it would speak of this proxy (16.7)
			tx.Reply(sip.StatusInternalServerError)
		default:
			response.Pop("Via")
			stripInsideOnly(response)
			if hasOtherFrom {
				response.Set("From", tx.Request.Get("From"))
			}
			if initial && (response.Provisional() || response.Success()) { // TS 24.229 5.2.6.4.4
				presentCallee(response, caller, callee)
			}
			tx.Respond(response)
		}
	})
	if request.Method == sip.INVITE {
		c.env.Clock.Set(&ringing, timerC, func() { client.Cancel("") })
		tx.OnCancel = func(cancel *message.Message) {
			ringing.Stop()
			client.Cancel(cancel.Get("Reason"))
		}
	}
	if callee.voicemail != nil && callee.voicemail.answers && startsCall(request) {
		c.env.Clock.Set(&ringing, machineDelay, func() {
			taken = true
			c.answerByMachine(tx, client, callee)
		})
	}
	return client
}
