package socket

import (
	"bytes"
	"errors"
	"net"
	"net/netip"

	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"

	"github.com/imsue/imsue/internal/wire"
)

const (
	maxDatagram   = 65535
	receiveBuffer = 4 << 20
)

func listenUDP(address netip.AddrPort) (*net.UDPConn, error) {
	return net.ListenUDP(network("udp", address.Addr()), net.UDPAddrFromAddrPort(address))
}

// shared reports whether the socket serves many addresses, so that each packet
// has to name the local one (IP_PKTINFO).
func (s *SIP) shared() bool { return s.address.Addr().IsUnspecified() }

func (s *SIP) prepareUDP() error {
	_ = s.udp.SetReadBuffer(receiveBuffer) // the kernel may grant less
	switch {
	case !s.shared():
		return nil
	case s.address.Addr().Is4():
		return ipv4.NewPacketConn(s.udp).SetControlMessage(ipv4.FlagDst, true)
	default:
		allowAnySource(s.udp)
		return ipv6.NewPacketConn(s.udp).SetControlMessage(ipv6.FlagDst, true)
	}
}

func (s *SIP) readDatagrams() {
	buffer, control := make([]byte, maxDatagram), make([]byte, 128)
	for {
		n, controlLen, _, remote, err := s.udp.ReadMsgUDPAddrPort(buffer, control)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			continue
		}
		flow := wire.Flow{Transport: wire.UDP, Local: s.address, Remote: unmapped(remote)}
		if s.shared() {
			flow.Local = netip.AddrPortFrom(destination(control[:controlLen], s.address.Addr().Is4()), s.address.Port())
		}
		s.options.Receive(wire.Packet{Flow: flow, Data: bytes.Clone(buffer[:n])})
	}
}

func (s *SIP) sendDatagram(flow wire.Flow, data []byte) error {
	var control []byte
	if s.shared() {
		control = sourceControl(flow.Local.Addr())
	}
	_, _, err := s.udp.WriteMsgUDPAddrPort(data, control, flow.Remote)
	return err
}

func sourceControl(source netip.Addr) []byte {
	if source.Is4() {
		return (&ipv4.ControlMessage{Src: source.AsSlice()}).Marshal()
	}
	return (&ipv6.ControlMessage{Src: source.AsSlice()}).Marshal()
}

func destination(control []byte, is4 bool) netip.Addr {
	var ip net.IP
	if is4 {
		var message ipv4.ControlMessage
		_ = message.Parse(control) // without it the address stays invalid, and no UE claims the packet
		ip = message.Dst
	} else {
		var message ipv6.ControlMessage
		_ = message.Parse(control)
		ip = message.Dst
	}
	address, _ := netip.AddrFromSlice(ip)
	return address.Unmap()
}
