package keyboard

import "golang.org/x/sys/unix"

const (
	getModes, setModes = unix.TIOCGETA, unix.TIOCSETA
	noKey              = 0xff // _POSIX_VDISABLE
)
