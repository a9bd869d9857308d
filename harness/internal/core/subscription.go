package core

import (
	"strconv"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/ims/transaction"
	"github.com/imsue/imsue/internal/base/clock"
)

// A watcher is a subscriber's subscription to their own state (RFC 6665 4.2).
type watcher struct {
	callID, from, to string // as in a NOTIFY
	notified         int
	expiry           clock.Timer
}

// ownSubscriber returns the sender of a SUBSCRIBE; nil if it has been refused.
func (c *Core) ownSubscriber(tx *transaction.Server) *subscriber {
	s := c.sender(tx.Request, tx.Flow)
	if s == nil || c.directory.named(tx.Request, "To") != s {
		refuse(tx, sip.StatusForbidden, "only a registered subscriber may watch their own registration or message account")
		return nil
	}
	return s
}

// acceptSubscription answers a SUBSCRIBE, and reports whether it has put a watcher into place or refreshed it.
func (c *Core) acceptSubscription(tx *transaction.Server, s *subscriber, place **watcher) bool {
	request := tx.Request
	refreshes := request.ToTag() != ""
	if refreshes && (*place == nil || (*place).callID != request.CallID()) {
		tx.Reply(sip.StatusCallTransactionDoesNotExists)
		return false
	}
	expires := min(requestedExpiry(request, message.Address{}), seconds(c.config.Core.MaxExpires))
	response := tx.NewResponse(sip.StatusOK)
	response.Add("Contact", "<"+ownURI("scscf", s.binding.flow)+">")
	response.Add("Expires", message.FormatSeconds(expires))
	tx.Respond(response)

	if !refreshes {
		dropWatcher(place)
		*place = &watcher{callID: request.CallID(), from: response.Get("To"), to: request.Get("From")}
		message.Detach(&(*place).callID, &(*place).from, &(*place).to)
	}
	c.env.Clock.Set(&(*place).expiry, c.scaled(expires), func() { dropWatcher(place) })
	return true
}

func dropWatcher(place **watcher) {
	if *place != nil {
		(*place).expiry.Stop()
		*place = nil
	}
}

// stateOf is the Subscription-State of a subscription whose resource is still there.
func (c *Core) stateOf(w *watcher) string {
	if w.expiry.Left() == 0 {
		return "terminated;reason=timeout"
	}
	return "active;expires=" + message.FormatSeconds(c.unscaled(w.expiry.Left()))
}

func (w *watcher) newNotify(b *binding, eventPackage, state string) *message.Message {
	w.notified++
	request := message.NewRequest(sip.NOTIFY, b.contact)
	request.Add("Max-Forwards", "70")
	request.Add("From", w.from)
	request.Add("To", w.to)
	request.Add("Call-ID", w.callID)
	request.Add("CSeq", strconv.Itoa(w.notified)+" NOTIFY")
	request.Add("Contact", "<"+ownURI("scscf", b.flow)+">")
	request.Add("Event", eventPackage)
	request.Add("Subscription-State", state)
	return request
}
