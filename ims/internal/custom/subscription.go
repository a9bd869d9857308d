package custom

import (
	"slices"
	"strconv"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/internal/endpoint"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/ims/transaction"
)

const (
	// maxSubscriptions is how many the UE remembers. A further one displaces the oldest.
	maxSubscriptions = 64
	// usualDuration is for a 2xx without Expires, as that to a REFER is.
	usualDuration = time.Hour
)

// A subscription is what a SUBSCRIBE or a REFER has created (RFC 6665, RFC 3515 2.4.4).
// The UE accepts its NOTIFYs until it ends, and never refreshes it.
type subscription struct {
	callID, tag, event, id string
	until                  time.Time
}

func (s *Sender) newSubscription(e *endpoint.Endpoint) *subscription {
	if s.forgetEnded(e); len(s.subscriptions) == maxSubscriptions {
		s.subscriptions = slices.Delete(s.subscriptions, 0, 1)
	}
	s.subscriptions = append(s.subscriptions, new(subscription))
	return s.subscriptions[len(s.subscriptions)-1]
}

func (s *Sender) forgetEnded(e *endpoint.Endpoint) {
	s.subscriptions = slices.DeleteFunc(s.subscriptions, func(sub *subscription) bool { return e.Clock.Now().After(sub.until) })
}

// requested makes the subscription ready for a NOTIFY that overtakes the response (RFC 6665 4.1.2.4).
func (sub *subscription) requested(e *endpoint.Endpoint, request *message.Message) {
	*sub = subscription{
		callID: request.CallID(), tag: request.FromTag(), event: request.Token("Event"), id: request.Params("Event").Get("id"),
		until: e.Clock.Now().Add(e.Settings.Transactions.Timeout()),
	}
	if request.Method == sip.REFER {
		sub.event, sub.id = "refer", strconv.FormatUint(uint64(request.CSeq()), 10)
	}
}

// answered leaves time for the last NOTIFY, which comes after the expiry.
func (sub *subscription) answered(e *endpoint.Endpoint, response *message.Message) {
	if !response.Success() || sub.until.IsZero() {
		sub.until = time.Time{}
		return
	}
	duration, given := response.Seconds("Expires")
	if !given {
		duration = usualDuration
	}
	sub.until = e.Clock.Now().Add(duration + e.Settings.Transactions.Timeout())
}

// covers allows for the NOTIFYs of a dialog's first REFER, which may lack the id (RFC 3515 2.4.6).
func (sub *subscription) covers(notify *message.Message) bool {
	id := notify.Params("Event").Get("id")
	return sub.callID == notify.CallID() && sub.tag == notify.ToTag() && sub.event == notify.Token("Event") &&
		(sub.id == id || sub.event == "refer" && id == "")
}

// ServeNotify reports whether a NOTIFY is of one of the subscriptions, and then answers it.
func (s *Sender) ServeNotify(e *endpoint.Endpoint, tx *transaction.Server) bool {
	s.forgetEnded(e)
	notify, covered := tx.Request, false
	for _, sub := range s.subscriptions {
		if !sub.covers(notify) {
			continue
		}
		if covered = true; notify.Token("Subscription-State") == "terminated" {
			sub.until = time.Time{}
		}
	}
	if covered {
		e.Reply(tx, sip.StatusOK)
	}
	return covered
}
