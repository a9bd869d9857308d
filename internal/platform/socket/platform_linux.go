package socket

import (
	"runtime"
	"syscall"

	"golang.org/x/sys/unix"
)

// bind ties a new TCP socket to the device, if there is one.
func (d *Device) bind(_, _ string, conn syscall.RawConn) (err error) {
	if d != nil {
		_ = conn.Control(func(fd uintptr) { err = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_BINDTOIFINDEX, d.Index()) })
	}
	return err
}

// withRawCapability runs open with NET_RAW in effect, if the process is permitted
// to have it. The image marks the program as permitted only: one that demanded
// the capability would not even start in a container without it.
func withRawCapability(open func() error) error {
	runtime.LockOSThread() // capabilities belong to a thread
	defer runtime.UnlockOSThread()
	header := unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}
	var before [2]unix.CapUserData
	if unix.Capget(&header, &before[0]) == nil {
		raised := before
		raised[0].Effective |= before[0].Permitted & (1 << unix.CAP_NET_RAW)
		if unix.Capset(&header, &raised[0]) == nil {
			defer unix.Capset(&header, &before[0]) //nolint:errcheck // giving one up cannot fail
		}
	}
	return open()
}
