//go:build !linux

package socket

import "net"

func arrivalsOf(conn net.Conn) timedRead { return untimed(conn) }
