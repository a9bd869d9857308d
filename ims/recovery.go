package ims

import (
	"errors"
	"fmt"
	"time"

	"github.com/imsue/imsue/internal/platform/event"
	"github.com/imsue/imsue/internal/platform/host"
)

// recoveryTimeout is how long a command waits for a registration that the UE has lost.
const recoveryTimeout = 10 * time.Second

// ErrRecovering is wrapped by the error for a command that needs the registration while the UE is
// registering again, as after a lost connection. The command may be repeated after Recover.
var ErrRecovering = errors.New("the UE is not registered, and is registering again")

var errNotRegistered = errors.New("the UE is not registered")

// Recover registers again at once after the UE has lost its registration. The outcome comes when that
// has succeeded or failed, and after ten seconds at the latest.
func (a *Agent) Recover(outcome host.Outcome) {
	a.registration.Recover(recoveryTimeout, func(err error) {
		if err != nil {
			err = fmt.Errorf("%w: %w", errNotRegistered, err)
		}
		outcome.Report(err)
	})
}

// checkRegistered returns an error unless the UE is registered.
func (a *Agent) checkRegistered() error {
	switch status := a.registration.Status(); {
	case a.settings.Call.Emergency.Only != nil:
		return a.settings.Call.Emergency.Only
	case !a.settings.Registers || status.State == event.Registered:
		return nil
	case a.registration.Recovering():
		return fmt.Errorf("%w: %w", ErrRecovering, status.Err)
	case status.Err != nil:
		return fmt.Errorf("%w: %w", errNotRegistered, status.Err)
	default:
		return errNotRegistered
	}
}
