package keyboard

import "golang.org/x/sys/unix"

const (
	getModes, setModes = unix.TCGETS, unix.TCSETS
	noKey              = 0 // _POSIX_VDISABLE
)
