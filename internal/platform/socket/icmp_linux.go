package socket

import (
	"bytes"
	"encoding/binary"
	"net/netip"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
	"gvisor.dev/gvisor/pkg/tcpip/header"

	"github.com/imsue/imsue/internal/platform/wire"
)

// errorOption has the kernel queue the ICMP errors of an unconnected socket: see IP_RECVERR in ip(7).
func errorOption(address netip.Addr) (level, option int) {
	if address.Is4() {
		return unix.IPPROTO_IP, unix.IP_RECVERR
	}
	return unix.IPPROTO_IPV6, unix.IPV6_RECVERR
}

func (u *udpSocket) askForErrors() {
	level, option := errorOption(u.address)
	u.set(level, option, 1)
	u.hearsErrors = true
}

// An errorReader reads a socket's queue of errors.
type errorReader struct {
	quote   [quoteSize]byte
	control [256]byte
}

// read returns the datagrams that could not be delivered, as far as ICMP has quoted them.
func (r *errorReader) read(descriptor int) (returned []datagram) {
	for range maxDrained {
		n, controlSize, _, destination, err := unix.Recvmsg(descriptor, r.quote[:], r.control[:], unix.MSG_ERRQUEUE|unix.MSG_DONTWAIT)
		if err != nil {
			break
		}
		if failure := failureIn(r.control[:controlSize]); failure != nil && n > 0 {
			returned = append(returned, datagram{remote: fromSocketAddress(destination), arrived: time.Now(), data: bytes.Clone(r.quote[:n]), err: failure})
		}
	}
	return returned
}

func fromSocketAddress(address unix.Sockaddr) netip.AddrPort {
	switch a := address.(type) {
	case *unix.SockaddrInet4:
		return netip.AddrPortFrom(netip.AddrFrom4(a.Addr), uint16(a.Port))
	case *unix.SockaddrInet6:
		return netip.AddrPortFrom(netip.AddrFrom16(a.Addr).Unmap(), uint16(a.Port))
	default:
		return netip.AddrPort{}
	}
}

func failureIn(control []byte) error {
	messages, _ := unix.ParseSocketControlMessage(control)
	for _, m := range messages {
		if h := m.Header; h.Level == unix.IPPROTO_IP && h.Type == unix.IP_RECVERR || h.Level == unix.IPPROTO_IPV6 && h.Type == unix.IPV6_RECVERR {
			var e unix.SockExtendedErr
			_, _ = binary.Decode(m.Data, binary.NativeEndian, &e) // one that is cut short has no origin
			return failureOf(e)
		}
	}
	return nil
}

// failureOf is RFC 3261 18.4: an unreachable destination or a parameter problem is a failure.
// It returns nil for all else, such as time exceeded, or a packet that needs fragments.
func failureOf(e unix.SockExtendedErr) error {
	errno := syscall.Errno(e.Errno)
	v4, v6 := header.ICMPv4Type(e.Type), header.ICMPv6Type(e.Type)
	isFailure := e.Origin == unix.SO_EE_ORIGIN_ICMP && (v4 == header.ICMPv4DstUnreachable || v4 == header.ICMPv4ParamProblem) ||
		e.Origin == unix.SO_EE_ORIGIN_ICMP6 && (v6 == header.ICMPv6DstUnreachable || v6 == header.ICMPv6ParamProblem)
	switch {
	case !isFailure || errno == unix.EMSGSIZE:
		return nil
	case errno == unix.ECONNREFUSED:
		return wire.ErrRefused
	case errno == unix.ENOPROTOOPT || e.Origin == unix.SO_EE_ORIGIN_ICMP6 && errno == unix.EPROTO && header.ICMPv6Code(e.Code) == header.ICMPv6UnknownHeader:
		return wire.ErrNoESP
	default:
		return errno
	}
}
