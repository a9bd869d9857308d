// Package loop runs state machines in real time. A loop is the one goroutine
// that may touch its clock and the machines on it; all else posts work to it.
package loop

import (
	"errors"
	"sync"
	"time"

	"github.com/imsue/imsue/internal/clock"
)

// ErrClosed says that the loop no longer takes work.
var ErrClosed = errors.New("stopped")

// backlog is how much network input may wait for a busy loop.
const backlog = 16384

// A Loop owns a clock and runs posted functions one at a time, in order.
type Loop struct {
	clock *clock.Clock
	wake  chan struct{}
	done  chan struct{}

	mu     sync.Mutex
	inbox  []func()
	closed bool
}

// Start runs a new loop until Close.
func Start() *Loop {
	l := &Loop{clock: clock.New(time.Now()), wake: make(chan struct{}, 1), done: make(chan struct{})}
	go l.run()
	return l
}

// Clock is for use by functions that run on the loop.
func (l *Loop) Clock() *clock.Clock { return l.clock }

// Done is closed once the loop has stopped.
func (l *Loop) Done() <-chan struct{} { return l.done }

// Offer is Post for input from the network, which must be shed rather than pile
// up. It is false only for overload: what comes after Close is no loss.
func (l *Loop) Offer(f func()) bool {
	queued, closed := l.enqueue(f, true)
	return queued || closed
}

// Post queues f unless the loop is closed.
func (l *Loop) Post(f func()) bool {
	queued, _ := l.enqueue(f, false)
	return queued
}

// Do runs f on the loop and waits for it.
func (l *Loop) Do(f func()) error {
	ran := make(chan struct{})
	if !l.Post(func() { f(); close(ran) }) {
		return ErrClosed
	}
	<-ran
	return nil
}

// Close runs what is queued, then stops the loop.
func (l *Loop) Close() {
	l.mu.Lock()
	l.closed = true
	l.mu.Unlock()
	l.signal()
	<-l.done
}

func (l *Loop) enqueue(f func(), shed bool) (queued, closed bool) {
	l.mu.Lock()
	closed = l.closed
	queued = !closed && (!shed || len(l.inbox) < backlog)
	if queued {
		l.inbox = append(l.inbox, f)
	}
	l.mu.Unlock()
	l.signal()
	return queued, closed
}

func (l *Loop) signal() {
	select {
	case l.wake <- struct{}{}:
	default:
	}
}

func (l *Loop) run() {
	defer close(l.done)
	alarm := time.NewTimer(time.Hour)
	defer alarm.Stop()
	var batch []func()
	for {
		l.mu.Lock()
		batch, l.inbox = l.inbox, batch[:0]
		closed := l.closed
		l.mu.Unlock()

		l.clock.Advance(time.Now())
		for _, f := range batch {
			f()
		}
		clear(batch)
		if closed {
			return
		}

		if next, ok := l.clock.Next(); ok {
			alarm.Reset(time.Until(next))
		}
		select {
		case <-l.wake:
		case <-alarm.C:
		}
	}
}
