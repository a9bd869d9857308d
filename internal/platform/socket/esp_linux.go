package socket

import (
	"net/netip"
	"os"

	"golang.org/x/sys/unix"
)

// bindESP opens a raw socket, which is read and written like one for UDP whose ports are 0.
func bindESP(address netip.Addr, device *Device) (*udpSocket, error) {
	u := &udpSocket{address: address, device: device}
	if err := withRawCapability(func() (err error) {
		u.descriptor, err = unix.Socket(family(address), unix.SOCK_RAW|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, unix.IPPROTO_ESP)
		return err
	}); err != nil {
		return nil, os.NewSyscallError("socket", err)
	}
	u.set(unix.SOL_SOCKET, unix.SO_TIMESTAMPNS, 1)
	if address.Is6() { // a prefix may be routed to the host without being assigned to an interface
		u.set(unix.IPPROTO_IPV6, unix.IPV6_FREEBIND, 1)
	}
	u.enlarge() // a full buffer draws ICMP errors
	u.askForErrors()
	if err := unix.Bind(u.descriptor, socketAddress(netip.AddrPortFrom(address, 0))); err != nil {
		u.close()
		return nil, os.NewSyscallError("bind", err)
	}
	return u, nil
}
