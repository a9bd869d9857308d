package transaction

import (
	"net/netip"
	"strings"
	"time"

	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/internal/event"
	"github.com/imsue/imsue/internal/few"
	"github.com/imsue/imsue/internal/wire"
)

const (
	branchCookie = "z9hG4bK"
	// tcpPause is how long a peer that refused TCP gets large requests over UDP.
	tcpPause        = time.Minute
	maxRefusedPeers = 1024
)

// Label returns the label of the layer that sent a request, from its Via.
func Label(m *message.Message) string {
	label, _, _ := strings.Cut(strings.TrimPrefix(m.Via().Branch(), branchCookie), ".")
	return label
}

func (l *Layer) newBranch() string { return branchCookie + l.label + "." + l.env.Token() }

// encode adds our Via to a request and returns it as it goes over flow.
func encode(request *message.Message, flow wire.Flow, branch string) []byte {
	// Also with IPsec: without rport, Kamailio answers between the two server ports,
	// which no SA covers.
	var room [64]byte
	request.Push("Via", "SIP/2.0/"+flow.Transport.String()+" "+string(flow.Local.AppendTo(room[:0]))+";branch="+branch+";rport")
	return request.Bytes()
}

// outgrows reports whether a request must go over TCP (RFC 3261 18.1.1).
func (l *Layer) outgrows(flow wire.Flow, data []byte) bool {
	limit := l.settings.UDPLimit
	return flow.Transport == wire.UDP && limit > 0 && len(data) > limit &&
		!l.env.Clock.Now().Before(l.tcpRefused.Get(flow.Remote))
}

// releaseTCP is for a request that no longer needs the connection that its size took.
func (tx *Client) releaseTCP() {
	if !tx.upgraded {
		return
	}
	l := tx.layer
	tx.upgraded = false
	if left := l.upgraded.Get(tx.flow) - 1; left > 0 {
		l.upgraded.Put(tx.flow, left)
		return
	}
	l.upgraded.Delete(tx.flow)
	if sparer, ok := l.env.SIP.(wire.Sparer); ok {
		sparer.Spare(tx.flow)
	}
}

func (l *Layer) noteTCPRefused(peer netip.AddrPort) {
	if l.tcpRefused.Len() >= maxRefusedPeers {
		l.tcpRefused = few.Map[netip.AddrPort, time.Time]{}
	}
	l.tcpRefused.Put(peer, l.env.Clock.Now().Add(tcpPause))
}

// SendAck sends an ACK to a 2xx, which has no transaction, and returns its branch.
// Given that branch, it sends the ACK again (RFC 3261 13.2.2.4).
func (l *Layer) SendAck(ack *message.Message, flow wire.Flow, branch string) string {
	again := branch != ""
	if !again {
		branch = l.newBranch()
	}
	l.transmit(event.SIP{Flow: flow, Data: encode(ack, flow, branch), CallID: ack.CallID(), Method: ack.Method, Retransmission: again})
	return branch
}
