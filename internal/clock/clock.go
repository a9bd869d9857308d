// Package clock is time as the state machines see it: a value that their owner
// moves, and a queue of deadlines. It never reads the system's clock, so the
// same machines run in real and in virtual time.
package clock

import (
	"container/heap"
	"time"
)

// A Clock belongs to one goroutine.
type Clock struct {
	start   time.Time
	elapsed time.Duration
	queue   queue
	armed   uint64
}

// New returns a clock that shows start.
func New(start time.Time) *Clock { return &Clock{start: start} }

// Now is the time of the input that is being handled.
func (c *Clock) Now() time.Time { return c.start.Add(c.elapsed) }

// Next reports the earliest deadline, if there is one.
func (c *Clock) Next() (time.Time, bool) {
	if len(c.queue) == 0 {
		return time.Time{}, false
	}
	return c.start.Add(c.queue[0].due), true
}

// Pending counts the timers that are armed.
func (c *Clock) Pending() int { return len(c.queue) }

// Advance moves the clock to now, never backwards, and fires what is due:
// by deadline, and in the order of arming where deadlines are equal.
func (c *Clock) Advance(now time.Time) {
	c.elapsed = max(c.elapsed, now.Sub(c.start))
	for len(c.queue) > 0 && c.queue[0].due <= c.elapsed {
		t := c.queue[0]
		fire := t.fire
		t.Stop()
		fire()
	}
}

// Set arms t to call fire after d, in place of whatever it was armed for.
func (c *Clock) Set(t *Timer, d time.Duration, fire func()) {
	t.Stop()
	c.armed++
	*t = Timer{clock: c, due: c.elapsed + d, order: c.armed, fire: fire}
	heap.Push(&c.queue, t)
}

// After calls fire after d. It cannot be taken back.
func (c *Clock) After(d time.Duration, fire func()) { c.Set(new(Timer), d, fire) }

// A Timer is one deadline. It lives inside its owner, and its zero value is
// stopped. It must not be copied while armed.
type Timer struct {
	clock *Clock
	due   time.Duration
	order uint64
	index int
	fire  func()
}

// Armed reports whether the timer has yet to fire.
func (t *Timer) Armed() bool { return t.clock != nil }

// Left is the time until the timer fires; zero for one that is not armed.
func (t *Timer) Left() time.Duration {
	if !t.Armed() {
		return 0
	}
	return max(0, t.due-t.clock.elapsed)
}

// Stop disarms the timer.
func (t *Timer) Stop() {
	if t.Armed() {
		heap.Remove(&t.clock.queue, t.index)
		*t = Timer{}
	}
}

type queue []*Timer

func (q *queue) Len() int { return len(*q) }

func (q *queue) Less(i, j int) bool {
	a, b := (*q)[i], (*q)[j]
	return a.due < b.due || a.due == b.due && a.order < b.order
}

func (q *queue) Swap(i, j int) {
	s := *q
	s[i], s[j] = s[j], s[i]
	s[i].index, s[j].index = i, j
}

func (q *queue) Push(x any) {
	t := x.(*Timer)
	t.index = len(*q)
	*q = append(*q, t)
}

func (q *queue) Pop() any {
	s := *q
	last := s[len(s)-1]
	s[len(s)-1] = nil
	*q = s[:len(s)-1]
	return last
}
