//go:build !linux

package socket

import (
	"errors"
	"net/netip"
	"syscall"

	"github.com/imsue/imsue/internal/platform/esp"
)

// bind leaves the device to the source address.
func (*Device) bind(_, _ string, _ syscall.RawConn) error { return nil }

func bindESP(netip.Addr, *Device, esp.Part) (*udpSocket, error) {
	return nil, errors.New("it works on Linux only")
}
