package socket

import (
	"syscall"

	"golang.org/x/sys/unix"
)

// allowAnySource lets an IPv6 socket send from a prefix that is routed to the
// host but not assigned to an interface. Should it fail, sending says so.
func allowAnySource(conn syscall.Conn) {
	if raw, err := conn.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) {
			_ = unix.SetsockoptInt(int(fd), unix.IPPROTO_IPV6, unix.IPV6_FREEBIND, 1)
		})
	}
}
