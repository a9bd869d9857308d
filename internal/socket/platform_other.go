//go:build !linux

package socket

import (
	"errors"
	"syscall"
)

func allowAnySource(syscall.Conn) {}

func withRawCapability(func() error) error { return errors.New("it works on Linux only") }
