package wire

import (
	"sync"
	"time"
)

// A Departure is when a message left the host, which may be well after its Send.
// It may be used from any goroutine.
type Departure struct {
	mu sync.Mutex
	at time.Time
}

// Stamp sets the time.
func (d *Departure) Stamp(at time.Time) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.at = at
}

// Time returns the latest stamp.
func (d *Departure) Time() time.Time {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.at
}

// A Stamper is a Sender that can tell when a message leaves.
type Stamper interface {
	// StampNext has the message of the next Send stamped just before the kernel gets it.
	StampNext(*Departure)
}
