//go:build !linux

package socket

import "syscall"

func allowAnySource(syscall.Conn) {}
