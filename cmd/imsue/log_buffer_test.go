package main

import (
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

type writes []string

func (w *writes) Write(text []byte) (int, error) {
	*w = append(*w, string(text))
	return len(text), nil
}

func TestLogIsCollectedOnlyWhileItIsBusy(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var out, lines writes
		b := &logBuffer{out: &out}
		got := func() writes {
			b.mu.Lock() // against the buffer's timer
			defer b.mu.Unlock()
			return slices.Clone(out)
		}
		log := func(count int) {
			for range count {
				lines = append(lines, strconv.Itoa(len(lines))+"\n")
				_, _ = b.Write([]byte(lines[len(lines)-1]))
			}
		}
		if log(busyLines + 100); !slices.Equal(got(), lines[:busyLines]) {
			t.Fatalf("written at once: %q", got())
		}
		time.Sleep(logWindow)
		synctest.Wait()
		if log(1); len(got()) != busyLines+2 || strings.Join(got(), "") != strings.Join(lines, "") {
			t.Fatalf("written after the window: %q", got()[busyLines:])
		}
		if log(logBufferSize); len(b.waiting) == 0 || len(b.waiting) >= logBufferSize {
			t.Errorf("%d bytes wait", len(b.waiting))
		}
		if err := b.Sync(); err != nil || strings.Join(got(), "") != strings.Join(lines, "") {
			t.Errorf("lines are lost or out of order: %v", err)
		}
	})
}
