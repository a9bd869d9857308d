package transaction

import (
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/clock"
	"github.com/imsue/imsue/internal/event"
	"github.com/imsue/imsue/internal/wire"
)

// ErrTimeout is in the Failure of a response that stands for Timer B or F.
var ErrTimeout = errors.New("no answer")

type clientKey struct {
	branch string
	method sip.RequestMethod
}

func keyOfClient(m *message.Message) clientKey { return clientKey{m.Via().Branch(), m.Method} }

// A Client is a client transaction (RFC 3261 17.1).
type Client struct {
	layer   *Layer
	key     clientKey
	callID  string
	state   state
	request *message.Message
	handle  func(*message.Message)

	flow     wire.Flow
	data     []byte // the request; once an INVITE has failed, its ACK
	upgraded bool   // over TCP only because of its size

	interval   time.Duration
	retransmit clock.Timer // A, E
	deadline   clock.Timer // B, D, F, M

	cancel *message.Message // waits for a provisional response
}

// Send starts a transaction, adding Via to the request. Handle gets each
// provisional response and one final one, which may stand for a failure of the
// network; for an INVITE it gets every 2xx.
func (l *Layer) Send(request *message.Message, flow wire.Flow, handle func(*message.Message)) *Client {
	tx := &Client{layer: l, key: clientKey{l.newBranch(), request.Method}, request: request, handle: handle, flow: flow}
	tx.data = encode(request, flow, tx.key.branch)
	if l.outgrows(flow, tx.data) {
		tx.upgraded = true
		tx.switchTo(wire.TCP)
		l.upgraded.Put(tx.flow, l.upgraded.Get(tx.flow)+1)
	}
	tx.start()
	return tx
}

func (tx *Client) switchTo(transport wire.Transport) {
	tx.flow.Transport = transport
	tx.request.Pop("Via")
	tx.data = encode(tx.request, tx.flow, tx.key.branch)
}

func (tx *Client) start() {
	l := tx.layer
	l.clients.Put(tx.key, tx)
	tx.callID = tx.request.CallID()
	l.env.Clock.Set(&tx.deadline, l.settings.Timeout(), tx.timeOut)
	if !tx.flow.Transport.Reliable() {
		tx.interval = l.settings.T1
		l.env.Clock.Set(&tx.retransmit, tx.interval, tx.resend)
	}
	tx.transmit(false)
}

func (tx *Client) transmit(again bool) {
	m := event.SIP{Flow: tx.flow, Data: tx.data, CallID: tx.callID, Method: tx.key.method, Retransmission: again}
	if tx.state == completed {
		m.Method = sip.ACK
	}
	tx.layer.transmit(m)
}

func (tx *Client) resend() {
	l := tx.layer
	switch {
	case tx.key.method == sip.INVITE:
		tx.interval *= 2
	case tx.state == proceeding:
		tx.interval = l.settings.t2()
	default:
		tx.interval = min(2*tx.interval, l.settings.t2())
	}
	l.env.Clock.Set(&tx.retransmit, tx.interval, tx.resend)
	tx.transmit(true)
}

func (tx *Client) receive(response *message.Message) {
	if tx.key.method != sip.INVITE {
		tx.receiveNonInvite(response)
		return
	}
	switch tx.state {
	case trying, proceeding:
		tx.receiveWhilePending(response)
	case accepted:
		if response.Success() {
			tx.handle(response)
		}
	case completed:
		if response.Status >= 300 {
			tx.transmit(true)
		}
	case confirmed, terminated:
	}
}

// receiveNonInvite needs no Completed state: that only swallows retransmitted
// responses, as the layer does for any that match no transaction.
func (tx *Client) receiveNonInvite(response *message.Message) {
	if response.Provisional() {
		tx.state = proceeding
	} else {
		tx.terminate()
	}
	tx.handle(response)
}

func (tx *Client) receiveWhilePending(response *message.Message) {
	l, handle := tx.layer, tx.handle
	tx.retransmit.Stop()
	switch {
	case response.Provisional():
		if tx.state == trying {
			tx.state = proceeding
			tx.deadline.Stop()
			tx.sendCancel()
		}
	case response.Success():
		tx.state, tx.request, tx.data = accepted, nil, nil
		l.env.Clock.Set(&tx.deadline, l.settings.Timeout(), tx.terminate)
	default:
		ack := tx.sibling(sip.ACK, response)
		tx.state, tx.request, tx.data, tx.handle = completed, nil, ack.Bytes(), nil
		tx.transmit(false)
		l.env.Clock.Set(&tx.deadline, max(32*time.Second, l.settings.Timeout()), tx.terminate)
	}
	handle(response)
}

// Cancel cancels an INVITE, as soon as RFC 3261 9.1 allows. Reason is the value
// of the Reason header, if any.
func (tx *Client) Cancel(reason string) {
	if tx.state > proceeding || tx.cancel != nil {
		return
	}
	tx.cancel = tx.sibling(sip.CANCEL, tx.request)
	if reason != "" {
		tx.cancel.Add("Reason", reason)
	}
	if tx.state == proceeding {
		tx.sendCancel()
	}
}

func (tx *Client) sendCancel() {
	if tx.cancel == nil {
		return
	}
	l := tx.layer
	tx.cancel.Remove("Via") // the transport may have changed since it was made
	tx.cancel.Push("Via", tx.request.First("Via"))
	cancel := &Client{
		layer: l, key: clientKey{tx.key.branch, sip.CANCEL}, request: tx.cancel,
		handle: func(*message.Message) {}, flow: tx.flow, data: tx.cancel.Bytes(),
	}
	cancel.start()
	l.env.Clock.Set(&tx.deadline, l.settings.Timeout(), tx.timeOut)
}

// sibling makes the CANCEL or the ACK of a failure, which share the INVITE's
// branch (RFC 3261 9.1, 17.1.1.3).
func (tx *Client) sibling(method sip.RequestMethod, toOf *message.Message) *message.Message {
	m := message.NewRequest(method, tx.request.Target())
	m.Add("Via", tx.request.First("Via"))
	m.Add("Max-Forwards", "70")
	m.Copy(tx.request, "Route", "From")
	m.Copy(toOf, "To")
	m.Copy(tx.request, "Call-ID", "Session-ID")
	m.Add("CSeq", strconv.FormatUint(uint64(tx.request.CSeq()), 10)+" "+string(method))
	return m
}

func (tx *Client) undelivered(packet wire.Packet) {
	switch {
	case tx.state != trying || packet.Flow != tx.flow:
	case tx.upgraded:
		tx.releaseTCP()
		tx.layer.noteTCPRefused(tx.flow.Remote)
		tx.switchTo(wire.UDP)
		tx.start()
	default:
		tx.fail(sip.StatusServiceUnavailable, fmt.Errorf("cannot reach %s over %s: %w", tx.flow.Remote, tx.flow.Transport, packet.Err))
	}
}

func (tx *Client) timeOut() {
	tx.fail(sip.StatusRequestTimeout, fmt.Errorf("%w to %s from %s over %s within %s",
		ErrTimeout, tx.key.method, tx.flow.Remote, tx.flow.Transport, tx.layer.settings.Timeout()))
}

func (tx *Client) fail(status int, cause error) {
	response := message.NewResponse(tx.request, status, "")
	response.Failure = cause
	tx.terminate()
	tx.handle(response)
}

// Abandon ends the transaction without a word to its handler or its peer.
func (tx *Client) Abandon() { tx.terminate() }

func (tx *Client) terminate() {
	tx.state = terminated
	tx.retransmit.Stop()
	tx.deadline.Stop()
	tx.layer.clients.Delete(tx.key)
	tx.releaseTCP()
}
