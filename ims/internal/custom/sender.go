package custom

import (
	"fmt"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/internal/dialog"
	"github.com/imsue/imsue/ims/internal/endpoint"
	"github.com/imsue/imsue/ims/message"
)

const maxPending = 64

// A Sender has the custom requests of one UE. Its zero value is ready.
type Sender struct {
	pending       int
	subscriptions []*subscription // oldest first
}

// A Path is the way that a request takes.
type Path struct {
	Endpoint *endpoint.Endpoint
	Dialog   *dialog.Dialog
	Contact  string
}

// Send sends a valid request. Done gets the final response, which may stand for a failure of the network, and must not keep it.
func (s *Sender) Send(path Path, r Request, done func(response *message.Message)) error {
	if s.pending >= maxPending {
		return fmt.Errorf("the UE is already waiting for the responses to %d such requests", s.pending)
	}
	s.pending++
	e, sub := path.Endpoint, (*subscription)(nil)
	if r.Method == sip.SUBSCRIBE || r.Method == sip.REFER {
		sub = s.newSubscription(e)
	}
	e.SendCustom(
		func() *message.Message { return r.complete(path.Dialog.NewRequest(r.Method), path.Contact) },
		func(request *message.Message) {
			if r.overlay(request); sub != nil {
				sub.requested(e, request)
			}
		},
		func(response *message.Message) {
			if response.Provisional() {
				return
			}
			if s.pending--; sub != nil {
				sub.answered(e, response)
			}
			done(response)
		})
	return nil
}
