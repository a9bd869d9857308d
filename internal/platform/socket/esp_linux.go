package socket

import (
	"net/netip"
	"os"

	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"

	"github.com/imsue/imsue/internal/platform/esp"
)

// bindESP opens a raw socket, which is read and written like one for UDP whose ports are 0.
// It takes only the packets whose SPIs are in its part.
func bindESP(address netip.Addr, device *Device, part esp.Part) (*udpSocket, error) {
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
	err := os.NewSyscallError("bind", unix.Bind(u.descriptor, socketAddress(netip.AddrPortFrom(address, 0))))
	if err == nil && part.Of > 1 {
		err = u.attach(unix.SO_ATTACH_FILTER, spiFilter(address, part))
	}
	if err != nil {
		u.close()
		return nil, err
	}
	return u, nil
}

// spiFilter is a filter in classic BPF: see SO_ATTACH_FILTER in socket(7). It sees the IP header only with IPv4.
func spiFilter(address netip.Addr, part esp.Part) []bpf.Instruction {
	var findESP bpf.Instruction = bpf.LoadConstant{Dst: bpf.RegX}
	if address.Is4() {
		findESP = bpf.LoadMemShift{}
	}
	return []bpf.Instruction{
		findESP,
		bpf.LoadIndirect{Size: 4},
		bpf.ALUOpConstant{Op: bpf.ALUOpMod, Val: part.Of},
		bpf.JumpIf{Val: part.Index, SkipFalse: 1},
		bpf.RetConstant{Val: maxDatagram},
		bpf.RetConstant{},
	}
}
