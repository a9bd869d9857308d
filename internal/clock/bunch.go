package clock

// A bunch is timers that were set one after the other for the same deadline, as the
// streams of a slot are. It takes one place in the heap for them all.
type bunch struct {
	timer Timer
	// members has nil for those that have been stopped.
	members []*Timer
	// armed counts the others, none of which lies before next.
	armed, next int
}

// join puts t into one bunch with the timer that was set before it.
func (c *Clock) join(before, t *Timer) {
	b := before.bunch
	if b == nil {
		if b, c.spare = c.spare, nil; b == nil {
			b = new(bunch)
		}
		b.timer = Timer{clock: c, bunch: b}
		c.queue.replace(before.index, &b.timer)
		b.add(before)
	}
	b.add(t)
}

func (b *bunch) add(t *Timer) {
	t.bunch, t.index = b, len(b.members)
	b.members, b.armed = append(b.members, t), b.armed+1
}

// first is for a bunch in the heap, which always has a member that is armed.
func (b *bunch) first() *Timer {
	for b.members[b.next] == nil {
		b.next++
	}
	return b.members[b.next]
}

func (b *bunch) remove(t *Timer) {
	b.members[t.index] = nil
	if b.armed--; b.armed == 0 {
		c := b.timer.clock
		c.queue.remove(b.timer.index)
		b.members, b.next, c.spare = b.members[:0], 0, b
	}
}
