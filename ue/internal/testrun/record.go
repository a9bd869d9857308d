package testrun

import (
	"context"
	"sync"
	"time"

	"github.com/imsue/imsue/internal/platform/event"
	"github.com/imsue/imsue/internal/testresult"
)

// The bounds on the SIP of one test.
const (
	maxMessages = 20000
	maxBytes    = 32 << 20
)

// A record has the SIP of a test's roles. Their loops add to it while the steps read it.
type record struct {
	mu       sync.Mutex
	messages []testresult.Message
	bytes    int
	omitted  int
}

func (r *record) listen(bus *event.Bus, role string) {
	bus.Listen(event.KindSIP, func(e event.Event) {
		sip := e.Detail.(event.SIP)
		r.mu.Lock()
		defer r.mu.Unlock()
		if len(r.messages) >= maxMessages || r.bytes >= maxBytes {
			r.omitted++
			return
		}
		// The loops have clocks of their own, which would put the roles' messages out of order.
		r.messages, r.bytes = append(r.messages, testresult.Message{Time: time.Now(), Role: role, SIP: sip}), r.bytes+len(sip.Data)
	})
}

// all returns the messages so far. The caller must not change them.
func (r *record) all() []testresult.Message {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.messages
}

const pollTime = 5 * time.Millisecond

// await asks until holds is true, or ctx ends.
func await(ctx context.Context, holds func() bool) bool {
	ticker := time.NewTicker(pollTime)
	defer ticker.Stop()
	for !holds() {
		select {
		case <-ticker.C:
		case <-ctx.Done():
			return holds() // a busy machine may have kept this goroutine from looking
		}
	}
	return true
}
