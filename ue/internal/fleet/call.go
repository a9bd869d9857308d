package fleet

import (
	"context"
	"fmt"

	"github.com/imsue/imsue/internal/platform/event"
	"github.com/imsue/imsue/ue/device"
)

// A Call is a call of one UE. Its fields stay unexported, like those of Fleet.
type Call struct {
	ue   *UE
	id   string
	call *device.Call // belongs to the UE's loop
}

// wrap runs on the loop.
func (u *UE) wrap(c *device.Call) *Call {
	if c == nil {
		return nil
	}
	u.watch()
	return &Call{ue: u, id: c.Info().ID, call: c}
}

// ID is unique in the fleet.
func (c *Call) ID() string { return c.id }

// UE is the UE that has the call.
func (c *Call) UE() *UE { return c.ue }

// Device is the call's state machine. Only code on the UE's loop may use it.
func (c *Call) Device() *device.Call { return c.call }

// Do runs a command on the call's UE, and waits for its outcome.
func (c *Call) Do(ctx context.Context, begin Command) error { return c.ue.Do(ctx, begin) }

// Wait waits until the call is in a state. It fails if the call ends instead.
func (c *Call) Wait(ctx context.Context, state event.CallState) error {
	var now event.Call
	err := c.ue.Await(ctx, func() bool {
		now = c.call.Info()
		return now.State == state || now.State == event.Ended
	})
	if err == nil && now.State != state {
		return fmt.Errorf("the call has ended: %s", now.End.Reason)
	}
	return err
}
