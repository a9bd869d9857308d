//nolint:gosec // the kernel takes pointers
package socket

import (
	"encoding/binary"
	"net/netip"
	"strconv"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// The calls here never block, so the scheduler need not hear of them. The batches
// of golang.org/x/net need Go's poller, and allocate for each address.

const (
	// batchSize is how many datagrams one system call moves.
	batchSize  = 64
	maxDrained = 16 * batchSize
)

// mmsghdr is that of recvmmsg(2) and sendmmsg(2).
type mmsghdr struct {
	unix.Msghdr
	length uint32
}

// A slot is what one mmsghdr points to.
type slot struct {
	name    unix.RawSockaddrInet6
	vector  unix.Iovec
	control [12]uint64 // a time stamp and a packet info, aligned
}

type batch struct {
	headers [batchSize]mmsghdr
	slots   [batchSize]slot
}

func (b *batch) link() {
	for i := range b.headers {
		h, s := &b.headers[i], &b.slots[i]
		h.Name, h.Iov, h.Control = (*byte)(unsafe.Pointer(&s.name)), &s.vector, (*byte)(unsafe.Pointer(&s.control))
		h.SetIovlen(1)
	}
}

func (b *batch) call(trap uintptr, u *udpSocket, from, to int) (int, unix.Errno) {
	n, _, errno := unix.RawSyscall6(trap, uintptr(u.descriptor), uintptr(unsafe.Pointer(&b.headers[from])), uintptr(to-from), 0, 0, 0)
	if errno != 0 {
		return 0, errno
	}
	return int(n), 0
}

func (s *slot) address() netip.AddrPort {
	port := binary.BigEndian.Uint16((*[2]byte)(unsafe.Pointer(&s.name.Port))[:])
	if s.name.Family == unix.AF_INET {
		return netip.AddrPortFrom(netip.AddrFrom4((*unix.RawSockaddrInet4)(unsafe.Pointer(&s.name)).Addr), port)
	}
	address := netip.AddrFrom16(s.name.Addr).Unmap()
	if s.name.Scope_id != 0 {
		address = address.WithZone(strconv.Itoa(int(s.name.Scope_id)))
	}
	return netip.AddrPortFrom(address, port)
}

func (s *slot) setAddress(address netip.AddrPort) (size uint32) {
	if ip := address.Addr(); ip.Is4() {
		size, *(*unix.RawSockaddrInet4)(unsafe.Pointer(&s.name)) = unix.SizeofSockaddrInet4, unix.RawSockaddrInet4{Family: unix.AF_INET, Addr: ip.As4()}
	} else {
		size, s.name = unix.SizeofSockaddrInet6, unix.RawSockaddrInet6{Family: unix.AF_INET6, Addr: ip.As16(), Scope_id: zoneIndex(ip.Zone())}
	}
	binary.BigEndian.PutUint16((*[2]byte)(unsafe.Pointer(&s.name.Port))[:], address.Port())
	return size
}

// setSource is sourceControl without its allocations.
func (s *slot) setSource(source netip.Addr, device *Device) (size int) {
	header := (*unix.Cmsghdr)(unsafe.Pointer(&s.control))
	data := unsafe.Add(unsafe.Pointer(header), unix.CmsgLen(0))
	if source.Is4() {
		header.Level, header.Type, size = unix.IPPROTO_IP, unix.IP_PKTINFO, unix.SizeofInet4Pktinfo
		*(*unix.Inet4Pktinfo)(data) = unix.Inet4Pktinfo{Spec_dst: source.As4(), Ifindex: int32(device.Index())}
	} else {
		header.Level, header.Type, size = unix.IPPROTO_IPV6, unix.IPV6_PKTINFO, unix.SizeofInet6Pktinfo
		*(*unix.Inet6Pktinfo)(data) = unix.Inet6Pktinfo{Addr: source.As16(), Ifindex: uint32(device.Index())}
	}
	header.SetLen(unix.CmsgLen(size))
	return unix.CmsgSpace(size)
}

// An inbox reads datagrams of up to one size, from any socket.
type inbox struct {
	batch
	size int
	room []byte
}

func newInbox(size int) *inbox {
	in := &inbox{size: size, room: make([]byte, batchSize*size)}
	in.link()
	for i := range in.slots {
		in.slots[i].vector.Base = &in.room[i*size]
		in.slots[i].vector.SetLen(size)
		in.reset(i)
	}
	return in
}

func (in *inbox) reset(i int) {
	in.headers[i].Namelen = unix.SizeofSockaddrInet6
	in.headers[i].SetControllen(int(unsafe.Sizeof(in.slots[i].control)))
}

// drain delivers what a socket has, but not without end.
func (in *inbox) drain(u *udpSocket, deliver func(datagram)) (packets int, more bool) {
	for more = true; more && packets < maxDrained && !u.closed; {
		var n int
		n, more = in.read(u, deliver)
		packets += n
	}
	return packets, more
}

// read delivers one batch.
func (in *inbox) read(u *udpSocket, deliver func(datagram)) (n int, more bool) {
	n, errno := in.call(unix.SYS_RECVMMSG, u, 0, batchSize)
	if errno != 0 && errno != unix.EAGAIN { // it has taken an ICMP error, which is in the queue of errors too
		n, _ = in.call(unix.SYS_RECVMMSG, u, 0, batchSize)
	}
	if n == 0 {
		return 0, false
	}
	now := time.Now()
	for i := range n {
		h, s := &in.headers[i], &in.slots[i]
		d := datagram{local: netip.AddrPortFrom(u.address, u.port), remote: s.address(), arrived: now, data: in.room[i*in.size:][:h.length]}
		d.readControl(unsafe.Slice(h.Control, h.Controllen))
		in.reset(i)
		deliver(d)
	}
	return n, n == batchSize
}

func (d *datagram) readControl(control []byte) {
	for len(control) >= unix.SizeofCmsghdr {
		header := (*unix.Cmsghdr)(unsafe.Pointer(&control[0]))
		data := unsafe.Add(unsafe.Pointer(header), unix.CmsgLen(0))
		switch {
		case header.Level == unix.SOL_SOCKET && header.Type == unix.SCM_TIMESTAMPNS:
			// The stamp is of the wall clock, and the loop's time has to stay monotonic.
			d.arrived = d.arrived.Add(min(0, time.Duration((*unix.Timespec)(data).Nano()-d.arrived.UnixNano())))
		case header.Level == unix.IPPROTO_IP && header.Type == unix.IP_PKTINFO:
			d.local = netip.AddrPortFrom(netip.AddrFrom4((*unix.Inet4Pktinfo)(data).Addr), d.local.Port())
		case header.Level == unix.IPPROTO_IPV6 && header.Type == unix.IPV6_PKTINFO:
			d.local = netip.AddrPortFrom(netip.AddrFrom16((*unix.Inet6Pktinfo)(data).Addr), d.local.Port())
		}
		control = control[min(len(control), unix.CmsgSpace(int(header.Len)-unix.CmsgLen(0))):]
	}
}

// An outbox collects the datagrams of one socket. It keeps their data until it is full, or flush.
type outbox struct {
	batch
	socket  *udpSocket
	failed  func(datagram, error)
	waiting []datagram
}

func (u *udpSocket) newOutbox(size int, failed func(datagram, error)) *outbox {
	o := &outbox{socket: u, failed: failed, waiting: make([]datagram, 0, min(size, batchSize))}
	o.link()
	return o
}

func (o *outbox) add(d datagram) {
	h, s := &o.headers[len(o.waiting)], &o.slots[len(o.waiting)]
	h.Namelen, s.vector.Base = s.setAddress(d.remote), unsafe.SliceData(d.data)
	s.vector.SetLen(len(d.data))
	if o.socket.address.IsUnspecified() {
		h.SetControllen(s.setSource(d.local.Addr(), o.socket.device))
	}
	if o.waiting = append(o.waiting, d); len(o.waiting) == cap(o.waiting) {
		o.flush()
	}
}

func (o *outbox) flush() {
	for i := range o.waiting {
		stamp(o.waiting[i].departure)
	}
	for next := 0; next < len(o.waiting); {
		n, errno := o.call(unix.SYS_SENDMMSG, o.socket, next, len(o.waiting))
		if errno != 0 {
			if err := o.resend(next, errno); err != nil {
				o.failed(o.waiting[next], err)
			}
			n = 1
		}
		next += n
	}
	clear(o.waiting)
	o.waiting = o.waiting[:0]
}

// resend sends a datagram alone if its error may have been that of an earlier one.
func (o *outbox) resend(i int, errno unix.Errno) error {
	if o.socket.hearsErrors {
		return o.socket.write(o.waiting[i])
	}
	return o.socket.explain(errno)
}

func (o *outbox) isEmpty() bool { return len(o.waiting) == 0 }
