package transaction

import (
	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/base/budget"
	"github.com/imsue/imsue/internal/platform/event"
	"github.com/imsue/imsue/internal/platform/wire"
)

// The shares of the limits up to which a request is taken. A flood of one kind leaves room for the kinds after it.
const (
	largeShare  budget.Share = 25
	usualShare               = budget.Whole
	dialogShare budget.Share = 150
	endingShare budget.Share = 200
)

// What the state of a transaction takes, in bytes, besides its messages.
const (
	transactionSize = 768
	completedSize   = 160
)

// retryAfter is in seconds. It is short, as a proxy sends nothing at all for that long (RFC 3261 21.5.4).
const retryAfter = "5"

// A DialogUser is a User whose dialogs go on while new requests are refused for overload.
type DialogUser interface {
	// InDialog reports whether a request belongs to a dialog that is alive.
	InDialog(request *message.Message) bool
}

// Hold counts bytes against the layer's limits, such as those that its user keeps
// of a request. A negative size gives them back.
func (l *Layer) Hold(size int) {
	if !l.closed {
		l.held += size
		l.env.Budget.Add(size)
	}
}

// resize changes how many bytes one transaction holds.
func (l *Layer) resize(held *int, size int) {
	l.Hold(size - *held)
	*held = size
}

// Close ends all transactions without telling anyone, and releases the layer's part of the shared
// memory budget. The layer is not used again.
func (l *Layer) Close() {
	l.Hold(-l.held)
	l.closed = true
	for tx := range l.clients.All {
		tx.timer.Stop()
	}
	for key := range l.servers.Keys {
		tx := l.servers.Get(key)
		tx.retransmit.Stop()
		tx.deadline.Stop()
	}
	if l.completed != nil {
		l.completed.timer.Stop()
	}
}

func (l *Layer) hasBytes(size int, share budget.Share) bool {
	limit := l.settings.MaxBytes
	return (limit == 0 || l.held+size <= share.Of(limit)) && l.env.Budget.Fits(size, share)
}

func (l *Layer) hasRoom(size int, share budget.Share) bool {
	return l.servers.Len()+l.completed.Len() < max(usualShare, share).Of(l.settings.MaxServers) && l.hasBytes(size, share)
}

// hasRoomFor reports whether there is room for a new request, which would hold size bytes.
func (l *Layer) hasRoomFor(packet wire.Packet, request *message.Message, size int) bool {
	share := usualShare
	if packet.IsLarge() {
		share = largeShare
	}
	switch {
	case l.hasRoom(size, share):
		return true
	case request.Method == sip.CANCEL:
		key := keyOfServer(request)
		key.method = sip.INVITE
		invite := l.servers.Get(key.id())
		return invite != nil && !invite.answered() && l.hasRoom(size, endingShare)
	case request.Method == sip.BYE:
		share = endingShare
	default:
		share = dialogShare
	}
	user, hasDialogs := l.user.(DialogUser)
	return hasDialogs && user.InDialog(request) && l.hasRoom(size, share)
}

func (l *Layer) refuseForOverload(flow wire.Flow, request *message.Message) {
	why := "the transactions hold too much memory"
	if l.servers.Len()+l.completed.Len() >= l.settings.MaxServers {
		why = "too many transactions"
	}
	l.env.Emit(event.Dropped{Flow: flow, Cause: event.Overload, Detail: why})
	Refuse(l.env.SIP, flow, request, sip.StatusServiceUnavailable, why)
}

// addRetryAfter gives a 503 its Retry-After, without which it counts as a 500 (RFC 3261 21.5.4).
func addRetryAfter(response *message.Message) {
	if response.Status == sip.StatusServiceUnavailable && response.Get("Retry-After") == "" {
		response.Add("Retry-After", retryAfter)
	}
}
