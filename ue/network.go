package ue

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/emiago/sipgo/sip"

	"github.com/imsue/imsue/config"
	"github.com/imsue/imsue/ims/message"
	"github.com/imsue/imsue/ims/transaction"
	"github.com/imsue/imsue/internal/event"
	"github.com/imsue/imsue/internal/socket"
	"github.com/imsue/imsue/internal/wire"
)

// listen binds the one pair of SIP sockets.
func (f *Fleet) listen() (err error) {
	source, pcscfs := f.pcscfs.source, f.pcscfs.addresses()
	bound := source
	if f.config.Network.Address(f.config.Subscriber.Count-1).Compare(source) > 0 { // an address for each UE
		if bound = netip.IPv6Unspecified(); source.Is4() {
			bound = netip.IPv4Unspecified()
		}
	}
	ports := []uint16{uint16(f.config.Network.Port)}
	// A P-CSCF on this host that has not started yet must find its port free.
	if ports[0] == 0 && !slices.ContainsFunc(pcscfs, func(p netip.AddrPort) bool {
		return p.Port() == message.DefaultPort && (p.Addr() == bound || bound.IsUnspecified() && p.Addr().IsLoopback())
	}) {
		ports = []uint16{message.DefaultPort, 0}
	}
	for _, port := range ports {
		options := socket.Options{
			Address: netip.AddrPortFrom(bound, port), Split: message.SplitStream,
			Receive: f.receive, Dropped: f.dropped, TLS: f.pcscfs.tlsConfig,
		}
		if f.sip, err = socket.ListenSIP(options); err == nil {
			return nil
		}
	}
	return fmt.Errorf("cannot open the SIP port (check network.local_ip and network.port): %w", err)
}

// protect returns the fleet's ESP; nil if it is not wanted, or is optional and not to be had.
func (f *Fleet) protect() (wire.Protector, error) {
	if !f.config.OffersIPsec() {
		return nil, nil
	}
	protector, err := f.sip.EnableESP()
	if err != nil && f.config.Registration.IPsec == config.IPsecRequired {
		return nil, fmt.Errorf("registration.ipsec is required, but %w", err)
	}
	if err != nil {
		f.logger.Warn("IPsec is not offered, as " + err.Error())
	}
	return protector, nil
}

// disconnected tells the UEs that a connection has ended. Those that registered
// on it will do so again.
func (f *Fleet) disconnected(flow wire.Flow) {
	if f.config.Network.Transport == config.UDP {
		return
	}
	for _, u := range f.byAddress[flow.Local.Addr()] {
		u.loop.Post(func() { u.device.Disconnected(flow) })
	}
}

// receive runs on a socket's goroutine. It parses there, and hands the message
// to the loop of its UE.
func (f *Fleet) receive(packet wire.Packet) {
	if packet.Err != nil && packet.Data == nil {
		f.disconnected(packet.Flow)
		return
	}
	m := transaction.Admit(f.sip, packet, f.dropped)
	if m == nil || packet.Err != nil && !m.IsRequest() {
		return
	}
	u := f.ownerOf(packet, m)
	switch {
	case u == nil && packet.Err == nil:
		f.dropped(event.Dropped{Flow: packet.Flow, Cause: event.Unclaimed, Detail: "a " + string(m.Method) + " message for none of the UEs"})
		if m.IsRequest() && m.Method != sip.ACK {
			transaction.Refuse(f.sip, packet.Flow, m, sip.StatusNotFound, "no such UE here")
		}
	case u != nil && !u.loop.Offer(func() { u.device.Receive(packet, m) }):
		f.dropped(event.Dropped{Flow: packet.Flow, Cause: event.Overload, Detail: "the UE's loop is too far behind"})
	}
}

// ownerOf needs no shared state: our branches name their UE, and so does the
// contact that requests are sent to.
func (f *Fleet) ownerOf(packet wire.Packet, m *message.Message) *UE {
	var u *UE
	switch {
	case !m.IsRequest() || packet.Err != nil:
		u = f.at(transaction.Label(m))
	case len(f.ues) == 1:
		u = f.ues[0]
	default:
		to, _ := message.ParseURI(message.ParseAddress(m.Get("To")).URI)
		u = cmp.Or(f.byUser(message.User(m.Target())), f.byUser(message.User(to)))
	}
	if u == nil || u.address.Addr().WithZone("") != packet.Flow.Local.Addr().WithZone("") {
		return nil
	}
	return u
}

func (f *Fleet) byUser(user string) *UE {
	return cmp.Or(f.byName[user], f.byName["+"+strings.TrimPrefix(user, "+")])
}

func (f *Fleet) dropped(d event.Dropped) { f.events.Publish(event.Event{Time: time.Now(), Detail: d}) }
