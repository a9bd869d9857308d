package main

import (
	"io"
	"sync"
	"time"
)

// A log is busy from its busyLines within one logWindow on, which is 200 lines a second.
const (
	logWindow     = 100 * time.Millisecond
	busyLines     = 20
	logBufferSize = 64 << 10
)

// A logBuffer writes each line at once until the log is busy. It then collects lines for up to
// logWindow, because a system call for each would take a sixteenth of a callee's CPU time.
type logBuffer struct {
	out io.Writer

	mu      sync.Mutex
	since   time.Time
	lines   int
	waiting []byte
}

func (b *logBuffer) Write(line []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if len(b.waiting) == 0 {
		if now := time.Now(); now.Sub(b.since) >= logWindow {
			b.since, b.lines = now, 0
		}
		if b.lines++; b.lines <= busyLines {
			return b.out.Write(line)
		}
		time.AfterFunc(logWindow-time.Since(b.since), func() { _ = b.Sync() }) // there is nowhere to report it
	}
	if b.waiting = append(b.waiting, line...); len(b.waiting) >= logBufferSize {
		return len(line), b.flush()
	}
	return len(line), nil
}

// Sync writes the lines that wait.
func (b *logBuffer) Sync() error {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.flush()
}

func (b *logBuffer) flush() (err error) {
	if len(b.waiting) > 0 {
		_, err = b.out.Write(b.waiting)
		b.waiting = b.waiting[:0]
	}
	return err
}
