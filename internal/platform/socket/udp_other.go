//go:build !linux

package socket

import (
	"bytes"
	"errors"
	"net"
	"net/netip"
	"time"

	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"

	"github.com/imsue/imsue/internal/base/budget"
	"github.com/imsue/imsue/internal/platform/loop"
)

// A udpSocket has a goroutine that reads it, and batches nothing.
type udpSocket struct {
	conn    *net.UDPConn
	address netip.Addr
	port    uint16
	device  *Device
}

func bindUDP(address netip.AddrPort, device *Device) (*udpSocket, error) {
	conn, err := net.ListenUDP(network("udp", address.Addr()), net.UDPAddrFromAddrPort(address))
	if err != nil {
		return nil, err
	}
	switch address.Addr() {
	case netip.IPv4Unspecified():
		err = ipv4.NewPacketConn(conn).SetControlMessage(ipv4.FlagDst, true)
	case netip.IPv6Unspecified():
		err = ipv6.NewPacketConn(conn).SetControlMessage(ipv6.FlagDst, true)
	}
	if err != nil {
		_ = conn.Close()
		return nil, err
	}
	return &udpSocket{conn, address.Addr(), addressOf(conn.LocalAddr()).Port(), device}, nil
}

func (u *udpSocket) enlarge() (granted int) {
	if u.conn.SetReadBuffer(bufferSize) != nil {
		return 0
	}
	return bufferSize
}

// askForErrors does nothing: only Linux tells which datagram of an unconnected socket an ICMP error is for.
func (*udpSocket) askForErrors() {}

func (u *udpSocket) close() { _ = u.conn.Close() }

func (*udpSocket) dropped() uint64 { return 0 }

func (u *udpSocket) write(d datagram) error {
	var control []byte
	if u.address.IsUnspecified() {
		control = sourceControl(d.local.Addr(), u.device)
	}
	_, _, err := u.conn.WriteMsgUDPAddrPort(d.data, control, d.remote)
	return err
}

func (u *udpSocket) watch(l *loop.Loop, deliver func(datagram)) { go u.read(l, maxDatagram, deliver) }

func (*udpSocket) unwatch(*loop.Loop) {}

func (u *udpSocket) read(l *loop.Loop, size int, deliver func(datagram)) {
	buffer, control := make([]byte, size), make([]byte, 128)
	waiting := budget.New(bufferSize)
	for {
		n, controlLen, _, remote, err := u.conn.ReadMsgUDPAddrPort(buffer, control)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err == nil {
			d := datagram{local: netip.AddrPortFrom(u.destination(control[:controlLen]), u.port), remote: unmapped(remote), arrived: time.Now(), data: bytes.Clone(buffer[:n])}
			if waiting.Fits(n, budget.Whole) && l.Offer(func() { waiting.Add(-n); deliver(d) }) {
				waiting.Add(n)
			}
		}
	}
}

// destination is invalid if the control message is missing, and then no UE claims the packet.
func (u *udpSocket) destination(control []byte) netip.Addr {
	var ip net.IP
	switch u.address {
	case netip.IPv4Unspecified():
		var message ipv4.ControlMessage
		_ = message.Parse(control)
		ip = message.Dst
	case netip.IPv6Unspecified():
		var message ipv6.ControlMessage
		_ = message.Parse(control)
		ip = message.Dst
	default:
		return u.address
	}
	address, _ := netip.AddrFromSlice(ip)
	return address.Unmap()
}

type outbox struct {
	socket *udpSocket
	failed func(datagram, error)
}

func (u *udpSocket) newOutbox(_ int, failed func(datagram, error)) *outbox {
	return &outbox{u, failed}
}

func (o *outbox) add(d datagram) {
	stamp(d.departure)
	if err := o.socket.write(d); err != nil {
		o.failed(d, err)
	}
}

func (*outbox) flush()        {}
func (*outbox) isEmpty() bool { return true }

type group struct{ loop *loop.Loop }

func newGroup(l *loop.Loop) (*group, error) { return &group{l}, nil }

func (g *group) add(u *udpSocket, deliver func(datagram)) error {
	go u.read(g.loop, maxMediaPacket, deliver)
	return nil
}

func (*group) remove(*udpSocket) {}
func (*group) drain(*udpSocket)  {}
func (*group) setPolled(bool)    {}
func (*group) poll()             {}
func (*group) close()            {}

func openRawSender(netip.Addr) *udpSocket { return nil }
