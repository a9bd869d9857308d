package registration

import (
	"time"

	"github.com/imsue/imsue/internal/platform/event"
)

// Inherit takes over from the registration of a UE that has panicked: its USIM, with the
// sequence numbers, and its goal, which it pursues after a pause. It emits no event.
func (r *Registration) Inherit(old *Registration, cause error, pause time.Duration) {
	r.refreshedISIM = old.refreshedISIM
	if r.usim, r.wanted = old.usim, old.wanted; r.wanted {
		r.status = event.Registration{State: event.Failed, Err: cause}
		r.endpoint.Clock.Set(&r.next, pause, r.becomeDue)
	}
}
