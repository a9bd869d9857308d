package loop

import "time"

// BatchInterval is how often a busy loop that batches wakes. Waking costs more
// than most packets do, but longer bursts would queue in the peer and so lengthen
// its delays. The slots of media are multiples of it.
const BatchInterval = 1250 * time.Microsecond

// A loop is busy from 2,000 inputs a second on.
const (
	busyWindow = 20 * time.Millisecond
	busyInputs = 40
)

// batcher tells from the rate of input whether to batch.
type batcher struct {
	allowed, busy bool
	since         time.Time
	inputs        int
}

func (b *batcher) count(now time.Time, inputs int) {
	b.inputs += inputs
	if passed := now.Sub(b.since); passed >= busyWindow {
		b.busy = b.allowed && time.Duration(b.inputs)*busyWindow >= busyInputs*passed
		b.since, b.inputs = now, 0
	}
}

// AllowBatching lets the loop, while it is busy, leave input waiting for up to
// BatchInterval. Its clock still shows each timer its deadline, and each packet
// its arrival. It is called on the loop.
func (l *Loop) AllowBatching() { l.batcher.allowed = true }

// Reach moves the clock to when a packet arrived, before that is handed on.
func (l *Loop) Reach(arrived time.Time) {
	if !arrived.IsZero() {
		l.clock.Replay(arrived)
	}
}

// Behind is how far the clock is behind real time: the present input has waited that long for the loop.
func (l *Loop) Behind() time.Duration { return time.Since(l.clock.Now()) }
