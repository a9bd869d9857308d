//go:build !linux

package socket

// twin returns none: only Linux lets a program choose among the sockets of one port.
func (*udpSocket) twin() (*udpSocket, error) { return nil, nil }

func (*udpSocket) steer(Steering, int) error { return nil }
