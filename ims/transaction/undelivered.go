package transaction

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/platform/wire"
)

// identify reads enough of a message of our own to find its transaction, or returns nil.
// An ICMP error quotes only the start of a message.
func identify(data []byte) *message.Message {
	if !bytes.HasPrefix(data, []byte("SIP/")) {
		return message.Salvage(data)
	}
	head, _, whole := bytes.Cut(data, []byte("\r\nContent-Length:"))
	if !whole {
		head = data[:max(0, bytes.LastIndex(data, []byte("\r\n")))]
	}
	response, _ := message.Parse(slices.Concat(head, []byte("\r\n\r\n")))
	return response
}

// undelivered handles a transport error (RFC 3261 18.4). Anyone can send an ICMP error, so one counts
// only if it quotes what a stranger cannot guess: the branch of our request, or the tag of our
// response.
func (l *Layer) undelivered(packet wire.Packet, m *message.Message) {
	if m.IsRequest() {
		if tx := l.clients.Get(l.keyOfClient(m)); tx != nil {
			tx.undelivered(packet)
		}
	} else if tx := l.servers.Get(keyOfServer(m).id()); tx != nil {
		tx.undelivered(packet)
	}
}

// samePeer leaves out the local address and the zone, which an ICMP error does not give as we do.
func samePeer(a, b wire.Flow) bool {
	return a.Transport == b.Transport && a.Association == b.Association &&
		a.Remote.Port() == b.Remote.Port() && a.Remote.Addr().WithZone("") == b.Remote.Addr().WithZone("")
}

func unreachable(flow wire.Flow, cause error) error {
	return fmt.Errorf("cannot reach %s over %s: %w", flow.Remote, flow.Transport, cause)
}

// undelivered handles a transport error for the request (RFC 3261 17.1.4).
func (tx *Client) undelivered(packet wire.Packet) {
	sending := tx.state == trying || tx.state == proceeding && tx.key.method != sip.INVITE
	switch {
	case !sending || !samePeer(packet.Flow, tx.flow):
	case errors.Is(packet.Err, wire.ErrNoESP) && tx.interval == tx.layer.settings.T1: // the first retransmission will tell
	case tx.upgraded:
		tx.releaseTCP()
		tx.layer.noteTCPRefused(tx.flow.Remote)
		tx.switchTo(wire.UDP)
		tx.start()
	default:
		tx.fail(sip.StatusServiceUnavailable, unreachable(tx.flow, packet.Err))
	}
}

// undelivered ends the wait for a PRACK or an ACK that cannot come (RFC 3261 17.2.4).
// Over a connection, the transport has already tried the address in Via.
func (tx *Server) undelivered(packet wire.Packet) {
	switch {
	case tx.gaveUp == nil || !bytes.HasPrefix(tx.last, packet.Data):
	case !tx.back.Transport.Reliable() && !samePeer(packet.Flow, tx.back):
	case errors.Is(packet.Err, wire.ErrNoESP) && tx.interval == tx.layer.settings.T1:
	default:
		tx.Failure = unreachable(packet.Flow, packet.Err)
		tx.giveUp()
	}
}
