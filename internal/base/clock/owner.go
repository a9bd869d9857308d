package clock

// An Owner is a machine that outlives its own panics, and has a clock of its own to that end.
type Owner interface {
	// Panicked is called with the stack of the panic still in place. The owner's clock has halted.
	Panicked(value any)
}

// For returns a clock that shows the same time as c and is moved along with it.
// It must not be copied once it is in use.
func (c *Clock) For(owner Owner) Clock { return Clock{timeline: c.timeline, owner: owner} }

// Shared is the clock without an owner, for a timer that serves several.
func (c *Clock) Shared() *Clock { return &c.shared }

// Halted reports whether the clock's owner has panicked or stopped. No timer of such a clock fires.
func (c *Clock) Halted() bool { return c.halted }

// Guard runs f for the clock's owner, as is done for each timer. It reports false if the
// owner has panicked, now or before. Without an owner, a panic is fatal.
func (c *Clock) Guard(f func()) (finished bool) {
	if c.halted {
		return false
	}
	if c.owner != nil {
		defer c.catch()
	}
	f()
	return !c.halted
}

func (c *Clock) catch() {
	if value := recover(); value != nil && !c.halted {
		c.Halt()
		c.owner.Panicked(value)
	}
}

// Halt ends an owner's clock for good. It leaves the timers in the queue until enough have gathered to pay for a walk
// through it, since one bug may well strike all the owners of a loop.
func (c *Clock) Halt() {
	const tolerated = 8 // one in so many
	if c.halted {
		return
	}
	c.halted = true
	if c.orphaned += int(c.armed); c.orphaned*tolerated < len(c.queue) {
		return
	}
	all := c.queue
	c.queue, c.orphaned = all[:0], 0
	for _, e := range all {
		if e.timer.clock.halted {
			*e.timer = Timer{}
		} else {
			c.queue.push(e)
		}
	}
	clear(all[len(c.queue):])
}
