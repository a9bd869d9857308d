package fleet

import (
	"sync/atomic"

	"github.com/imsue/imsue/ims/aka"
	"github.com/imsue/imsue/internal/platform/wire"
)

// transient is the state of a fleet that lives for one test, beside others of its kind.
type transient struct {
	memory   aka.Memory
	vanished atomic.Bool
}

// SetTransient is for a fleet of one UE that lives for one test. The fleet leaves port 5060 to others,
// and the UE's USIM has this memory in place of state_dir. It is called before Start.
func (f *Fleet) SetTransient(memory aka.Memory) { f.transient = &transient{memory: memory} }

// Vanish is Free for a transient fleet, which sends no more SIP: not even the BYE of a call that goes on.
func (f *Fleet) Vanish() error {
	for _, w := range f.workers {
		_ = w.Loop.Do(func() { // a closed loop sends nothing
			w.events.Parent = nil
			f.transient.vanished.Store(true)
		})
	}
	return f.Free()
}

// mute returns a sender that sends until the fleet vanishes.
func (t *transient) mute(sender wire.Sender) wire.Sender {
	if t == nil {
		return sender
	}
	return mutedSender{sender, &t.vanished}
}

type mutedSender struct {
	wire.Sender
	muted *atomic.Bool
}

func (s mutedSender) Send(flow wire.Flow, data []byte) {
	if !s.muted.Load() {
		s.Sender.Send(flow, data)
	}
}
