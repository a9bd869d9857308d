// Package transaction is the transaction layer of RFC 3261 17, with the
// Accepted states of RFC 6026 and the choice of transport of 18.1.1.
package transaction

import (
	"errors"
	"net/netip"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/base/few"
	"github.com/imsue/imsue/internal/format/rewrite"
	"github.com/imsue/imsue/internal/platform/event"
	"github.com/imsue/imsue/internal/platform/host"
	"github.com/imsue/imsue/internal/platform/wire"
)

// Settings tune a Layer.
type Settings struct {
	// T1 is the estimate of the round-trip time that all timers follow from.
	T1 time.Duration
	// UDPLimit is the size above which a request goes over TCP; 0 for never.
	UDPLimit int
	// MaxServers bounds the server transactions. Past it, requests get 503.
	MaxServers int
	// MaxBytes bounds the memory of all transactions in the same way; 0 for no bound.
	MaxBytes int
	// Rules change the messages that the layer sends; nil for none.
	Rules *rewrite.Rules
}

// T2 and T4 are those of RFC 3261 at a T1 of 500 ms or less, and those of
// TS 24.229 table 7.7.1 at its 2 s.
func (s *Settings) t2() time.Duration { return max(4*time.Second, 8*s.T1) }
func (s *Settings) t4() time.Duration { return max(5*time.Second, 17*s.T1/2) }

// Timeout is 64*T1: Timers B, F, H, J, L and M.
func (s *Settings) Timeout() time.Duration { return 64 * s.T1 }

// A User is what lies above the layer.
type User interface {
	// Serve takes a new request, and has to give it a final response in the end.
	Serve(tx *Server)
	// ServeAck takes an ACK to a 2xx, which belongs to no transaction.
	ServeAck(ack *message.Message, flow wire.Flow)
	// TakeStrayAnswer takes a 2xx to an INVITE whose transaction is gone, or never was.
	TakeStrayAnswer(response *message.Message)
}

// A Layer holds the transactions of one UE or proxy.
type Layer struct {
	env      *host.Env
	settings *Settings
	user     User
	label    string
	// held is how many bytes the layer counts against its memory limits.
	held   int
	closed bool

	clients   clientTable
	servers   few.Map[serverID, *Server]
	completed *completedServers
	// upgraded counts, for each connection, the requests that are on it only for their size.
	upgraded few.Map[wire.Flow, int]
	// tcpRefused is when each peer that refused TCP may be tried again.
	tcpRefused few.Map[netip.AddrPort, time.Time]
	// acks has the ACKs to 2xx of the last 64*T1, if there are rules.
	acks few.Map[Branch, *rewrite.Message]
}

// NewLayer returns a layer whose branches carry label, by which Label finds the
// owner of a response that arrives on a shared socket.
func NewLayer(env *host.Env, settings *Settings, label string, user User) *Layer {
	return &Layer{env: env, settings: settings, user: user, label: label}
}

// Receive takes a packet along with the message that it holds.
func (l *Layer) Receive(packet wire.Packet, m *message.Message) {
	switch {
	case packet.Err != nil:
		l.undelivered(packet, m)
	case m.IsRequest():
		l.receiveRequest(packet, m)
	default:
		tx := l.clients.Get(l.keyOfClient(m))
		if tx != nil && tx.flow.Association != 0 && packet.Flow.Association == 0 {
			l.env.Emit(event.Dropped{Flow: packet.Flow, Cause: event.Unprotected, Detail: "the response to a protected request", Data: string(packet.Data)})
			return
		}
		if m.Provisional() && packet.IsLarge() && !l.hasBytes(len(packet.Data), largeShare) { // it may start an early dialog
			l.env.Emit(event.Dropped{Flow: packet.Flow, Cause: event.Overload, Detail: "no memory for a large provisional response"})
			return
		}
		l.traceArrival(packet, m, tx == nil)
		if tx != nil {
			tx.receive(m)
		} else if m.Method == sip.INVITE && m.Success() {
			l.user.TakeStrayAnswer(m)
		}
	}
}

func (l *Layer) receiveRequest(packet wire.Packet, request *message.Message) {
	key := keyOfServer(request)
	id := key.id()
	tx, completed := l.servers.Get(id), l.completed.find(id)
	l.traceArrival(packet, request, (tx != nil || completed != nil) && request.Method != sip.ACK)
	switch {
	case request.Method == sip.ACK:
		if tx == nil || !tx.absorbAck() {
			l.user.ServeAck(request, packet.Flow)
		}
	case tx != nil:
		tx.repeat()
	case completed != nil:
		l.repeat(completed, request, packet.Flow)
	default:
		l.serve(key, packet, request)
	}
}

func (l *Layer) serve(key serverKey, packet wire.Packet, request *message.Message) {
	size := transactionSize + len(packet.Data) + request.Size()
	switch {
	case !l.hasRoomFor(packet, request, size):
		l.refuseForOverload(packet.Flow, request)
	case request.Method == sip.CANCEL:
		l.cancel(l.newServer(key, request, packet.Flow, size))
	default:
		l.user.Serve(l.newServer(key, request, packet.Flow, size))
	}
}

// cancel serves a CANCEL (RFC 3261 9.2).
func (l *Layer) cancel(tx *Server) {
	key := tx.key
	key.method = sip.INVITE
	invite := l.servers.Get(key.id())
	if completed := l.completed.find(key.id()); completed != nil {
		tx.Tag = completed.tag
		tx.Reply(sip.StatusOK)
		return
	}
	if invite == nil {
		tx.Reply(sip.StatusCallTransactionDoesNotExists)
		return
	}
	request := tx.Request
	tx.Tag = invite.Tag
	response := tx.NewResponse(sip.StatusOK)
	response.Copy(request, "Session-ID")
	tx.Respond(response)
	if invite.state == proceeding && invite.OnCancel != nil {
		invite.OnCancel(request)
	}
}

func (l *Layer) transmit(m event.SIP) {
	if m.Sent = true; l.env.Events.Wants(event.KindSIP) {
		if meddler, ok := l.env.SIP.(event.Meddler); ok {
			meddler.SendAndReport(m, l.env.Emit)
			return
		}
		l.env.EmitSIP(m)
	}
	l.env.SIP.Send(m.Flow, m.Data)
}

func (l *Layer) traceArrival(packet wire.Packet, m *message.Message, again bool) {
	if l.env.Events.Wants(event.KindSIP) {
		l.env.EmitSIP(event.SIP{
			Flow: packet.Flow, Data: packet.Data, Arrived: packet.Arrived, CallID: m.CallID(), Method: m.Method, Status: m.Status, Retransmission: again,
		})
	}
}

// Admit parses a packet. One that is malformed is reported and, where it names
// a way back, answered with 400; nil is returned for it and for a keep-alive.
func Admit(sender wire.Sender, packet wire.Packet, report func(event.Dropped)) *message.Message {
	if packet.Err != nil {
		return identify(packet.Data)
	}
	m, err := message.Parse(packet.Data)
	if err == nil || errors.Is(err, message.ErrKeepAlive) {
		return m
	}
	report(event.Dropped{Flow: packet.Flow, Cause: event.Malformed, Detail: err.Error(), Data: string(packet.Data)})
	if request := message.Salvage(packet.Data); request != nil {
		Refuse(sender, packet.Flow, request, sip.StatusBadRequest, err.Error())
	}
	return nil
}

// Refuse answers a request without keeping state (RFC 3261 8.2.7).
func Refuse(sender wire.Sender, flow wire.Flow, request *message.Message, status int, why string) {
	back := returnFlow(request, flow)
	response := message.NewResponse(request, status, "refused")
	response.Warn(why)
	addRetryAfter(response)
	sender.Send(back, response.Bytes())
}

func returnFlow(request *message.Message, flow wire.Flow) wire.Flow {
	if address := request.StampVia(flow.Remote); !flow.Transport.Reliable() && flow.Association == 0 {
		flow.Remote = address
	}
	return flow
}

// state is a state of the diagrams in RFC 3261 17 and RFC 6026 7.
type state uint8

const (
	trying state = iota // Calling, for an INVITE client
	proceeding
	accepted
	completed
	confirmed
	terminated
)
