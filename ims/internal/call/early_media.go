package call

import (
	"strings"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/media/negotiation"
)

// authorization is what P-Early-Media allows in an early dialog (RFC 5009 8).
type authorization uint8

const (
	unauthorized authorization = iota
	// mayListen is for media towards the UE alone. The UE listens without it, too.
	mayListen
	maySend
)

// The directions are named as the callee sees them.
var authorizations = map[string]authorization{"inactive": unauthorized, "sendonly": mayListen, "recvonly": maySend, "sendrecv": maySend}

// earlyMedia is what one early dialog of an outgoing call has to offer.
type earlyMedia struct {
	authorization authorization
	// silenced is set once the peer has said that it does not know the dialog.
	silenced bool
	// lastChange is the value of earlyMediaChanges when this dialog last changed its early media.
	lastChange uint32
	// preview is the negotiation as an unreliable response has shown it.
	preview *negotiation.Session
}

// authorizeEarlyMedia reads an 18x, an UPDATE, or the 2xx to a PRACK or an UPDATE.
// The first direction is that of the first m= line, which is speech. A header
// without a direction changes nothing.
func (c *Call) authorizeEarlyMedia(l *leg, m *message.Message) {
	if c.originating == nil {
		return
	}
	for _, param := range m.List("P-Early-Media") {
		if granted, ok := authorizations[strings.ToLower(param)]; ok {
			l.early.authorization = granted
			c.originating.markLatest(l)
			return
		}
	}
}

// noteEarlyResponse takes the final response to a PRACK or an UPDATE. After a 481 the
// dialog is kept, since some peers say that of a request which has crossed their 2xx.
func (c *Call) noteEarlyResponse(l *leg, response *message.Message) {
	switch {
	case response.Success():
		c.authorizeEarlyMedia(l, response)
	case response.Status == sip.StatusCallTransactionDoesNotExists:
		l.early.silenced = true
	}
}

func (o *originating) markLatest(l *leg) {
	o.earlyMediaChanges++
	l.early.lastChange = o.earlyMediaChanges
}

// earlySession is nil if the dialog has no early media.
func (l *leg) earlySession() *negotiation.Session {
	switch {
	case l.early.silenced:
		return nil
	case l.sdp.Agreed():
		return &l.sdp
	default:
		return l.early.preview
	}
}

// outranks prefers a dialog whose early media is authorized, and then the later one.
func (e earlyMedia) outranks(other earlyMedia) bool {
	if authorized := e.authorization != unauthorized; authorized != (other.authorization != unauthorized) {
		return authorized
	}
	return e.lastChange > other.lastChange
}

// followEarlyMedia gives the stream to one of the early dialogs that go on, or stops
// it if there is none (RFC 6228 4).
func (c *Call) followEarlyMedia(o *originating) {
	var chosen *leg
	for _, l := range o.legs {
		if l.earlySession() != nil && (chosen == nil || l.early.outranks(chosen.early)) {
			chosen = l
		}
	}
	switch {
	case chosen == nil:
		stopped := c.applied
		stopped.Send, stopped.Receive, o.followedChange = false, false, 0
		c.apply(stopped)
	case chosen.early.lastChange != o.followedChange:
		o.followedChange = chosen.early.lastChange
		c.applyEarly(chosen.earlySession().Agreement(), chosen.early.authorization)
	}
}

func (c *Call) applyEarly(agreement negotiation.Agreement, granted authorization) {
	agreement.Early, agreement.Send, agreement.RTCP = true, agreement.Send && granted == maySend, false
	c.apply(agreement)
}
