package socket

import (
	"errors"
	"io"
	"net"
	"os"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// A stampReader reads a TCP connection with the kernel's time stamps. A read that takes
// several segments has the stamp of the last.
type stampReader struct {
	conn    syscall.RawConn
	control [4]uint64 // a time stamp, aligned
}

// arrivalsOf has the kernel's stamps for a connection that is plain TCP.
func arrivalsOf(conn net.Conn) timedRead {
	if theirs, ok := conn.(accepted); ok {
		conn = theirs.Conn
	}
	tcp, ok := conn.(*net.TCPConn)
	if !ok {
		return untimed(conn)
	}
	raw, err := tcp.SyscallConn()
	if err != nil {
		return untimed(conn)
	}
	// If this fails, reads have no stamp, or fail too.
	_ = raw.Control(func(descriptor uintptr) {
		_ = unix.SetsockoptInt(int(descriptor), unix.SOL_SOCKET, unix.SO_TIMESTAMPNS, 1)
	})
	return (&stampReader{conn: raw}).read
}

func (r *stampReader) read(buffer []byte) (n int, arrived time.Time, err error) {
	control := unsafe.Slice((*byte)(unsafe.Pointer(&r.control)), unsafe.Sizeof(r.control)) //nolint:gosec // the kernel takes bytes
	var controlSize int
	closed := r.conn.Read(func(descriptor uintptr) bool {
		for err = unix.EINTR; errors.Is(err, unix.EINTR); {
			n, controlSize, _, _, err = unix.Recvmsg(int(descriptor), buffer, control, 0)
		}
		return !errors.Is(err, unix.EAGAIN)
	})
	switch {
	case closed != nil:
		return 0, time.Time{}, closed
	case err != nil:
		return 0, time.Time{}, os.NewSyscallError("recvmsg", err)
	case n == 0:
		return 0, time.Time{}, io.EOF
	}
	d := datagram{arrived: time.Now()}
	d.readControl(control[:controlSize])
	return n, d.arrived, nil
}
