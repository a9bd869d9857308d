package ims

import (
	"fmt"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/internal/call"
	"github.com/imsue/imsue/ims/internal/custom"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/ims/transaction"
)

// A Request is one that a user has written.
type Request = custom.Request

// ErrBadRequest is wrapped by the error for a Request that cannot be sent in any state of the UE.
var ErrBadRequest = custom.ErrInvalid

// SendRequest sends a request outside a dialog, to a number or a URI. Without one, a SUBSCRIBE or a
// PUBLISH goes to the UE's own identity, and any other request to the home domain. Done gets the
// final response, which may stand for a failure of the network, and must not keep it.
func (a *Agent) SendRequest(to string, r Request, done func(response *message.Message)) error {
	e, emergency := &a.endpoint, a.settings.Call.Emergency.Numbers
	if err := r.Check(emergency); err != nil {
		return err
	}
	switch {
	case to != "":
	case r.Method == sip.SUBSCRIBE || r.Method == sip.PUBLISH:
		to = e.DefaultIdentity()
	default:
		to = "sip:" + e.Domain
	}
	target, err := call.ParseTarget(to, e.Domain)
	switch {
	case err != nil:
		return fmt.Errorf("%w: %w", ErrBadTarget, err)
	case emergency.ServiceOf(target.String()) != "":
		return fmt.Errorf("%w: %.64q is an emergency number, which only dial may call", ErrBadTarget, to)
	}
	if err := a.checkRegistered(); err != nil {
		return err
	}
	d := e.StartDialog(e.NewCallID(), e.Token(), target.String())
	return a.withServices().custom.Send(custom.Path{Endpoint: e, Dialog: &d, Contact: e.Contact()}, r, done)
}

// SendRequestIn is SendRequest for the dialog of one of the agent's calls.
func (a *Agent) SendRequestIn(c *Call, r Request, done func(response *message.Message)) error {
	if err := r.Check(a.settings.Call.Emergency.Numbers); err != nil {
		return err
	}
	return call.SendCustom(c, &a.withServices().custom, r, done)
}

// serveCustomNotify reports whether a request is a NOTIFY that a user's request has asked for, and then answers it.
func (s *server) serveCustomNotify(tx *transaction.Server) bool {
	return tx.Request.Method == sip.NOTIFY && s.services != nil && s.services.custom.ServeNotify(&s.endpoint, tx)
}
